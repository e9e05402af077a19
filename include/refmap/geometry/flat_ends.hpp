// The open ends of a tube of triangles.
#pragma once

#include "refmap/geometry/surface.hpp"

namespace refmap::internal {

/// Closes the holes whose rims lie in a face of the bounding box, with flat caps. The winding number alone would give
/// caps that dip inward, so that a tube as long as the domain would end short of its sides.
void cap_flat_ends(Surface& surface);

}  // namespace refmap::internal
