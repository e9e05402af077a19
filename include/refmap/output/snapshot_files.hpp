// The names of snapshot files, and finding them again. Names are relative to the output folder.
#pragma once

#include "refmap/model/case.hpp"

namespace refmap::internal {

[[nodiscard]] std::string snapshot_name(std::size_t number, SnapshotFormat format);
/// One rank's part of a vti snapshot.
[[nodiscard]] std::string piece_name(std::size_t number, int rank);

/// The files that are named as snapshots from number `first` on, or as incomplete ones, whoever wrote them.
[[nodiscard]] std::vector<std::filesystem::path> snapshot_files(const std::filesystem::path& folder,
                                                                std::size_t first = 0);
void remove_empty_piece_folders(const std::filesystem::path& folder);

}  // namespace refmap::internal
