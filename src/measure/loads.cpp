// Each load is the momentum that the discrete equations hand to a boundary, so the loads and the flow's momentum
// balance.
#include "refmap/measure/loads.hpp"

#include "refmap/flow/implicit/balance.hpp"
#include "refmap/flow/viscous_kernel.hpp"
#include "refmap/geometry/vectors.hpp"
#include "refmap/model/sides.hpp"
#include "refmap/simulation/implicit_step.hpp"
#include "refmap/simulation/instant.hpp"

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

Vector middle_of_side(const Domain& domain, int axis, int side) {
  Vector middle = midpoint(domain.center({0, 0, 0}), domain.center(domain.cells - Cell{1, 1, 1}));
  middle[axis] = side == 0 ? domain.lower[axis] : domain.upper[axis];
  return middle;
}

/// From a fixed pivot to the nearest periodic image of a point.
Vector arm_from(const Domain& domain, const Vector& pivot, const Vector& x) {
  Vector arm = minus(x, pivot);
  for (int i = 0; i < domain.dim; ++i) {
    if (domain.periodic[i]) arm[i] = std::remainder(arm[i], domain.length(i));
  }
  return arm;
}

void add_side_load(const Instant& now, const FaceForces& forces, int axis, int side, Load& load) {
  const Grid& grid = now.grid;
  const Domain& domain = grid.domain();
  if (!grid.touches(axis, side)) return;
  const Vector pivot = middle_of_side(domain, axis, side);
  const double outward = side == 0 ? -1 : 1;
  const Offset out = (side == 0 ? -1 : 1) * grid.layout().stride(axis);
  const double h = domain.spacing(axis);
  const Field& apertures = now.live.boundary.obstacles().apertures[axis];
  const int index = side * (domain.cells[axis] - 1);
  for_each_index(grid.owned().with(axis, index, index + 1), [&](const Cell& cell) {
    const Offset at = grid.layout().offset(cell);
    const Offset face = side == 0 ? at : at + out;
    const double open = apertures.empty() ? 1 : apertures[face];
    Vector x = domain.center(cell);
    x[axis] = pivot[axis];
    for (int i = 0; i < domain.dim; ++i) {
      const Field& u = (*now.velocity)[i];
      Vector force{};
      force[i] = (i == axis ? 2 : 1) * now.medium.viscosity(cell) * (u[at] - u[at + out]) / (h * h);
      if (i == axis) {
        force[i] +=
            (open * ((outward * now.pressure[at] / h) + (0.5 * forces.external[i][face]))) + forces.of_bodies[i][face];
      }
      add(load, domain, minus(x, pivot), force);
    }
  });
}

/// What an obstacle takes from a cell: the force on the closed share of its faces, its drag, and all that reaches a
/// covered cell.
template <int D, class Viscosity, class Density>
void add_obstacle_loads(const Instant& now, const FaceForces& forces, Viscosity viscosity, Density density,
                        std::span<Load> loads) {
  const Grid& grid = now.grid;
  const Domain& domain = grid.domain();
  const VectorField& velocity = *now.velocity;
  const ObstacleFields& obstacles = now.live.boundary.obstacles();
  const auto viscous_action = viscous_action_of<D>(grid, viscosity, velocity);
  const double dt = now.live.unhurried_step();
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
            forces.of_bodies[i][face] - ((now.pressure[face] - now.pressure[face - s]) / domain.spacing(i));
        force[i] += 0.5 * (1 - open) * push;
        on_cell[i] += 0.5 * open * (push + forces.external[i][face]);
        const double inflow =
            (face == at ? 1 : -1) * density.on_face(face, s) * (*now.face_velocity)[i][face] / domain.spacing(i);
        for (int j = 0; j < D; ++j) on_cell[j] += inflow * 0.5 * (velocity[j][face - s] + velocity[j][face]);
      }
    }
    // The drag balances what reaches the cell. Where it is far stiffer than a step, it would magnify any error of u,
    // and that other side of the balance is the surer.
    constexpr double stiffest = 8;
    const double drag = viscosity[at] * obstacles.drag[at];
    const double by_drag =
        obstacles.drag[at] < 0 ? 0 : stiffest / std::max(dt * drag * density.inverse_at(at), stiffest);
    for (int i = 0; i < D; ++i) force[i] += std::lerp(on_cell[i], drag * velocity[i][at], by_drag);
    const auto index = static_cast<std::size_t>(obstacles.nearest[at]);
    add(loads[index], domain, arm_from(domain, now.setup.obstacles[index].pivot, domain.center(cell)), force);
  });
}

/// The same after an implicit step, which balances momentum on the faces.
void add_staggered_loads(const Instant& now, const FaceForces& forces, std::span<Load> loads) {
  const Domain& domain = now.grid.domain();
  LentResistance lent(now.grid, now.workspace);
  const Scratch velocity = now.staggered_flow(lent.resistance);
  for_each_obstacle_force(*now.staggered, lent.resistance, *velocity, now.pressure, forces.of_bodies, forces.external,
                          [&](const Cell& face, int axis, double value) {
                            Vector force{};
                            force[axis] = value;
                            const auto index = static_cast<std::size_t>(now.live.boundary.obstacles().nearest(face));
                            add(loads[index], domain,
                                arm_from(domain, now.setup.obstacles[index].pivot, domain.face_center(face, axis)),
                                force);
                          });
}

/// The rows of the table, and where each kind of them starts.
class Rows {
 public:
  explicit Rows(const Instant& now) : domain_(&now.grid.domain()) {
    for_each_side(domain_->dim, [&](int axis, int side) {
      const SideType type = now.setup.sides[axis][side].type;
      if (type != SideType::wall && type != SideType::slip) return;
      of_side[(2 * axis) + side] = loads.size();
      append(side_name(axis, side), middle_of_side(*domain_, axis, side));
    });
    first_obstacle = loads.size();
    for (const Obstacle& obstacle : now.setup.obstacles) append(obstacle.name, obstacle.pivot);
    for (const Solid& solid : now.setup.solids) {
      first_anchor_.push_back(loads.size());
      for (const Anchor& anchor : solid.anchors) {
        Vector pivot = plus(anchor.pivot, solid.shift);
        for (int axis = 0; axis < domain_->dim; ++axis)
          pivot[axis] += anchor.displacement[axis](anchor.pivot, now.clock.time);
        append(solid.name + "." + anchor.name, pivot);
      }
    }
  }

  void take(const Reaction& reaction) {
    const Vector x = domain_->center(reaction.cell);
    if (reaction.on == Reaction::On::anchor) {
      const std::size_t row = first_anchor_[reaction.body] + reaction.index;
      return add(loads[row], *domain_, minus(x, pivots_[row]), reaction.force);
    }
    const auto row = reaction.on == Reaction::On::side ? of_side[reaction.index] : first_obstacle + reaction.index;
    if (!row) return;
    Vector arm = arm_from(*domain_, pivots_[*row], x);
    if (reaction.on == Reaction::On::side) arm[reaction.index / 2] = 0;
    add(loads[*row], *domain_, arm, reaction.force);
  }

  std::vector<Load> loads;
  std::array<std::optional<std::size_t>, 6> of_side;
  std::size_t first_obstacle = 0;

 private:
  void append(const std::string& name, const Vector& pivot) {
    loads.push_back({.name = name});
    pivots_.push_back(pivot);
  }

  const Domain* domain_;
  std::vector<Vector> pivots_;
  std::vector<std::size_t> first_anchor_;
};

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

std::vector<Load> measure_loads(const Instant& now) {
  const Grid& grid = now.grid;
  Rows rows(now);
  const Scratch external = now.external_force();
  Scratch of_bodies = now.workspace.take(grid.layout(), grid.dim());
  for (Field& component : *of_bodies) component.fill(0);
  now.add_body_forces(*of_bodies, [&](const Reaction& reaction) { rows.take(reaction); });
  const FaceForces forces{*of_bodies, *external};
  for_each_side(grid.dim(), [&](int axis, int side) {
    if (const auto row = rows.of_side[(2 * axis) + side]) add_side_load(now, forces, axis, side, rows.loads[*row]);
  });
  if (!now.setup.obstacles.empty() && now.staggered != nullptr) {
    add_staggered_loads(now, forces, std::span(rows.loads).subspan(rows.first_obstacle));
  } else if (!now.setup.obstacles.empty()) {
    now.live.boundary.close_faces(*of_bodies);
    with_medium(grid, now.medium, [&](auto dim, auto viscosity, auto density) {
      add_obstacle_loads<decltype(dim)::value>(now, forces, viscosity, density,
                                               std::span(rows.loads).subspan(rows.first_obstacle));
    });
  }
  sum_over_ranks(grid.comm(), rows.loads);
  return rows.loads;
}

}  // namespace refmap::internal
