// Makes the fluid stick to a body's surface, and not to the centres of its outermost cells.
//
// The velocity has a kink at the surface, which lies θΔx beyond such a cell. The viscous stencil spreads the kink over
// the whole Δx, though the fluid has only (1 − θ)Δx to shear in. What it misses of the dissipation is W (δ²u)², with
// W = μθ / ((1 − θ)Δx²) and δ² the second difference at that cell. The force is therefore −δ²(W δ²u) along each axis.
// It keeps momentum and angular momentum, and leaves an affine velocity alone.
#pragma once

#include <vector>

#include "refmap/flow/boundary.hpp"
#include "refmap/flow/state.hpp"
#include "refmap/flow/viscous_stages.hpp"
#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// θ/(1 − θ), from φ behind a point of the solid, at it, and beyond the surface.
[[nodiscard]] double cut_ratio(double behind, double here, double beyond);

/// For the bodies as they stand at its construction. The force is implicit, so a small 1 − θ never shortens the step.
class NoSlip {
 public:
  /// `halo` has the solid and the first layer. The medium's ghosts must be filled. It does nothing unless it `acts`.
  NoSlip(Bodies& bodies, const Exchange& halo, const Boundary& boundary, const Medium& medium, bool acts);

  // Both are collective.
  /// Takes the stage, with the drag in its Euler step. So a steady flow is the same as with explicit steps.
  void apply_to_stage(const ViscousStage& stage) const;
  /// Adds to the flow's velocity and acceleration. Like the drag of obstacles, it acts on the velocity that `force` and
  /// the last pressure will leave. That pressure's ghosts must be filled. Returns this rank's share of the dissipated
  /// power.
  double apply_to_step(VectorField& force, double dt, FlowState& flow) const;

 private:
  /// A cell, as its patch and the grid find it.
  struct Place {
    Offset at;
    Offset on_grid;
  };
  /// Three cells in a row: one of the band, an outermost solid cell, and a solid cell behind that.
  struct Crossing {
    Place middle;
    int axis;
    double drag;        ///< W
    double total_drag;  ///< Of the middle cell, over all axes.
  };
  struct Surface {
    Patch* patch;
    std::vector<Crossing> crossings;  ///< All that touch one of the patch's cells.
    std::vector<Place> cells;         ///< Those cells; some more than once.
  };

  [[nodiscard]] Surface find_surface(Patch& patch) const;
  void for_each_place(const auto& visit) const;
  [[nodiscard]] double weighted_mobility(const Crossing& crossing, const auto& value) const;
  [[nodiscard]] double implicit_drag(const Crossing& crossing, double dt) const;
  [[nodiscard]] Scratch sum_drags(double dt) const;
  void find_forces(const Surface& surface, const VectorField& velocity, const Field& drag_sums, double dt,
                   VectorField& forces) const;
  double add_impulses(Scratch& velocity, double dt, const auto& add) const;

  Bodies* bodies_;
  const Exchange* halo_;
  const Boundary* boundary_;
  const Property* density_;
  const Property* viscosity_;  // the fluid's
  bool acts_;
  std::vector<Surface> surfaces_;
};

}  // namespace refmap::internal
