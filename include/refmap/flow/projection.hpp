// The projection, with forces balanced against the pressure gradient on the faces.
#pragma once

#include "refmap/flow/boundary.hpp"
#include "refmap/flow/state.hpp"
#include "refmap/grid/workspace.hpp"
#include "refmap/pressure/solver.hpp"

namespace refmap::internal {

/// This rank's largest values. They are infinite where the flow is not finite.
struct FlowExtremes {
  double courant_rate = 0;       ///< Σ|uᵢ|/Δxᵢ
  double acceleration_rate = 0;  ///< Σ|aᵢ|/Δxᵢ
  double speed = 0;
};

class Projection {
 public:
  Projection(const Grid& grid, const Medium& medium, const Boundary& boundary, double tolerance);

  /// A face differs from the mean of its cells by Δt times a difference of pressures, which couples neighbouring cells.
  /// A much shorter step would have to undo that difference with a pressure of the order 1/Δt. So it keeps the `share`
  /// 1 − Δt/τ of it, with τ the usual step. Call it before
  /// the cells' velocity changes. It overwrites the old face velocity.
  void keep_coupling(FlowState& flow, const Property& density, const Boundary& boundary, double share);

  struct Outcome {
    int iterations = 0;  ///< Of the pressure solver.
    FlowExtremes extremes;
  };
  /// Comes once the pressure is found. It may change that, the force and the predicted faces alike.
  using Adjust = std::function<void(VectorField& force)>;
  /// Makes new face velocities without divergence from the cell velocities, `dt` of `force` (per volume, on faces) and
  /// the pressure. Each cell gets the mean of its faces' accelerations. The boundary's time must be the step's end.
  Outcome project(FlowState& flow, const Property& density, const Boundary& boundary, Scratch force, double dt,
                  const Adjust& adjust = {});

  /// Removes the little divergence that an implicit solve has left in the faces, and gives its pressure the usual mean.
  void clean(FlowState& flow, const Property& density, const Boundary& boundary, Workspace& workspace, double dt);

  [[nodiscard]] bool iterates() const { return solver_.is_iterative(); }

  /// Finds the pressure that makes the faces free of divergence in `dt`.
  int solve(const VectorField& face_velocity, const Property& density, double dt, Field& pressure);

 private:
  [[nodiscard]] double residual_tolerance(const VectorField& face_velocity, double dt) const;

  const Grid* grid_;
  PressureSolver solver_;
  double tolerance_;
  double kept_coupling_ = 0;
};

[[nodiscard]] Openings openings_of(const Boundary& boundary);

/// Fills the ghosts of the cell velocity. A face on a cut takes the value of the rank above it, since the two ranks may
/// have summed its forces in different orders.
void share_velocities(const Grid& grid, FlowState& flow);

/// The same, for a flow that is given.
FlowExtremes share_and_measure(const Grid& grid, FlowState& flow, VectorField& scratch);

/// This rank's largest |∇·u| of the face velocities.
[[nodiscard]] double max_divergence(const Grid& grid, const VectorField& face_velocity);

}  // namespace refmap::internal
