// Pressures that drive the flow: those of the open sides, and the mean gradient that keeps up a flow rate.
//
// The solvers know only p = 0 on an open side. A pressure P there is the same as the force 2P/Δx on its faces.
#pragma once

#include "refmap/flow/boundary.hpp"
#include "refmap/flow/forcing.hpp"
#include "refmap/grid/loops.hpp"

namespace refmap::internal {

/// A force whose strength the flow rate decides: the pressure of a Windkessel or of an opening with a given inflow, or
/// minus the gradient along a periodic axis. Its rate is the flow in the force's direction.
struct Drive {
  std::string name;
  int axis = 0;
  const Opening* opening = nullptr;  ///< Null along a periodic axis.
  Field force;                       ///< Per unit of strength, on this rank's faces.
  Box counted;                       ///< Those that no other rank has.
  double weight = 0;                 ///< The rate is this times Σ force·u.
  double area = 0;                   ///< Of the cross-section.
  double gradient = 1;               ///< About the mean force per volume that a unit of strength makes.

  /// This rank's part of the rate. `velocity(offset)` takes the given layout.
  [[nodiscard]] double rate_of(const Layout& layout, auto velocity) const {
    return weight * sum_cells(counted, force.layout(), layout,
                              [velocity, f = force.data()](Offset at, Offset face) { return f[at] * velocity(face); });
  }
};

/// At the end of a step, `of_change` times the change of strength plus `of_rate` times the rate is the `target`.
struct DriveLaw {
  double of_change = 0;
  double of_rate = 1;
  double target = 0;
};

class Drives {
 public:
  /// Collective. The arguments must outlive it.
  Drives(const Grid& grid, const Case& setup, const Boundary& boundary, const ExternalForce& external_force);

  [[nodiscard]] std::span<const Drive> all() const { return drives_; }
  /// Whether there is a drive or a pressure side.
  [[nodiscard]] bool act() const { return !drives_.empty() || has_sides_; }
  [[nodiscard]] std::vector<DriveState> first_states() const;

  /// Adds `factor` times the force of the pressures that the case gives as formulas.
  void add_given(double time, double factor, VectorField& force) const;
  void add(std::span<const double> strengths, VectorField& force) const;
  /// The strengths, and the given pressures of the same time.
  void add_all(std::span<const DriveState> states, double time, VectorField& force) const;

  struct Step {
    double end = 0;
    double dt = 0;  ///< Zero at the start, when only given flow rates act.
    double last_dt = 0;
    bool is_implicit = false;  ///< Strengths are then those of its end, and else of its middle.
  };
  [[nodiscard]] std::vector<DriveLaw> laws(std::span<const DriveState> states, const Step& step) const;
  /// Collective. Takes in the step's changes of strength and its faces, and fills the Windkessels.
  void finish(std::span<const double> changes, double dt, FlowState& flow) const;

 private:
  struct GivenFace {
    const Expression* pressure;
    int axis;
    Offset face;
    Vector place;
    double hydrostatic;  ///< The flow's pressure leaves it out.
    double force;        ///< Per unit of pressure.
  };
  void add_side(int axis, int side, const Boundary& boundary, const ExternalForce& external_force);

  const Grid* grid_;
  const Case* setup_;
  std::vector<Drive> drives_;
  std::vector<GivenFace> given_;
  bool has_sides_ = false;
};

}  // namespace refmap::internal
