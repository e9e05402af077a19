// Anchors: springs between a region of a body and its prescribed path. ξ tells where the material is, so they keep no
// state and never drift.
#pragma once

#include "refmap/solid/bodies.hpp"
#include "refmap/solid/body_forces.hpp"

namespace refmap::internal {

/// The wave speed that limits the step as much as the springs do.
[[nodiscard]] double anchor_wave_speed(const Domain& domain, const Solid& solid, const Anchor& anchor);

/// Adds the springs' force to the solid cells of a patch.
void add_anchor_forces(const Bodies& bodies, const Patch& patch, Interval interval, VectorField& force,
                       BodyReport& report);

/// For an implicit step: what the springs gain in half of it, kΔt (V − U)/2, with V the path's velocity. It goes to the
/// grid's faces that move ξ.
void add_anchor_drag(const Bodies& bodies, const Patch& patch, Interval interval, VectorField& mass,
                     VectorField& force);

}  // namespace refmap::internal
