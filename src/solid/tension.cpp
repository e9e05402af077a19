#include "refmap/solid/tension.hpp"

#include "refmap/geometry/vectors.hpp"
#include "refmap/solid/attachment.hpp"
#include "refmap/solid/element.hpp"
#include "refmap/solid/facets.hpp"
#include "refmap/solid/holders.hpp"

namespace refmap::internal {
namespace {

/// Calls `visit(element, its share within the domain, facets)` for those that the surface cuts.
void for_each_cut_element(const Bodies& bodies, const Patch& patch, const auto& visit) {
  const Domain& domain = bodies.grid().domain();
  Scratch scratch = bodies.scratch_for(patch, 1);
  Field& shares = (*scratch)[0];
  shares.fill(1);
  cut_at_sides(domain, patch, bodies.elements(patch), shares);
  for_each_index(bodies.elements(patch), [&](const Cell& element) {
    const Offset at = patch.layout.offset(element);
    std::array<double, 8> levels{};
    int inside = 0;
    for (int corner = 0; corner < 1 << domain.dim; ++corner) {
      levels[corner] = patch.level[at + corner_offset(corner, patch.layout.strides())];
      inside += levels[corner] < 0 ? 1 : 0;
    }
    if (inside % (1 << domain.dim) != 0) visit(element, shares[at], facets_of(domain.dim, domain.spacing(), levels));
  });
}

}  // namespace

double tension_modulus(const Domain& domain, const Solid& solid) {
  return chosen::tension_stiffness * solid.surface_tension / domain.min_spacing();
}

std::vector<double> laplace_pressures(const Case& setup, const Bodies& bodies) {
  const auto has_tension = [&](int body) { return bodies[body].solid->surface_tension > 0; };
  std::vector<int> numbers;
  std::ranges::copy_if(bodies.held(), std::back_inserter(numbers), has_tension);
  if (numbers.empty()) return {};
  const int dim = setup.domain.dim;
  const auto place_of = [&](const Patch& patch) {
    return 2 * (std::ranges::lower_bound(numbers, patch.body) - numbers.begin());
  };
  std::vector<double> sums(2 * numbers.size());  // of the least-squares fit of ∂A/∂x by κ ∂V/∂x
  for (const Patch& patch : bodies.patches()) {
    if (!has_tension(patch.body)) continue;
    Scratch of_area = bodies.scratch_for(patch, dim);
    Scratch of_volume = bodies.scratch_for(patch, dim);
    for (int i = 0; i < dim; ++i) {
      for (Scratch* field : {&of_area, &of_volume}) (**field)[i].fill(0);
    }
    for_each_cut_element(bodies, patch, [&](const Cell& element, double share, const Facets& facets) {
      for (int corner = 0; corner < 1 << dim; ++corner) {
        const Offset at = patch.layout.offset(element) + corner_offset(corner, patch.layout.strides());
        for (int i = 0; i < dim; ++i) {
          (*of_area)[i][at] += share * facets.gradient[corner][i];
          (*of_volume)[i][at] += share * facets.volume_gradient[corner][i];
        }
      }
    });
    for (Scratch* field : {&of_area, &of_volume}) fold_at_sides(setup, patch, **field);
    for (int i = 0; i < dim; ++i) {
      const auto [product, squares] = sum_cells(bodies.reach(patch), patch.layout,
                                                [a = (*of_area)[i].data(), v = (*of_volume)[i].data()](Offset at) {
                                                  return std::array{a[at] * v[at], square(v[at])};
                                                });
      sums[place_of(patch)] += product;
      sums[place_of(patch) + 1] += squares;
    }
  }
  combine_among_holders(bodies, numbers, 2, sums);
  std::vector<double> pressures(bodies.patches().size());
  for (const Patch& patch : bodies.patches()) {
    if (!has_tension(patch.body) || sums[place_of(patch) + 1] == 0) continue;
    pressures[patch.number] =
        bodies.solid_of(patch).surface_tension * sums[place_of(patch)] / sums[place_of(patch) + 1];
  }
  return pressures;
}

void add_tension(const Bodies& bodies, const Patch& patch, double laplace_pressure, VectorField& force,
                 BodyReport& report) {
  const Domain& domain = bodies.grid().domain();
  for_each_cut_element(bodies, patch, [&](const Cell& element, double share, const Facets& facets) {
    const double tension = share * bodies.solid_of(patch).surface_tension;
    const double counted = patch.owned.contains(element) ? tension : 0;
    report.strain_energies[patch.body] += counted * facets.area;
    for (int corner = 0; corner < 1 << domain.dim; ++corner) {
      const Offset at = patch.layout.offset(element) + corner_offset(corner, patch.layout.strides());
      for (int i = 0; i < domain.dim; ++i) {
        force[i][at] +=
            ((share * laplace_pressure * facets.volume_gradient[corner][i]) - (tension * facets.gradient[corner][i])) /
            domain.cell_volume();
        Vector& row = report.surface_stress[i];
        row = moved(row, counted * facets.gradient[corner][i], corner_position(corner, domain.spacing()));
      }
    }
  });
}

double surface_area(const Bodies& bodies, const Patch& patch) {
  double area = 0;
  for_each_cut_element(bodies, patch, [&](const Cell& element, double share, const Facets& facets) {
    if (patch.owned.contains(element)) area += share * facets.area;
  });
  return area;
}

}  // namespace refmap::internal
