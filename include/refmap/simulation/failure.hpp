// Explanations of a run that cannot go on. Each is collective, and throws on all ranks.
#pragma once

#include "refmap/simulation/state.hpp"

namespace refmap::internal {

[[noreturn]] void fail_with_blow_up(SimulationState& state, const std::string& symptom);
/// Only if one is tangled or overstretched, or has crossed something.
void require_sound_membranes(SimulationState& state);
[[noreturn]] void fail_with_lost_body(SimulationState& state, std::size_t body, double volume);
/// `share` is of the most energy that the run has been given.
[[noreturn]] void fail_with_energy_gain(SimulationState& state, double share);
/// The centre of the fastest cell, or of the first whose velocity is not finite, as text.
[[nodiscard]] std::string place_of_fastest_cell(const SimulationState& state);

}  // namespace refmap::internal
