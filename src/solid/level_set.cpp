#include "refmap/solid/level_set.hpp"

#include "refmap/grid/loops.hpp"
#include "refmap/solid/attachment.hpp"
#include "refmap/solid/unresolved/false_solid.hpp"

namespace refmap::internal {
namespace {

constexpr double no_level = std::numeric_limits<double>::infinity();

/// Calls `visit(cell, offset, level)`, where `level()` evaluates φ₀(ξ) at that cell.
void for_each_level(const Bodies& bodies, const Patch& patch, const Box& cells, const auto& visit) {
  const Domain& domain = bodies.grid().domain();
  const Shape& shape = *bodies.solid_of(patch).shape;
  const Bounds limits = reference_limits(domain, bodies.solid_of(patch));
  const Vector h = domain.spacing();
  for_each_row(cells, [&](Cell cell) {
    for (Offset at = patch.layout.offset(cell); cell[0] < cells.hi[0]; ++cell[0], ++at) {
      visit(cell, at, [&] {
        Vector xi{};
        for (int axis = 0; axis < domain.dim; ++axis) {
          const double x = domain.lower[axis] + ((cell[axis] + 0.5) * h[axis]);
          xi[axis] = std::clamp(x + patch.displacement[axis][at], limits.lower[axis], limits.upper[axis]);
        }
        return shape.level(xi);
      });
    }
  });
}

}  // namespace

void find_solid_cells(Bodies& bodies, const Exchange& halo, bool keep) {
  const Domain& domain = bodies.grid().domain();
  const double margin = surface_margin(domain);
  const double outside = keep ? layer::first : layer::none;
  for (Patch& patch : bodies.patches()) {
    for_each_level(bodies, patch, patch.owned, [&](const Cell&, Offset at, const auto& level) {
      double& number = patch.layer[at];
      if (number > layer::outermost) {
        number = layer::none;
      } else if (std::abs(patch.phi[at]) > 1) {  // farther than a step can go
        number = patch.phi[at] < 0 ? layer::solid : outside;
      } else {
        number = level() < -margin ? layer::solid : outside;
      }
    });
  }
  bodies.exchange_map(halo);
}

void evaluate_levels(Bodies& bodies, bool guarded) {
  const Domain& domain = bodies.grid().domain();
  const double margin = surface_margin(domain);
  for (Patch& patch : bodies.patches()) {
    for_each_level(bodies, patch, patch.owned, [&](Cell cell, Offset at, const auto& level) {
      const double number = patch.layer[at];
      if (number == layer::solid) {
        // No cut element reaches that deep, even after a step. There only the sign matters.
        patch.level[at] = patch.phi[at] < 1 - distance_limit ? -domain.max_spacing() : smaller(level(), -margin);
      } else if (number == layer::mirrored || number == layer::beyond_side) {
        for (int axis = 0; axis < domain.dim; ++axis) {
          if (!domain.periodic[axis]) cell[axis] = std::clamp(cell[axis], 0, domain.cells[axis] - 1);
        }
        const double value = level();
        patch.level[at] = value < -margin && patch.layer(cell) == layer::solid ? value : larger(value, margin);
      } else {
        double value = number <= 2 ? level() : no_level;
        if (guarded && is_false_solid(value + margin, patch.phi[at])) {
          patch.layer[at] = layer::none;
          value = no_level;
        }
        patch.level[at] = larger(value, margin);
      }
    });
  }
  bodies.exchange_map(bodies.halo(), &Patch::level);
}

}  // namespace refmap::internal
