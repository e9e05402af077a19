// The whole band made anew in each step, as the paper does, by the extrapolations that it compares.
#pragma once

#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// The ghosts that patches need for an extrapolation. Throws a bad-input `Error` if a rank's block is narrower.
[[nodiscard]] int ghosts_for(Extrapolation extrapolation, const Grid& grid);

/// `wide_fit` is by unweighted least-squares planes over a radius of 4√2 cells. `pde` is linear along the normals of φ,
/// after Aslam, J. Comput. Phys. 193 (2004), and starts from the transported band. Needs the map's ghosts.
void extrapolate_as_the_paper(Bodies& bodies, const Case& setup);

}  // namespace refmap::internal
