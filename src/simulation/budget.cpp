#include "refmap/simulation/budget.hpp"

#include "refmap/grid/loops.hpp"
#include "refmap/simulation/failure.hpp"

namespace refmap::internal {
namespace {

constexpr int steps_between_looks = 16;
/// A sudden start makes a little energy in a layer one cell thick. That is soon small beside what is supplied.
constexpr int looks_that_stop = 5;

/// A state at rest under a load has been given nothing, and yet has the energy of its round-off.
double noise_of(const StepEnergies& energies, const SimulationState& state) {
  double gross = energies.force_squares * square(state.clock.time) / state.setup.fluid.density;
  for (std::size_t body = 0; body < state.bodies.size(); ++body)
    gross += state.setup.solids[body].largest_modulus() * state.initial_volumes[body];
  for (int number = 0; const Membrane& one : state.setup.membranes)
    gross += one.material.wave_modulus() * std::pow(state.membranes.sheet(number++).radius(), state.grid.dim() - 1);
  return 1e-12 * gross;
}

}  // namespace

bool needs_kinetic_energy(std::int64_t step) { return step % steps_between_looks < 2; }

void watch_energy(const StepEnergies& energies, SimulationState& state) {
  Clock& clock = state.clock;
  if (clock.steps == 0)
    clock.initial_energy = energies.kinetic + energies.of_bodies + clock.dissipated_energy - clock.supplied_energy;
  // A body's potential has the noise of its volume, so it counts whole, and not only by what it has given up.
  const double given = clock.initial_energy + clock.supplied_energy - energies.potential + std::abs(energies.potential);
  clock.most_given = std::max(clock.most_given, given);
  if (!needs_kinetic_energy(clock.steps) || !state.projection) return;

  const double of_flow = energies.kinetic + clock.dissipated_energy - clock.supplied_energy;
  const double before = std::exchange(clock.flow_balance, of_flow);
  if (clock.steps % steps_between_looks != 1) return;
  const double error = (0.5 * (before + of_flow)) + energies.of_bodies - clock.initial_energy;
  const double scale = clock.most_given + noise_of(energies, state);
  clock.excessive_looks = error > state.setup.numerics.energy_tolerance * scale ? clock.excessive_looks + 1 : 0;
  if (clock.excessive_looks >= looks_that_stop) fail_with_energy_gain(state, error / scale);
}

}  // namespace refmap::internal
