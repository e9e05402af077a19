// Stops a run that makes energy.
#pragma once

#include <cstdint>

#include "refmap/simulation/state.hpp"

namespace refmap::internal {

/// What all ranks have found in a step.
struct StepEnergies {
  double kinetic = 0;        ///< At its end, if `needs_kinetic_energy`.
  double of_bodies = 0;      ///< In its middle: of strain, contact, anchors and height.
  double potential = 0;      ///< The last of those.
  double force_squares = 0;  ///< ∫f·f of the driving force.
};

/// It is summed in only a few steps, as that takes a sweep of the grid.
[[nodiscard]] bool needs_kinetic_energy(std::int64_t step);

/// Comes at the end of each step. Throws if `energy_error` has stayed above `numerics.energy_tolerance`.
void watch_energy(const StepEnergies& energies, SimulationState& state);

}  // namespace refmap::internal
