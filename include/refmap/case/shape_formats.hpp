// The files that shapes are read from. Each reader throws a bad-input `Error` that names the file, the place in it and
// the cause.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "refmap/geometry/mask.hpp"
#include "refmap/geometry/surface.hpp"

namespace refmap::internal {

/// The x and y of each row of a table, as scripts and spreadsheets save it; z is 0.
[[nodiscard]] std::vector<Vector> read_point_file(const std::filesystem::path& file);
/// Text or binary. One triangle or more; the file's normals are not used.
[[nodiscard]] std::vector<Triangle> parse_stl(const std::string& bytes, const std::filesystem::path& file);
/// Any colour type and depth. The grey of a pixel is the luma of its stored values, with no gamma applied, over a
/// ground of the grey `background`.
[[nodiscard]] Picture parse_png(const std::string& bytes, const std::filesystem::path& file, double background);

}  // namespace refmap::internal
