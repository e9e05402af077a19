// What a dissipative force does to momentum and energy.
#pragma once

#include <fmt/format.h>

#include <functional>

#include "support/cases.hpp"

namespace refmap::internal {

inline Case dense_ball(int dim) {
  const char* box = dim == 2 ? "domain = { lower = [0, 0], upper = [1, 1], cells = [31, 37] }\n"
                               "solid = [{ shape = { type = 'disc', center = [0.47, 0.52], radius = 0.23 }"
                             : "domain = { lower = [0, 0, 0], upper = [1, 1, 1], cells = [19, 23, 21] }\n"
                               "solid = [{ shape = { type = 'sphere', center = [0.47, 0.52, 0.5], radius = 0.23 }";
  return parse_case(fmt::format(
      "{}, shear_modulus = 1, density = 7 }}]\nfluid = {{ density = 1, viscosity = 1 }}\ntime.end = 1", box));
}

/// Integrals of the change that a force makes to a velocity.
struct Change {
  double size = 0;  ///< ∫ρ|Δu|
  double momentum = 0;
  double angular_momentum = 0;
  double energy = 0;
  double dissipated = 0;  ///< As the force reports it.
};

using VelocityAt = std::function<double(const Vector& x, int component)>;

/// `act(state)` changes the velocity around a `dense_ball`, and returns the energy that it took on this rank.
Change change_by(int dim, const VelocityAt& velocity_at, auto act) {
  Simulation simulation(MPI_COMM_WORLD, dense_ball(dim));
  SimulationState& state = simulation.state();
  const Domain& domain = state.grid.domain();
  VectorField& velocity = state.flow.velocity;
  for_each_index(state.grid.owned(), [&](const Cell& cell) {
    for (int i = 0; i < dim; ++i) velocity[i](cell) = velocity_at(domain.center(cell), i);
  });
  Change change;
  change.dissipated = act(state);
  for_each_index(state.grid.owned(), [&](const Cell& cell) {
    const Vector x = domain.center(cell);
    const double mass = state.medium.density.field(cell) * domain.cell_volume();
    const Vector lever{-x[1], x[0], 0};
    for (int i = 0; i < dim; ++i) {
      const double impulse = mass * (velocity[i](cell) - velocity_at(x, i));
      change.size += std::abs(impulse);
      change.momentum += (i + 1) * impulse;
      change.angular_momentum += lever[i] * impulse;
      change.energy += impulse * (velocity[i](cell) + velocity_at(x, i)) / 2;
    }
  });
  for (double* sum : {&change.size, &change.momentum, &change.angular_momentum, &change.energy, &change.dissipated})
    *sum = global_sum(MPI_COMM_WORLD, *sum);
  return change;
}

inline double rough_velocity(const Vector& x, int i) { return std::sin((900 * x[0] * x[1]) + (70 * x[2]) + i); }

}  // namespace refmap::internal
