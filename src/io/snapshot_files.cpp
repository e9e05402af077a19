#include "refmap/io/snapshot_files.hpp"

#include <fmt/core.h>

#include <charconv>

#include "refmap/io/files.hpp"
#include "refmap/io/output_folder.hpp"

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

void add_pieces(const fs::path& pieces, std::size_t number, std::vector<fs::path>& files) {
  bool only_pieces = true;
  for (const auto& entry : fs::directory_iterator(pieces)) {
    const fs::path expected = piece_name(number, leading_number<int>(entry.path()));
    if (entry.is_regular_file() && entry.path().filename() == expected.filename()) {
      files.push_back(entry.path());
    } else {
      only_pieces = false;
    }
  }
  if (only_pieces) files.push_back(pieces);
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
      const bool unwanted = (number >= first && path == whole) || path == temporary_name(whole);
      if (unwanted && entry.is_regular_file()) files.push_back(path);
    }
    if (number >= first && path == (folder / piece_name(number, 0)).parent_path() && entry.is_directory()) {
      add_pieces(path, number, files);
    }
  }
  return files;
}

}  // namespace refmap::internal
