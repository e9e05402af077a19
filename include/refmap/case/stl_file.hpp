// Triangles in STL files, ASCII or binary.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "refmap/geometry/surface.hpp"

namespace refmap::internal {

/// One triangle or more; the file's normals are not used. Throws a bad-input `Error` that names `file`, the line or
/// the triangle, and the cause.
[[nodiscard]] std::vector<Triangle> parse_stl(const std::string& bytes, const std::filesystem::path& file);

}  // namespace refmap::internal
