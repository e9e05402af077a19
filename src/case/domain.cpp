// [domain] and [boundary].

#include <cmath>

#include "refmap/case/sections.hpp"
#include "refmap/model/sides.hpp"

namespace refmap::internal {

namespace {

constexpr NumberRule cell_count{"a whole number of cells from 4 to 1000000",
                                [](double n) { return n >= 4 && n <= 1e6 && n == std::floor(n); }};

/// `lower` decides. If it is malformed the others do, so that one mistake does not make every vector wrong.
int dimension_of(CaseTable& table) {
  for (const char* key : {"lower", "upper", "cells"}) {
    const toml::node* node = table.find(key);
    const std::size_t size = node != nullptr && node->is_array() ? node->as_array()->size() : 0;
    if (size == 2 || size == 3) return static_cast<int>(size);
  }
  return 2;
}

std::optional<Side> read_side_type(CaseTable& table, const std::string& key) {
  // In the order of SideType. A pressure side is an outflow with openings.
  const auto choice = table.choice(key, {"periodic", "wall", "slip", "inflow", "outflow", "pressure"});
  if (!choice) return std::nullopt;
  const bool has_pressure = *choice > static_cast<std::size_t>(SideType::outflow);
  const SideType type = has_pressure ? SideType::outflow : static_cast<SideType>(*choice);
  return Side{type, {}, type != SideType::outflow, std::vector<Opening>(has_pressure ? 1 : 0)};
}

/// A side is the name of a type, or a table with a type and its settings.
std::optional<Side> read_side(CaseTable& boundary, const std::string& key, int axis) {
  auto table = boundary.if_table(key);
  if (!table) {
    auto side = read_side_type(boundary, key);
    if (side && side->type == SideType::inflow)
      boundary.report(key, "an inflow needs a velocity: { type = \"inflow\", velocity = [...] }");
    return side;
  }

  table->set_default("type", "wall");
  auto side = read_side_type(*table, "type");
  if (table->has("repel") && side) {
    side->repels = table->flag("repel").value_or(true);
    if (side->type == SideType::periodic) table->report("repel", "a periodic side cannot repel bodies");
  }
  if (side && !side->openings.empty()) side->openings = read_openings(*table);
  const bool needs_velocity = side && side->type == SideType::inflow;
  if (!(table->has("velocity") || needs_velocity) || !side) return side;
  side->velocity = table->formulas("velocity").value_or(VectorExpression{});
  if (side->type == SideType::inflow) return side;
  if (side->type != SideType::wall) {
    table->report("velocity", "only a wall or an inflow has a velocity");
  } else if (!side->velocity[axis].is_zero()) {
    table->report("velocity", "a wall slides in its own plane: expected 0 for the {} component", axis_names[axis]);
  }
  return side;
}

std::array<Side, 2> read_axis(CaseTable& table, int axis) {
  const std::string both(1, axis_names[axis]);
  const std::array keys{both + "_low", both + "_high"};
  const bool has_both = table.has(both);
  const std::array has_own{table.has(keys[0]), table.has(keys[1])};
  if (has_own[0] && has_own[1]) {
    if (has_both) table.report(both, "has no effect, as {} and {} are set too", keys[0], keys[1]);
  } else {
    table.set_default(both, "wall");
  }

  const auto shared = table.has(both) ? read_side(table, both, axis) : std::nullopt;
  const auto low = has_own[0] ? read_side(table, keys[0], axis) : shared;
  const auto high = has_own[1] ? read_side(table, keys[1], axis) : shared;
  if (!low || !high) return {};
  if ((low->type == SideType::periodic) != (high->type == SideType::periodic)) {
    table.report(keys[has_own[1] ? 1 : 0], "only one side of {} is periodic; expected both or neither", both);
  }
  return {*low, *high};
}

}  // namespace

Domain read_domain(CaseTable& table) {
  Domain domain;
  domain.dim = table.document().dim = dimension_of(table);
  const auto lower = table.vector("lower", any_number);
  const auto upper = table.vector("upper", any_number);
  const auto cells = table.vector("cells", cell_count);
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (cells) domain.cells[axis] = static_cast<int>((*cells)[axis]);
    if (!lower || !upper) continue;
    domain.lower[axis] = (*lower)[axis];
    domain.upper[axis] = (*upper)[axis];
    if (domain.length(axis) <= 0 || !std::isfinite(domain.length(axis))) {
      table.report("upper", "expected a finite length above lower along {}, found {} to {}", axis_names[axis],
                   domain.lower[axis], domain.upper[axis]);
    } else if (const double h = domain.spacing(axis); cells && (h < 1e-90 || h > 1e90)) {
      // A cell's volume must be within the range of a double.
      table.report("upper", "a cell measures {:.3g} along {}, beyond the limits of 1e-90 to 1e90; check the units", h,
                   axis_names[axis]);
    }
  }
  return domain;
}

Sides read_boundary(CaseTable& table) {
  Sides sides;
  for (int axis = 0; axis < table.dim(); ++axis) sides[axis] = read_axis(table, axis);
  for_each_side(table.dim(), [&](int axis, int side) {
    for (Opening& opening : sides[axis][side].openings) {
      if (!opening.region) opening.name = side_name(axis, side);
    }
  });
  return sides;
}

}  // namespace refmap::internal
