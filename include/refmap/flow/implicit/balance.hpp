// The power and the forces of a `Resistance`. Each function gives this rank's share, and needs the velocity's ghosts.
#pragma once

#include <functional>

#include "refmap/flow/implicit/faces.hpp"

namespace refmap::internal {

/// Adds A U to the force on the unknown faces.
void add_resisted(const StaggeredFaces& faces, const Resistance& resistance, const VectorField& velocity,
                  VectorField& force);

/// ∫τ:∇U, with the drags of surfaces and obstacles.
[[nodiscard]] double dissipated_power(const StaggeredFaces& faces, const Resistance& resistance,
                                      const VectorField& velocity);

/// ∮U·τn over the sides.
[[nodiscard]] double power_of_sides(const StaggeredFaces& faces, const Resistance& resistance,
                                    const VectorField& velocity);

/// Calls `take(face, axis, force per volume)` with what obstacles take from the faces. `of_bodies` and `external` are
/// forces on the faces.
void for_each_obstacle_force(const StaggeredFaces& faces, const Resistance& resistance, const VectorField& velocity,
                             const Field& pressure, const VectorField& of_bodies, const VectorField& external,
                             const std::function<void(const Cell&, int, double)>& take);

}  // namespace refmap::internal
