#include "refmap/measure/diagnostics.hpp"

#include "refmap/measure/membranes.hpp"
#include "refmap/parallel/phase.hpp"
#include "refmap/simulation/instant.hpp"

namespace refmap::internal {
namespace {

// Places in the reduction, of the flow and then of each body
enum FlowSum : std::uint8_t { kinetic, potential, stored, momentum, flow_sums = momentum + 3 };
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

void integrate_flow(const Instant& now, std::span<double> sums, std::span<double> maxima) {
  const Grid& grid = now.grid;
  const auto u = pointers(*now.velocity);
  sums[kinetic] = kinetic_energy(grid, now.medium.density, *now.velocity);
  for (int axis = 0; axis < grid.dim(); ++axis) {
    sums[momentum + axis] = grid.domain().cell_volume() * with_values(now.medium.density, [&](auto rho) {
                              return sum_cells(grid.owned(), grid.layout(),
                                               [rho, along = u[axis]](Offset at) { return rho[at] * along[at]; });
                            });
  }
  maxima[divergence] = max_divergence(grid, *now.face_velocity);
  maxima[speed_squared] = with_dimension(grid.dim(), [&](auto dim) {
    return max_cells(grid.owned(), grid.layout(), [u](Offset at) {
      double sum = 0;
      for_each_axis<decltype(dim)::value>([&](int i) { sum += square(u[i][at]); });
      return sum;
    });
  });
}

/// Takes in where the contour crosses the lines from a solid cell to its neighbours.
void extend_bounds(const Domain& domain, const BodyPart& part, const Cell& cell, std::span<double> maxima) {
  const double here = part.distance(cell);
  const Vector x = domain.center(cell);
  for (int axis = 0; axis < domain.dim; ++axis) {
    for (const int side : {-1, 1}) {
      Cell next = cell;
      next[axis] += side;
      const double there = part.distance(next);
      const double cells = there > 0 ? here / (here - there) : 0.5;
      double& most = maxima[(side < 0 ? minus_lower : upper) + axis];
      most = std::max(most, (side * x[axis]) + (cells * domain.spacing(axis)));
    }
  }
}

void integrate_part(const Domain& domain, const BodyPart& part, std::span<double> sums, std::span<double> maxima) {
  for_each_index(part.near_cells(), [&](const Cell& cell) {
    const double share = part.share(cell);
    if (share == 0) return;
    const Vector x = domain.center(cell);
    sums[volume] += share;
    for (int axis = 0; axis < domain.dim; ++axis) {
      sums[position + axis] += share * x[axis];
      sums[velocity + axis] += share * part.velocity(cell, axis);
    }
    if (part.distance(cell) > 0) return;
    const double error = part.det_f(cell) - 1;
    sums[solid_cells] += 1;
    sums[det_error] += error;
    maxima[max_det_error] = std::max(maxima[max_det_error], std::abs(error));
    extend_bounds(domain, part, cell, maxima);
  });
}

BodyDiagnostics describe_body(const Domain& domain, const Solid& solid, std::span<const double> sums,
                              std::span<const double> maxima) {
  BodyDiagnostics body;
  body.name = solid.name;
  if (sums[solid_cells] == 0) return body;  // it has left through an outflow
  body.volume = sums[volume] * domain.cell_volume();
  body.strain_energy = sums[strain_energy];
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

}  // namespace

Diagnostics diagnostics_of(Simulation& simulation) {
  const PhaseTimer timer(Phase::diagnostics);
  const Instant& now = instant_of(simulation.state());
  const Domain& domain = now.grid.domain();
  const std::size_t count = now.bodies.size();
  Reduction reduction(flow_sums + (body_sums * count), flow_maxima + (body_maxima * count));
  const auto sums_of = [&](std::size_t body) { return reduction.sums().subspan(flow_sums + (body_sums * body)); };
  const auto maxima_of = [&](std::size_t body) {
    return reduction.maxima().subspan(flow_maxima + (body_maxima * body));
  };
  const std::span sums = reduction.sums();
  integrate_flow(now, sums, reduction.maxima());
  for (const BodyPart& part : now.bodies.parts())
    integrate_part(domain, part, sums_of(part.body()), maxima_of(part.body()));
  const BodyReport report = now.add_body_forces(*now.workspace.take(now.grid.layout(), domain.dim));
  sums[potential] = report.potential_energy;
  sums[stored] = report.stored_energy;
  for (std::size_t body = 0; body < count; ++body) sums_of(body)[strain_energy] = report.strain_energies[body];
  reduction.run(now.grid.comm());

  Diagnostics result;
  result.step = now.clock.steps;
  result.time = now.clock.time;
  result.dt = now.clock.dt;
  result.kinetic_energy = sums[kinetic];
  result.potential_energy = sums[potential];
  result.dissipated_energy = now.clock.dissipated_energy;
  for (int axis = 0; axis < domain.dim; ++axis) result.momentum[axis] = sums[momentum + axis];
  result.max_speed = std::sqrt(reduction.maxima()[speed_squared]);
  result.max_divergence = reduction.maxima()[divergence];
  result.pressure_iterations = now.clock.pressure_iterations;
  for (std::size_t body = 0; body < count; ++body)
    result.bodies.push_back(describe_body(domain, *now.bodies[body].solid, sums_of(body), maxima_of(body)));
  std::ranges::move(describe_membranes(now), std::back_inserter(result.bodies));
  for (const BodyDiagnostics& body : result.bodies) result.strain_energy += body.strain_energy;
  const double gain = result.total_energy() + sums[stored] - now.clock.initial_energy;
  // Whatever prescribes a velocity supplies all that it takes.
  result.supplied_energy = now.setup.fluid.prescribed_velocity ? gain : now.clock.supplied_energy;
  result.energy_error = gain - result.supplied_energy;
  return result;
}

}  // namespace refmap::internal
