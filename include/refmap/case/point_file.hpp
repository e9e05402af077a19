// Lists of points in CSV files, as scripts and spreadsheets save them.
#pragma once

#include <filesystem>
#include <vector>

#include "refmap/grid/box.hpp"

namespace refmap::internal {

/// The x and y of each row; z is 0. Throws a bad-input `Error` that names the file, the line and the cause.
[[nodiscard]] std::vector<Vector> read_point_file(const std::filesystem::path& file);

}  // namespace refmap::internal
