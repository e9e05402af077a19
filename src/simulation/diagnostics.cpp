#include "refmap/simulation/diagnostics.hpp"

#include "refmap/simulation/shown_state.hpp"
#include "refmap/solid/laws.hpp"
#include "refmap/solid/map_trust.hpp"
#include "refmap/solid/material_faults.hpp"

namespace refmap::internal {
namespace {

// Places in the reduction, of the flow and then of each body
enum FlowSum : std::uint8_t { kinetic_energy, momentum, flow_sums = momentum + 3 };
enum FlowMaximum : std::uint8_t { divergence, speed_squared, flow_maxima };
enum BodySum : std::uint8_t {
  volume,
  strain_energy,
  solid_cells,
  det_error,
  position,
  velocity = position + 3,
  body_sums = velocity + 3
};
enum BodyMaximum : std::uint8_t { max_det_error, minus_lower, upper = minus_lower + 3, body_maxima = upper + 3 };

template <int D>
void integrate_flow(const SimulationState& state, const Property& density, std::span<double> sums) {
  const auto totals = with_values(density, [&](auto rho) {
    return sum_cells(state.grid.owned(), state.grid.layout(), [rho, u = pointers(state.flow.velocity)](Offset at) {
      std::array<double, flow_sums> values{};
      for_each_axis<D>([&](int i) {
        values[kinetic_energy] += 0.5 * rho[at] * square(u[i][at]);
        values[momentum + i] = rho[at] * u[i][at];
      });
      return values;
    });
  });
  std::ranges::copy(totals, sums.begin());
}

/// Takes in where the contour crosses the lines from a solid cell to its neighbours.
template <int D>
void extend_bounds(const Domain& domain, const Patch& patch, const Cell& cell, std::span<double> maxima) {
  const Offset at = patch.layout.offset(cell);
  const Vector x = domain.center(cell);
  for (int axis = 0; axis < D; ++axis) {
    for (const int side : {-1, 1}) {
      const double there = patch.phi[at + (side * patch.layout.stride(axis))];
      const double cells = there > 0 ? patch.phi[at] / (patch.phi[at] - there) : 0.5;
      double& most = maxima[(side < 0 ? minus_lower : upper) + axis];
      most = std::max(most, (side * x[axis]) + (cells * domain.spacing(axis)));
    }
  }
}

template <int D>
void integrate_patch(const SimulationState& state, const Patch& patch, std::span<double> sums,
                     std::span<double> maxima) {
  const Domain& domain = state.grid.domain();
  const MapGradient<D> gradient(patch, domain.inverse_spacing());
  for_each_index(state.bodies.reach(patch), [&](const Cell& cell) {
    const Offset at = patch.layout.offset(cell);
    const double chi = patch.fraction[at];
    if (chi == 0) return;
    const Vector x = domain.center(cell);
    sums[volume] += chi;
    for (int axis = 0; axis < D; ++axis) {
      sums[position + axis] += chi * x[axis];
      sums[velocity + axis] += chi * state.flow.velocity[axis][patch.on_grid.offset(cell)];
    }
    if (patch.phi[at] > 0) return;
    const double error = (1 / gradient.at_center(at).map_det) - 1;
    sums[solid_cells] += 1;
    sums[det_error] += error;
    maxima[max_det_error] = std::max(maxima[max_det_error], std::abs(error));
    extend_bounds<D>(domain, patch, cell, maxima);
  });
}

template <int D>
void add_strain_energy(const SimulationState& state, const Patch& patch, MaterialFaults& faults, double& energy) {
  const Box cells = state.bodies.reach(patch);
  ActiveStretch active;
  faults.note(patch, active.sample(state.bodies, patch, cells, state.clock.time));
  const auto weight = law_weight<D>(patch, state.grid.domain().inverse_spacing(), state.corrects_stress());
  double share = 0;
  with_material<D>(state.grid.domain(), state.bodies.solid_of(patch), patch, active, [&](auto law, auto gradient) {
    for_each_index(cells, [&](const Cell& cell) {
      const Offset at = patch.layout.offset(cell);
      if (patch.fraction[at] == 0) return;
      const Deformation<D> deformation = gradient.at_center(at);
      energy += weight(deformation, at) * law.energy(deformation);
      share = larger(share, share_of_limit(law, deformation, patch.phi[at]));
    });
  });
  faults.note_share_of_limit(patch, share);
}

BodyDiagnostics describe_body(const Domain& domain, const Solid& solid, std::span<const double> sums,
                              std::span<const double> maxima) {
  BodyDiagnostics body;
  body.name = solid.name;
  if (sums[solid_cells] == 0) return body;  // it has left through an outflow
  body.volume = sums[volume] * domain.cell_volume();
  body.strain_energy = sums[strain_energy] * domain.cell_volume();
  body.det_f_mean_error = sums[det_error] / sums[solid_cells];
  body.det_f_max_error = maxima[max_det_error];
  for (int axis = 0; axis < domain.dim; ++axis) {
    body.centroid[axis] = sums[position + axis] / sums[volume];
    body.velocity[axis] = sums[velocity + axis] / sums[volume];
    body.lower[axis] = -maxima[minus_lower + axis];
    body.upper[axis] = maxima[upper + axis];
  }
  return body;
}

/// Of the body's mass beyond that of the fluid it displaces, measured from the domain's lower corner.
double potential_energy(const Case& setup, const Solid& solid, const BodyDiagnostics& body) {
  double potential = 0;
  for (int axis = 0; axis < setup.domain.dim; ++axis)
    potential -= setup.forcing.gravity[axis] * (body.centroid[axis] - setup.domain.lower[axis]);
  return (solid.density - setup.fluid.density) * body.volume * potential;
}

}  // namespace

Diagnostics measure(SimulationState& state) {
  const Domain& domain = state.grid.domain();
  const ShownState now(state);
  const std::size_t count = state.bodies.size();
  Reduction reduction(flow_sums + (body_sums * count), flow_maxima + (body_maxima * count));
  const auto sums_of = [&](std::size_t body) { return reduction.sums().subspan(flow_sums + (body_sums * body)); };
  const auto maxima_of = [&](std::size_t body) {
    return reduction.maxima().subspan(flow_maxima + (body_maxima * body));
  };
  MaterialFaults faults(state.bodies, state.clock.time);
  with_dimension(domain.dim, [&](auto dim) {
    integrate_flow<dim>(state, state.medium.density, reduction.sums());
    reduction.maxima()[speed_squared] =
        max_cells(state.grid.owned(), state.grid.layout(), [u = pointers(state.flow.velocity)](Offset at) {
          double sum = 0;
          for_each_axis<decltype(dim)::value>([&](int i) { sum += square(u[i][at]); });
          return sum;
        });
    for (const Patch& patch : state.bodies.patches()) {
      integrate_patch<dim>(state, patch, sums_of(patch.body), maxima_of(patch.body));
      add_strain_energy<dim>(state, patch, faults, sums_of(patch.body)[strain_energy]);
    }
  });
  faults.throw_if_any();
  reduction.maxima()[divergence] = max_divergence(state.grid, state.flow.face_velocity);
  reduction.run(state.grid.comm());

  Diagnostics result;
  result.step = state.clock.steps;
  result.time = state.clock.time;
  result.dt = state.clock.dt;
  result.kinetic_energy = reduction.sums()[kinetic_energy] * domain.cell_volume();
  result.dissipated_energy = state.clock.dissipated_energy;
  for (int axis = 0; axis < domain.dim; ++axis)
    result.momentum[axis] = reduction.sums()[momentum + axis] * domain.cell_volume();
  result.max_speed = std::sqrt(reduction.maxima()[speed_squared]);
  result.max_divergence = reduction.maxima()[divergence];
  result.pressure_iterations = state.clock.pressure_iterations;
  for (std::size_t body = 0; body < count; ++body) {
    result.bodies.push_back(describe_body(domain, *state.bodies[body].solid, sums_of(body), maxima_of(body)));
    result.strain_energy += result.bodies.back().strain_energy;
    result.potential_energy += potential_energy(state.setup, *state.bodies[body].solid, result.bodies.back());
  }
  return result;
}

}  // namespace refmap::internal
