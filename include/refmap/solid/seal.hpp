// Contact that seals. Surfaces that are pressed together stay two cells apart, and fluid would leak through that film.
//
// So a force holds each cell of the film to the velocity that lies, along the film, on the straight line between the
// two surfaces. They bear that force, and slide as freely as before. It grows with the slip, like that of a spring as
// stiff as the step allows, and it fades within some hundred steps, or as the gap changes.
#pragma once

#include "refmap/flow/obstacles.hpp"
#include "refmap/flow/state.hpp"
#include "refmap/solid/bodies.hpp"
#include "refmap/solid/body_forces.hpp"

namespace refmap::internal {

/// Renews the patches' `seal`, from the bodies' own velocity at their cells and the flow's on its faces. Returns the
/// work that this rank's flow has done on it.
[[nodiscard]] double tighten_seals(const Case& setup, const ObstacleFields& obstacles, Bodies& bodies,
                                   const Scratch& own_velocity, const VectorField& face_velocity,
                                   const BodiesStep& step);

/// Collective. Adds to the bodies' cells and to the flow's faces.
void add_seal_forces(const Case& setup, const ObstacleFields& obstacles, Bodies& bodies, Interval interval,
                     Scratch& on_cells, VectorField& force, BodyReport& report);

}  // namespace refmap::internal
