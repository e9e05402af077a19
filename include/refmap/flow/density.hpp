// Keeps the advected density on the bodies, without making or losing mass.
#pragma once

#include "refmap/grid/grid.hpp"

namespace refmap::internal {

/// Fills all ghosts that advection reads.
inline void share_density(const Grid& grid, Field& density) {
  grid.exchange({&density}, 2);
  grid.mirror(density);
}

/// One sweep of diffusion of ρ/target, with the momentum that the mass carries. It undoes the smearing of advection.
/// Setting ρ to the target instead would change mass and momentum. The inputs' first ghosts must be filled. `pull` is
/// at most one.
void relax_density(const Grid& grid, double pull, const Field& target, const Field& density,
                   const VectorField& velocity, Field& new_density, VectorField& new_velocity);

}  // namespace refmap::internal
