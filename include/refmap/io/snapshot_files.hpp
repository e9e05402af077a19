// The names of snapshot files, and finding them again. Names are relative to the output folder.
#pragma once

#include "refmap/model/case.hpp"

namespace refmap::internal {

[[nodiscard]] std::string snapshot_name(std::size_t number, SnapshotFormat format);
/// One rank's part of a vti snapshot.
[[nodiscard]] std::string piece_name(std::size_t number, int rank);

/// The files of snapshots from number `first` on, and of incomplete ones, in an order in which they can be removed.
/// A folder of pieces follows them, unless it also holds something else.
[[nodiscard]] std::vector<std::filesystem::path> snapshot_files(const std::filesystem::path& folder,
                                                                std::size_t first = 0);

}  // namespace refmap::internal
