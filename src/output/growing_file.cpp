#include "refmap/output/growing_file.hpp"

#include <utility>

#include "refmap/output/files.hpp"

namespace refmap::internal {

namespace fs = std::filesystem;

GrowingFile::GrowingFile(fs::path path, std::string opening, std::string ending)
    : path_(std::move(path)), text_(std::move(opening)), ending_(std::move(ending)) {}

GrowingFile::~GrowingFile() {
  std::error_code ignored;
  if (in_spare_ > 0) fs::remove(draft_name(path_), ignored);
}

void GrowingFile::save() {
  const fs::path spare = draft_name(path_);
  const fs::path next_spare = draft_name(spare);
  const std::size_t kept = fs::exists(spare) ? in_spare_ : 0;
  in_spare_ = 0;
  write_draft(path_, text_.substr(kept) + ending_, kept);
  const bool linked = link_saved_copy(next_spare);
  publish(spare, path_);
  const std::size_t in_old_copy = std::exchange(saved_, text_.size());
  if (!linked) return;
  publish(next_spare, spare);
  in_spare_ = in_old_copy;
}

/// Without hard links there is no spare copy, and each `save` writes the whole text.
bool GrowingFile::link_saved_copy(const fs::path& link) const {
  constexpr std::size_t block = 4096;  // a disk writes no less anyway
  std::error_code failure;
  fs::remove(link, failure);
  if (saved_ < block || fs::file_size(path_, failure) != saved_ + ending_.size()) return false;
  fs::create_hard_link(path_, link, failure);
  return !failure;
}

}  // namespace refmap::internal
