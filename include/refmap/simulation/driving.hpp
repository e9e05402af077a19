// The limit that a case's formulas of t set on Δt.
#pragma once

#include <vector>

#include "refmap/model/case.hpp"

namespace refmap::internal {

/// About the most speed that a unit of force per volume keeps up against viscosity. Infinite if nothing holds the
/// fluid.
[[nodiscard]] double steady_mobility(const Case& setup);

struct DrivenStep {
  double dt = 0;
  bool is_impulse = false;  ///< It is negligibly short, and the velocity of a side jumps within it.
};

/// Looks ahead at forces, walls, inflows, anchors and activity. It keeps nothing from step to step and never
/// communicates, so every rank and every resumed run finds the same steps.
class Driving {
 public:
  explicit Driving(const Case& setup);

  /// The longest step from `time`, up to `longest`, over which every formula is nearly straight and changes little.
  /// A step ends just before a jump, and a negligibly short one crosses it.
  [[nodiscard]] DrivenStep step_from(double time, double longest) const;
  /// The mean length of such steps over the run.
  [[nodiscard]] double mean_step(double longest) const;

  /// What a formula gives, which says how far its change moves the flow.
  enum class Quantity : std::uint8_t { length, velocity, side_velocity, force, strain };

  /// One component of a formula, and the points at which it is watched.
  struct Signal {
    Expression formula;
    Quantity quantity = Quantity::force;
    std::vector<Vector> points;
    double scale = 1;             ///< Turns the formula into that quantity.
    std::vector<double> means{};  ///< Over the run, at each point.
    double spread = 0;            ///< The largest mean distance from those.
  };

 private:
  /// How many times its allowance the signal takes of a step; it stops counting above one. The first part, `searched`,
  /// is known to hold no event.
  [[nodiscard]] double demand(const Signal& signal, double time, double dt, double searched = 0) const;
  [[nodiscard]] double demand(double time, double dt, double searched = 0) const;

  const Case* setup_;
  std::vector<Signal> signals_;
  double share_;  // of its size, by which a formula may change in a step
};

}  // namespace refmap::internal
