#include "refmap/simulation/output_fields.hpp"

#include "refmap/simulation/shown_state.hpp"
#include "refmap/solid/fast_marching.hpp"
#include "refmap/solid/laws.hpp"
#include "refmap/solid/map_trust.hpp"
#include "refmap/solid/material_faults.hpp"

namespace refmap::internal {
namespace {

using Components = std::vector<Field>;

Components single(Field field) {
  Components components;
  components.push_back(std::move(field));
  return components;
}

/// Calls `visit(patch, cell of the window, offset in the grid's fields)`.
template <class Visit>
void for_each_window_cell(const Bodies& bodies, Visit visit) {
  for (const Patch& patch : bodies.patches()) {
    for_each_index(patch.inside, [&](const Cell& cell) { visit(patch, cell, patch.on_grid.offset(cell)); });
  }
}

/// The same, but where bands overlap, the nearest body comes last.
template <class Visit>
void for_each_nearest_cell(const Bodies& bodies, Visit visit) {
  Field nearest = bodies.grid().make_field(std::numeric_limits<double>::infinity());
  for_each_window_cell(bodies, [&](const Patch& patch, const Cell& cell, Offset at) {
    if (patch.layer(cell) == layer::none || patch.phi(cell) >= nearest[at]) return;
    nearest[at] = patch.phi(cell);
    visit(patch, cell, at);
  });
}

/// Marches again, in lengths instead of cells.
Components level_set(Bodies& bodies) {
  std::vector<Field> in_cells;
  for (const Patch& patch : bodies.patches()) in_cells.push_back(patch.phi);
  const Domain& domain = bodies.grid().domain();
  const double limit = distance_limit * domain.max_spacing();
  march_distance(bodies, domain.spacing(), limit);
  Field field = bodies.grid().make_field(limit);
  for_each_window_cell(bodies, [&](const Patch& patch, const Cell& cell, Offset at) {
    field[at] = std::min(field[at], patch.phi(cell));
  });
  for (std::size_t n = 0; n < in_cells.size(); ++n) bodies.patches()[n].phi = std::move(in_cells[n]);
  return single(std::move(field));
}

Components solid_id(const Bodies& bodies, const ObstacleFields& obstacles) {
  Field field = bodies.grid().make_field();
  for_each_nearest_cell(bodies, [&](const Patch& patch, const Cell& cell, Offset at) {
    field[at] = patch.phi(cell) < 0 ? patch.body + 1 : 0;
  });
  if (!obstacles.empty()) {
    for_each_index(bodies.grid().owned(), [&](const Cell& cell) {
      if (obstacles.distance(cell) < 0) field(cell) = -1 - obstacles.nearest(cell);
    });
  }
  return single(std::move(field));
}

Components reference_map(const Bodies& bodies) {
  const Grid& grid = bodies.grid();
  Components map(3);
  for (int axis = 0; axis < grid.dim(); ++axis) {
    map[axis] = grid.make_field();
    for_each_index(grid.owned(), [&](const Cell& cell) { map[axis](cell) = grid.domain().center(cell)[axis]; });
  }
  for_each_nearest_cell(bodies, [&](const Patch& patch, const Cell& cell, Offset at) {
    for (int axis = 0; axis < grid.dim(); ++axis)
      map[axis][at] = grid.domain().center(cell)[axis] + patch.displacement[axis](cell);
  });
  return map;
}

Components pressure(const SimulationState& state) {
  Field field = state.flow.pressure;
  for_each_index(state.grid.owned(), [&](const Cell& cell) {
    field(cell) +=
        state.external_force.hydrostatic_pressure(state.setup.fluid.density, state.grid.domain().center(cell));
  });
  return single(std::move(field));
}

Components vorticity(SimulationState& state) {
  const Grid& grid = state.grid;
  state.boundary.set_time(state.clock.time);
  state.boundary.fill_ghosts(state.flow.velocity);
  const auto derivative = [&](int component, int axis, Offset at) {
    const Field& u = state.flow.velocity[component];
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

template <int D>
Components stress(const SimulationState& state) {
  const Bodies& bodies = state.bodies;
  constexpr std::array<std::array<int, 2>, 6> entries{{{0, 0}, {1, 1}, {2, 2}, {0, 1}, {1, 2}, {0, 2}}};
  Components tensor(entries.size());
  for (std::size_t n = 0; n < entries.size(); ++n) {
    if (entries[n][1] < D) tensor[n] = bodies.grid().make_field();
  }
  ActiveStretch active;
  MaterialFaults faults(bodies, state.clock.time);
  for (const Patch& patch : bodies.patches()) {
    faults.note(patch, active.sample(bodies, patch, patch.inside, state.clock.time));
    const auto weight_at = law_weight<D>(patch, bodies.grid().domain().inverse_spacing(), state.corrects_stress());
    with_material<D>(bodies.grid().domain(), bodies.solid_of(patch), patch, active, [&](auto law, auto gradient) {
      for_each_index(patch.inside, [&](const Cell& cell) {
        if (patch.fraction(cell) == 0) return;
        const Deformation<D> deformation = gradient.at_center(patch.layout.offset(cell));
        const double weight = weight_at(deformation, patch.layout.offset(cell));
        for (std::size_t n = 0; n < entries.size(); ++n) {
          const auto [i, j] = entries[n];
          if (j < D) tensor[n][patch.on_grid.offset(cell)] += weight * law.stress(deformation, i, j);
        }
      });
    });
  }
  if (!state.failed) faults.throw_if_any();  // a failed run must still leave its last snapshot
  return tensor;
}

template <int D>
Components det_f(const Bodies& bodies) {
  Field field = bodies.grid().make_field(1);
  for_each_nearest_cell(bodies, [&](const Patch& patch, const Cell& cell, Offset at) {
    if (patch.phi(cell) > 0) return;
    field[at] =
        1 /
        MapGradient<D>(patch, bodies.grid().domain().inverse_spacing()).at_center(patch.layout.offset(cell)).map_det;
  });
  return single(std::move(field));
}

Components build(OutputField field, SimulationState& state) {
  const Property& density = state.medium.density;
  switch (field) {
    case OutputField::velocity:
      return {state.flow.velocity.begin(), state.flow.velocity.end()};
    case OutputField::pressure:
      return pressure(state);
    case OutputField::density:
      return single(density.varies() ? density.field : state.grid.make_field(density.uniform));
    case OutputField::level_set:
      return level_set(state.bodies);
    case OutputField::solid_id:
      return solid_id(state.bodies, state.boundary.obstacles());
    case OutputField::reference_map:
      return reference_map(state.bodies);
    case OutputField::vorticity:
      return vorticity(state);
    case OutputField::stress:
      return with_dimension(state.grid.dim(), [&](auto dim) { return stress<dim>(state); });
    case OutputField::det_f:
      return with_dimension(state.grid.dim(), [&](auto dim) { return det_f<dim>(state.bodies); });
  }
  return {};
}

}  // namespace

void visit_output_fields(SimulationState& state, std::span<const OutputField> fields,
                         const Simulation::FieldVisitor& visit) {
  const ShownState now(state);
  for (const OutputField field : fields) {
    const Components components = build(field, state);
    std::vector<const Field*> addresses;
    for (const Field& component : components) addresses.push_back(&component);
    visit(field, addresses);
  }
}

}  // namespace refmap::internal
