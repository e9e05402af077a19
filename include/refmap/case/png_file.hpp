// Pictures in PNG files.
#pragma once

#include <filesystem>
#include <string>

#include "refmap/geometry/mask.hpp"

namespace refmap::internal {

/// Any colour type and depth. The grey of a pixel is the luma of its stored values, with no gamma applied, over a
/// ground of the grey `background`. Throws a bad-input `Error` that names `file` and the cause.
[[nodiscard]] Picture parse_png(const std::string& bytes, const std::filesystem::path& file, double background);

}  // namespace refmap::internal
