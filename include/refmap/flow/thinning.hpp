// The viscosity of a fluid that thins with its rate of shear, γ̇ = √(2E:E).
#pragma once

#include "refmap/flow/boundary.hpp"
#include "refmap/grid/workspace.hpp"

namespace refmap::internal {

[[nodiscard]] double viscosity_at(const Fluid& fluid, double shear_rate);

/// Collective. Sets it with all ghosts, from a cell velocity with its first. `clearance` is each cell's distance from
/// the bodies, in cells. Nothing shears within a body or an obstacle, so there it is that of the fluid nearby. Returns
/// this rank's least.
double thin_fluid(const Grid& grid, const Fluid& fluid, const ObstacleFields& obstacles, const VectorField& velocity,
                  const Field& clearance, Workspace& workspace, Field& viscosity);

}  // namespace refmap::internal
