// Inertia in an implicit step. The cells carry momentum through advection, and the faces hold it in between.
//
// The step's mean acceleration by all but advection is γ times that at its end, and 1 − γ times the last step's mean.
// That is BDF2: second order, and with no memory at all in the Stokes limit.
#pragma once

#include "refmap/flow/implicit/faces.hpp"

namespace refmap::internal {

struct BackwardStep {
  /// `old_dt` is 0 before the first step. After none, or a much shorter one, it is backward Euler.
  BackwardStep(double old_dt, double length)
      : dt(length), gamma(length <= 2 * old_dt ? (old_dt + length) / (old_dt + (2 * length)) : 1) {}

  double dt;
  double gamma;
};

/// Collective. Comes before advection. Gives the cells the mean of their faces and the last step's share, and leaves
/// the rest of that acceleration for the stages of advection to feel.
void load_cells(const Grid& grid, BackwardStep step, FlowState& flow);

/// Comes after advection. It is ρ times the last acceleration that must stay, for momentum to be kept.
void keep_last_force(const Grid& grid, const Field& old_density, const Field& density, FlowState& flow);

/// Collective. Adds ρ/(γΔt) to the mass, and that times the advected velocity to the force. The ghosts of the flow's
/// face velocity must be filled.
void add_inertia(const StaggeredFaces& faces, BackwardStep step, const Property& density, VectorField& advected,
                 const FlowState& flow, VectorField& mass, VectorField& force);

/// Sets the cells' velocity and acceleration from the new faces.
void unload_faces(const Grid& grid, BackwardStep step, const VectorField& advected, FlowState& flow);

}  // namespace refmap::internal
