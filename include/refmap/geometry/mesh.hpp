// Shapes bounded by triangles.
#pragma once

#include "refmap/geometry/sampled.hpp"
#include "refmap/geometry/surface.hpp"

namespace refmap::internal {

/// 3D. Inside is where the winding number of the joined triangles exceeds ½ in size, so holes are capped, and parts
/// that cross are united. The distance is sampled once. Throws a bad-input `Error` if the inside is empty or in doubt.
[[nodiscard]] std::shared_ptr<const SampledShape> make_mesh(const std::vector<Triangle>& triangles, double cell_size);

}  // namespace refmap::internal
