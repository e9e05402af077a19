// Tips, notches and narrow gaps: where a surface bends within a few cells, and no plane fits its map.
#pragma once

#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// Sets the `sharpness` of the patches' own cells, from zero to one, by the sharpest bend of φ within two cells. φ must
/// be a distance.
void mark_sharp_features(Bodies& bodies);

}  // namespace refmap::internal
