// What the forces on the bodies have in common.
#pragma once

#include <functional>
#include <limits>
#include <vector>

#include "refmap/grid/box.hpp"

namespace refmap::internal {

/// A step, in whose middle ξ stands. At an instant, both ends are the same.
struct Interval {
  double start = 0;
  double end = 0;
  bool is_implicit = false;  ///< A viscosity then takes the stress on from the middle to the end.

  [[nodiscard]] double middle() const { return (start + end) / 2; }
};

/// How far the bodies move.
struct BodiesStep {
  double time = 0;  ///< Of the velocity.
  double dt = 0;
  // For the seals of contact
  double usual_dt = 0;   ///< That of a step which nothing cuts short.
  double viscosity = 0;  ///< The fluid's least.
};

/// A force per volume that a body's cell exerts on what holds or stops it.
struct Reaction {
  enum class On : std::uint8_t { side, obstacle, anchor };
  On on;
  std::size_t
      index;  ///< Twice the side's axis, plus one if it is high; or the obstacle's; or the anchor's in its body.
  std::size_t body;
  Cell cell;  ///< Unwrapped.
  Vector force;
};

/// This rank's part of what the forces find on their way.
struct BodyReport {
  explicit BodyReport(std::size_t bodies = 0) : volumes(bodies), strain_energies(bodies), stiffenings(bodies) {}

  std::vector<double> volumes;  ///< By body, like the next two.
  std::vector<double> strain_energies;
  std::vector<double> stiffenings;  ///< The largest ratio of an element's wave modulus to its stiffness.
  double potential_energy = 0;
  double stored_energy = 0;                ///< In contact and anchors.
  double supplied_energy = 0;              ///< Over the interval, by anchors, activity and the walls that hold a body.
  double dissipated_energy = 0;            ///< Over the interval, by relaxation and seals.
  std::array<Vector, 3> surface_stress{};  ///< The integral of the stress of tension and contact.
  /// How many times an implicit step's own viscosity outweighs the true one. The velocity changes that much too slowly.
  double sluggishness = 1;
  double wave_speed = 0;
  double least_gap = std::numeric_limits<double>::infinity();  ///< In cells, between surfaces that repel.
  double contact_modulus = 0;                                  ///< The largest G of those that are near.
  std::function<void(const Reaction&)> on_reaction;            ///< May be empty.

  void react(const Reaction& reaction) const {
    if (on_reaction) on_reaction(reaction);
  }
};

}  // namespace refmap::internal
