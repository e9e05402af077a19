#include "refmap/output/snapshot_files.hpp"

#include <fmt/format.h>

#include <charconv>

#include "refmap/output/files.hpp"
#include "refmap/output/output_folder.hpp"

namespace refmap::internal {
namespace {

namespace fs = std::filesystem;

/// The number with which a file's name starts, or zero.
template <class Number>
Number leading_number(const fs::path& file) {
  const std::string name = file.filename().string();
  Number number = 0;
  std::from_chars(name.data(), name.data() + name.size(), number);
  return number;
}

bool is_piece_folder(const fs::path& folder, const fs::directory_entry& entry) {
  return entry.path() == (folder / piece_name(leading_number<std::size_t>(entry.path()), 0)).parent_path() &&
         entry.is_directory();
}

void add_pieces(const fs::path& pieces, std::size_t number, std::vector<fs::path>& files) {
  for (const auto& entry : fs::directory_iterator(pieces)) {
    const fs::path expected = piece_name(number, leading_number<int>(entry.path()));
    if (entry.path().filename() == expected.filename()) files.push_back(entry.path());
  }
}

}  // namespace

std::string snapshot_name(std::size_t number, SnapshotFormat format) {
  return fmt::format("{}/{:06}.{}", output_names::snapshots, number, format == SnapshotFormat::vti ? "pvti" : "vtkhdf");
}

std::string piece_name(std::size_t number, int rank) {
  return fmt::format("{}/{:06}/{}.vti", output_names::snapshots, number, rank);
}

std::vector<fs::path> snapshot_files(const fs::path& folder, std::size_t first) {
  std::vector<fs::path> files;
  if (!fs::is_directory(folder / output_names::snapshots)) return files;
  for (const auto& entry : fs::directory_iterator(folder / output_names::snapshots)) {
    const fs::path& path = entry.path();
    const auto number = leading_number<std::size_t>(path);
    for (const SnapshotFormat format : {SnapshotFormat::hdf5, SnapshotFormat::vti}) {
      const fs::path whole = folder / snapshot_name(number, format);
      if ((number >= first && path == whole) || path == temporary_name(whole) || path == draft_name(whole))
        files.push_back(path);
    }
    if (number >= first && is_piece_folder(folder, entry)) add_pieces(path, number, files);
  }
  return files;
}

void remove_empty_piece_folders(const fs::path& folder) {
  if (!fs::is_directory(folder / output_names::snapshots)) return;
  for (const auto& entry : fs::directory_iterator(folder / output_names::snapshots)) {
    if (is_piece_folder(folder, entry) && !entry.is_symlink() && fs::is_empty(entry)) fs::remove(entry);
  }
}

}  // namespace refmap::internal
