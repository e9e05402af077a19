// The two extrapolations that the paper compares. Each does the job of `extrapolate_map`, but keeps no fits.
#pragma once

#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// The ghosts that patches need for an extrapolation. Throws a bad-input `Error` if a rank's block is narrower.
[[nodiscard]] int ghosts_for(Extrapolation extrapolation, const Grid& grid);

/// Unweighted least-squares planes over a radius of 4√2 cells.
void extrapolate_by_wide_fit(Bodies& bodies);

/// Linear extrapolation along the normals of φ, after Aslam, J. Comput. Phys. 193 (2004).
void extrapolate_by_pde(Bodies& bodies);

}  // namespace refmap::internal
