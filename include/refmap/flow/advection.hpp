// Advection of momentum, with the mass that carries it.
#pragma once

#include "refmap/flow/advection_stage.hpp"
#include "refmap/flow/boundary.hpp"
#include "refmap/flow/state.hpp"
#include "refmap/grid/workspace.hpp"

namespace refmap::internal {

/// RK4 in Horner's form: each stage starts from the old value and goes this fraction of the step, with the last stage's
/// rate. On frozen face velocities advection is linear, and this equals the classical RK4 without its running sum.
inline constexpr std::array runge_kutta_fractions{1.0 / 4, 1.0 / 3, 1.0 / 2, 1.0};

/// The face velocity in the middle of the coming step, extrapolated from the last two. Frozen at the step's start
/// instead, it would make the step first order. `old_dt` is 0 before the first step.
void extrapolate_faces(const Grid& grid, const FlowState& flow, double old_dt, double dt, VectorField& mid_step);

class MomentumAdvection {
 public:
  MomentumAdvection(const Grid& grid, const Medium& medium, const Boundary& boundary);

  /// The cell velocity after `dt` of advection alone. A density that varies is advanced too, and drawn towards the
  /// target, with the share `pull` of a whole step's strength. The flow's ghosts must be filled.
  [[nodiscard]] Scratch advect(FlowState& flow, const VectorField& face_velocity, Property& density,
                               const Field& target_density, double dt, double pull, Workspace& workspace);

 private:
  /// Exchanges and mirrors one of the two stages.
  void share_stage(VectorField& velocity, Field& density, int width, const Exchange::Meanwhile& meanwhile = {}) const;
  const Grid* grid_;
  const Boundary* boundary_;
  std::array<Field, 2> stage_density_;
  FaceMasses masses_;
};

}  // namespace refmap::internal
