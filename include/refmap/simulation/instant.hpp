// The state at an output time. Steps take no notice of such times, so asking for output never changes the solution.
#pragma once

#include "refmap/simulation/state.hpp"
#include "refmap/solid/view.hpp"

namespace refmap::internal {

/// Comes before each step. Only a step that `passes_output` keeps more than the clock.
void keep_earlier_flow(SimulationState& state, bool passes_output);

/// A read-only copy of the state at its `shown_time`: flow and pressure on the straight lines through their last two
/// values, and the bodies moved there from the middle of the step. All first ghosts are filled.
struct Instant {
  /// Collective.
  explicit Instant(SimulationState& state);

  /// Collective. Sets the viscosity of a fluid that thins.
  void thin(Field& viscosity) const;
  /// The external force at this time, on the faces.
  [[nodiscard]] Scratch external_force() const;
  /// Collective, after an implicit step. Adds its viscosities, and gives the faces with their ghosts.
  [[nodiscard]] Scratch staggered_flow(Resistance& resistance) const;
  /// Collective. Adds those of solids and membranes.
  BodyReport add_body_forces(VectorField& force, std::function<void(const Reaction&)> on_reaction = {}) const;
  /// With the hydrostatic part.
  [[nodiscard]] double whole_pressure(const Cell& cell) const;

  const SimulationState& live;
  const StaggeredFaces* staggered;  ///< Null unless the last step was implicit.
  const Case& setup;
  const Grid& grid;
  Workspace& workspace;
  Clock clock;
  Medium medium;
  Scratch velocity;
  Scratch face_velocity;
  Field pressure;
  std::vector<DriveState> drives;  ///< Only their strengths are of this time.
  BodyView bodies;
  mutable Membranes membranes;  // forces renew their energies
};

/// Collective. It is made once for each time that is shown.
[[nodiscard]] const Instant& instant_of(SimulationState& state);

}  // namespace refmap::internal
