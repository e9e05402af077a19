// Lets the cells around a body take their push before the projection.
//
// The push a = (f − ∇p)/ρ acts on the faces, and the cells get only its mean. The next step starts from the cells, so
// the rest is lost, with energy of Δt²ρa²/2 or so. That matters at a body's surface, where a changes from face to face.
// So the cells get the last step's push first, and only its change acts on the faces.
//
// The new force with the old pressure would not do. Both jump when a surface crosses a cell, and their mismatch would
// kick the cells each time: a loaded body then chatters for ever between two cells.
#pragma once

#include "refmap/flow/boundary.hpp"
#include "refmap/flow/state.hpp"
#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// Moves the last step's push from `force` to the cells' velocity and acceleration, and remembers this step's force.
/// With `dt` = 0, only the latter. The pressure's ghosts must be filled. Momentum is kept.
void push_cells_early(Bodies& bodies, const Boundary& boundary, const Property& density, double dt, VectorField& force,
                      FlowState& flow, Workspace& of_grid);

}  // namespace refmap::internal
