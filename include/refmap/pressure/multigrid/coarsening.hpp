// From a grid of the multigrid preconditioner to the next, and back. All of it is collective.
#pragma once

#include "refmap/pressure/multigrid/level.hpp"

namespace refmap::internal {

/// Derives the coarse weights, and with them the interpolation, from the fine weights.
void coarsen_weights(const Level& fine, Level& coarse);

/// Makes the coarse b from the fine residual, by the transpose of the interpolation.
void restrict_residual(Level& fine, Level& coarse);

/// Adds the coarse x to the fine one; a grid that is not smoothed has none to add to.
void interpolate_correction(Level& coarse, Level& fine);

}  // namespace refmap::internal
