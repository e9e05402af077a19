// Bodies at the sides of the domain. A side that holds a body gives ξ in the cells beyond it, and takes their force.
// An obstacle needs neither: the faces within it are at rest, and so is the material.
#pragma once

#include "refmap/solid/bodies.hpp"
#include "refmap/solid/body_forces.hpp"

namespace refmap::internal {

/// How far each wall has slid, by axis and then low and high.
using WallShifts = std::array<std::array<Vector, 2>, 3>;

[[nodiscard]] bool has_body_on_a_side(const Case& setup);
/// Whether the body is attached to a side, or has no end there.
[[nodiscard]] bool is_joined(const Solid& solid, int axis, int side);

/// Moves the walls by `dt` of their velocity at `time`.
void slide_walls(const Case& setup, double time, double dt, WallShifts& shifts);

/// Sets ξ in the owned cells beyond the sides. The material on a wall that holds it moves with that wall, and a slip
/// side is a mirror. Elsewhere ξ goes on in a straight line.
void extend_beyond_sides(Bodies& bodies, const Sides& sides, const WallShifts& shifts);

/// The same for the velocity of the cells.
void mirror_velocity(const Case& setup, const Patch& patch, double time, VectorField& velocity);

/// An element that a side cuts counts by half if the side holds the body, and else bears no stress.
void cut_at_sides(const Domain& domain, const Patch& patch, const Box& elements, Field& weights);
/// The transpose of the extension: hands what stands in the mirrored cells to the cells inside, and clears all beyond
/// the sides.
void fold_at_sides(const Case& setup, const Patch& patch, VectorField& field);
/// Reports what the sides take of a force that is yet to be folded, and their work.
void report_side_forces(const Case& setup, const Patch& patch, const VectorField& force, Interval interval,
                        BodyReport& report);

/// Where φ₀ is to be taken of ξ. A shape that ends on a side to which it is joined must have no surface there, so it is
/// drawn out from a cell inside.
[[nodiscard]] Bounds reference_limits(const Domain& domain, const Solid& solid);

}  // namespace refmap::internal
