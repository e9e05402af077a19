// Each load is the momentum that the discrete equations hand to a boundary, so the loads and the flow's momentum
// balance.
#include "refmap/simulation/loads.hpp"

#include "refmap/flow/viscous_kernel.hpp"
#include "refmap/geometry/vectors.hpp"
#include "refmap/model/sides.hpp"
#include "refmap/simulation/state.hpp"
#include "refmap/solid/anchors.hpp"

namespace refmap::internal {
namespace {

/// Adds a cell's force per volume, which acts at `arm` from the load's pivot.
void add(Load& load, const Domain& domain, const Vector& arm, const Vector& density) {
  const Vector force = scaled(domain.cell_volume(), density);
  load.force = plus(load.force, force);
  load.torque = plus(load.torque, cross(arm, force));
}

/// Per volume, on faces.
struct FaceForces {
  const VectorField& of_bodies;
  const VectorField& external;
};

Load load_on_side(const SimulationState& state, const FaceForces& forces, int axis, int side) {
  const Grid& grid = state.grid;
  const Domain& domain = grid.domain();
  Load load{.name = side_name(axis, side)};
  if (!grid.touches(axis, side)) return load;
  Vector pivot = midpoint(domain.center({0, 0, 0}), domain.center(domain.cells - Cell{1, 1, 1}));
  pivot[axis] = side == 0 ? domain.lower[axis] : domain.upper[axis];
  const double outward = side == 0 ? -1 : 1;
  const Offset out = (side == 0 ? -1 : 1) * grid.layout().stride(axis);
  const double h = domain.spacing(axis);
  const Field& apertures = state.boundary.obstacles().apertures[axis];
  const int index = side * (domain.cells[axis] - 1);
  for_each_index(grid.owned().with(axis, index, index + 1), [&](const Cell& cell) {
    const Offset at = grid.layout().offset(cell);
    const Offset face = side == 0 ? at : at + out;
    const double open = apertures.empty() ? 1 : apertures[face];
    Vector x = domain.center(cell);
    x[axis] = pivot[axis];
    for (int i = 0; i < domain.dim; ++i) {
      const Field& u = state.flow.velocity[i];
      Vector force{};
      force[i] = (i == axis ? 2 : 1) * state.medium.viscosity(cell) * (u[at] - u[at + out]) / (h * h);
      if (i == axis) {
        force[i] += (open * ((outward * state.flow.pressure[at] / h) + (0.5 * forces.external[i][face]))) +
                    forces.of_bodies[i][face] + forces.of_bodies[i][face + out];
      } else {
        force[i] += forces.of_bodies[i][at + out];
      }
      add(load, domain, minus(x, pivot), force);
    }
  });
  return load;
}

/// What an obstacle takes from a cell: the force on the closed share of its faces, its drag, and all that reaches a
/// covered cell.
template <int D, class Viscosity, class Density>
void add_obstacle_loads(const SimulationState& state, const FaceForces& forces, Viscosity viscosity, Density density,
                        std::span<Load> loads) {
  const Grid& grid = state.grid;
  const Domain& domain = grid.domain();
  const FlowState& flow = state.flow;
  const ObstacleFields& obstacles = state.boundary.obstacles();
  const auto viscous_action = viscous_action_of<D>(grid, viscosity, flow.velocity);
  const double dt = state.unhurried_step();
  for_each_index(grid.owned(), [&](const Cell& cell) {
    const Offset at = grid.layout().offset(cell);
    if (obstacles.distance[at] > 2) return;
    Vector force{};
    auto on_cell = viscous_action(at).force;
    for (int i = 0; i < D; ++i) {
      const Offset s = grid.layout().stride(i);
      for (const Offset face : {at, at + s}) {
        const double open = obstacles.apertures[i][face];
        const double push =
            forces.of_bodies[i][face] - ((flow.pressure[face] - flow.pressure[face - s]) / domain.spacing(i));
        force[i] += 0.5 * (1 - open) * push;
        on_cell[i] += 0.5 * open * (push + forces.external[i][face]);
        const double inflow =
            (face == at ? 1 : -1) * density.on_face(face, s) * flow.face_velocity[i][face] / domain.spacing(i);
        for (int j = 0; j < D; ++j) on_cell[j] += inflow * 0.5 * (flow.velocity[j][face - s] + flow.velocity[j][face]);
      }
    }
    // The drag balances what reaches the cell. Where it is far stiffer than a step, it would magnify any error of u,
    // and that other side of the balance is the surer.
    constexpr double stiffest = 8;
    const double drag = viscosity[at] * obstacles.drag[at];
    const double by_drag =
        obstacles.drag[at] < 0 ? 0 : stiffest / std::max(dt * drag * density.inverse_at(at), stiffest);
    for (int i = 0; i < D; ++i) force[i] += std::lerp(on_cell[i], drag * flow.velocity[i][at], by_drag);
    const auto index = static_cast<std::size_t>(obstacles.nearest[at]);
    Vector arm = minus(domain.center(cell), state.setup.obstacles[index].pivot);
    for (int i = 0; i < D; ++i) {
      if (domain.periodic[i]) arm[i] = std::remainder(arm[i], domain.length(i));
    }
    add(loads[index], domain, arm, force);
  });
}

void add_anchor_loads(const SimulationState& state, std::vector<Load>& loads) {
  const Domain& domain = state.grid.domain();
  std::vector<std::size_t> first_of_body;
  std::vector<Vector> pivots(loads.size());
  for (const Solid& solid : state.setup.solids) {
    first_of_body.push_back(loads.size());
    for (const Anchor& anchor : solid.anchors) {
      loads.push_back({.name = solid.name + "." + anchor.name});
      Vector& pivot = pivots.emplace_back(plus(anchor.pivot, solid.shift));
      for (int axis = 0; axis < domain.dim; ++axis)
        pivot[axis] += anchor.displacement[axis](anchor.pivot, state.clock.time);
    }
  }
  for (const Patch& patch : state.bodies.patches()) {
    for_each_spring(state.bodies, patch, patch.inside, state.clock.time,
                    [&](std::size_t anchor, const Cell& cell, const Vector& spring) {
                      const std::size_t index = first_of_body[patch.body] + anchor;
                      add(loads[index], domain, minus(domain.center(cell), pivots[index]), scaled(-1, spring));
                    });
  }
}

void sum_over_ranks(MPI_Comm comm, std::vector<Load>& loads) {
  std::vector<double> values;
  for (const Load& load : loads) {
    for (const Vector& vector : {load.force, load.torque}) values.insert(values.end(), vector.begin(), vector.end());
  }
  global_sum(comm, values);
  for (std::size_t n = 0; n < values.size(); ++n)
    (n % 6 < 3 ? loads[n / 6].force : loads[n / 6].torque)[n % 3] = values[n];
}

}  // namespace

std::vector<Load> measure_loads(SimulationState& state) {
  const Grid& grid = state.grid;
  VectorField& external = state.advection.spare();
  set_external_force(state, state.clock.time, external);
  for (Field& component : state.force) component.fill(0);
  add_body_forces(state, state.clock.time, state.force);
  state.boundary.set_time(state.clock.time);
  state.boundary.fill_ghosts(state.flow.velocity);
  state.boundary.fill_pressure_ghosts(state.flow.pressure);
  const FaceForces forces{state.force, external};

  std::vector<Load> loads;
  for_each_side(grid.dim(), [&](int axis, int side) {
    const SideType type = state.setup.sides[axis][side].type;
    if (type == SideType::wall || type == SideType::slip) loads.push_back(load_on_side(state, forces, axis, side));
  });
  for (const Obstacle& obstacle : state.setup.obstacles) loads.push_back({.name = obstacle.name});
  if (!state.setup.obstacles.empty()) {
    state.boundary.close_faces(state.force);
    with_medium(grid, state.medium, [&](auto dim, auto viscosity, auto density) {
      add_obstacle_loads<decltype(dim)::value>(state, forces, viscosity, density,
                                               std::span(loads).last(state.setup.obstacles.size()));
    });
  }
  add_anchor_loads(state, loads);
  sum_over_ranks(grid.comm(), loads);
  return loads;
}

}  // namespace refmap::internal
