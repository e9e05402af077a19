#include "refmap/measure/output_fields.hpp"

#include "refmap/measure/wall_shear.hpp"
#include "refmap/parallel/phase.hpp"
#include "refmap/simulation/instant.hpp"

namespace refmap::internal {
namespace {

using Components = std::vector<Field>;

Components single(Field field) {
  Components components;
  components.push_back(std::move(field));
  return components;
}

/// Calls `visit(part, cell of the window, offset in the grid's fields)` for the cells with a ξ. Where bands overlap,
/// the nearest body comes last.
template <class Visit>
void for_each_nearest_cell(const Instant& now, Visit visit) {
  const bool may_overlap = now.bodies.parts().size() > 1;
  Field nearest = may_overlap ? now.grid.make_field(std::numeric_limits<double>::infinity()) : Field();
  for (const BodyPart& part : now.bodies.parts()) {
    for_each_index(part.cells(), [&](const Cell& cell) {
      const Offset at = part.on_grid(cell);
      if (!part.has_map(cell) || (may_overlap && part.distance(cell) >= nearest[at])) return;
      if (may_overlap) nearest[at] = part.distance(cell);
      visit(part, cell, at);
    });
  }
}

Components solid_id(const Instant& now) {
  Field field = now.grid.make_field();
  for_each_nearest_cell(now, [&](const BodyPart& part, const Cell& cell, Offset at) {
    Vector xi = now.grid.domain().center(cell);
    for (int axis = 0; axis < now.grid.dim(); ++axis) xi[axis] += part.displacement(axis)(cell);
    field[at] = part.distance(cell) < 0 ? now.bodies.id_at(part.body(), xi) : 0;
  });
  now.membranes.mark(static_cast<int>(now.bodies.size()) + 1, field);
  if (const ObstacleFields& obstacles = now.live.boundary.obstacles(); !obstacles.empty()) {
    for_each_index(now.grid.owned(), [&](const Cell& cell) {
      if (obstacles.distance(cell) < 0) field(cell) = -1 - obstacles.nearest(cell);
    });
  }
  return single(std::move(field));
}

Components level_set(const Instant& now) {
  Field field = now.bodies.level_set();
  now.membranes.lower_to_distance(field);
  return single(std::move(field));
}

Components reference_map(const Instant& now) {
  const Grid& grid = now.grid;
  Components map(3);
  for (int axis = 0; axis < grid.dim(); ++axis) {
    map[axis] = grid.make_field();
    for_each_index(grid.owned(), [&](const Cell& cell) { map[axis](cell) = grid.domain().center(cell)[axis]; });
  }
  for_each_nearest_cell(now, [&](const BodyPart& part, const Cell& cell, Offset at) {
    for (int axis = 0; axis < grid.dim(); ++axis)
      map[axis][at] = grid.domain().center(cell)[axis] + part.displacement(axis)(cell);
  });
  return map;
}

Components pressure(const Instant& now) {
  Field field = now.grid.make_field();
  for_each_index(now.grid.owned(), [&](const Cell& cell) { field(cell) = now.whole_pressure(cell); });
  return single(std::move(field));
}

Components vorticity(const Instant& now) {
  const Grid& grid = now.grid;
  const auto derivative = [&](int component, int axis, Offset at) {
    const Field& u = (*now.velocity)[component];
    return (u[at + grid.layout().stride(axis)] - u[at - grid.layout().stride(axis)]) /
           (2 * grid.domain().spacing(axis));
  };
  Components curl(3);
  for (int axis = grid.dim() == 2 ? 2 : 0; axis < 3; ++axis) {
    const int a = (axis + 1) % 3;
    const int b = (axis + 2) % 3;
    curl[axis] = grid.make_field();
    for_each_cell(grid.owned(), grid.layout(),
                  [&](Offset at) { curl[axis][at] = derivative(b, a, at) - derivative(a, b, at); });
  }
  return curl;
}

Components stress(const Instant& now) {
  Components tensor(6);
  for (std::size_t n = 0; n < tensor.size(); ++n) {
    if (now.grid.dim() == 3 || n < 2 || n == 3) tensor[n] = now.grid.make_field();
  }
  now.bodies.add_stress(tensor);
  return tensor;
}

Components det_f(const Instant& now) {
  Field field = now.grid.make_field(1);
  for_each_nearest_cell(now, [&](const BodyPart& part, const Cell& cell, Offset at) {
    if (part.distance(cell) < 0) field[at] = part.det_f(cell);
  });
  return single(std::move(field));
}

Components build(OutputField field, const Instant& now) {
  const Property& density = now.medium.density;
  switch (field) {
    case OutputField::velocity:
      return {(*now.velocity).begin(), (*now.velocity).end()};
    case OutputField::pressure:
      return pressure(now);
    case OutputField::density:
      return single(density.varies() ? density.field : now.grid.make_field(density.uniform));
    case OutputField::level_set:
      return level_set(now);
    case OutputField::solid_id:
      return solid_id(now);
    case OutputField::reference_map:
      return reference_map(now);
    case OutputField::vorticity:
      return vorticity(now);
    case OutputField::stress:
      return stress(now);
    case OutputField::det_f:
      return det_f(now);
    case OutputField::wall_shear_stress: {
      VectorField stress = wall_shear_stress(now);
      return {std::make_move_iterator(stress.begin()), std::make_move_iterator(stress.end())};
    }
  }
  return {};
}

}  // namespace

std::vector<Field> output_field(Simulation& simulation, OutputField field) {
  const PhaseTimer timer(Phase::output);
  SimulationState& state = simulation.state();
  const Instant& now = instant_of(state);
  // The field takes their place, so that a snapshot needs little more memory than a step.
  state.workspace.release();
  state.bodies.release_scratch();
  return build(field, now);
}

void visit_fields(Simulation& simulation, std::span<const OutputField> fields, const FieldVisitor& visit) {
  const PhaseTimer timer(Phase::output);
  for (const OutputField field : fields) {
    const Components components = output_field(simulation, field);
    std::vector<const Field*> addresses;
    for (const Field& component : components) addresses.push_back(&component);
    visit(field, addresses);
  }
}

}  // namespace refmap::internal
