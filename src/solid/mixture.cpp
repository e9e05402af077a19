#include "refmap/solid/mixture.hpp"

#include "refmap/grid/loops.hpp"
#include "refmap/solid/level_set.hpp"

namespace refmap::internal {
namespace {

/// The cells of a patch, ghosts included, that this rank's grid fields hold too.
Box shared_cells(const Patch& patch) { return intersection(patch.layout.box(), patch.on_grid.box()); }

void add_to_grid(const Patch& patch, double scale, Field& field) {
  for_each_cell(
      shared_cells(patch), patch.layout, patch.on_grid,
      [scale, chi = patch.fraction.data(), sum = field.data()](Offset at, Offset to) { sum[to] += scale * chi[at]; });
}

/// Where the fractions add up to more than one, the fluid's would be negative.
void normalize_overlaps(Bodies& bodies) {
  if (bodies.patches().size() < 2) return;
  static Field total;  // kept for its memory
  total.reshape(bodies.grid().layout());
  for (const Patch& patch : bodies.patches()) {
    for_each_cell(shared_cells(patch), patch.on_grid, [sum = total.data()](Offset at) { sum[at] = 0; });
  }
  for (const Patch& patch : bodies.patches()) add_to_grid(patch, 1, total);
  for (Patch& patch : bodies.patches()) {
    for_each_cell(
        shared_cells(patch), patch.layout, patch.on_grid,
        [chi = patch.fraction.data(), sum = total.data()](Offset at, Offset of) { chi[at] /= larger(sum[of], 1); });
  }
}

void mix_property(const Bodies& bodies, double Solid::* value, Property& property) {
  if (!property.varies()) return;
  property.field.fill(property.uniform);
  for (const Patch& patch : bodies.patches())
    add_to_grid(patch, bodies.solid_of(patch).*value - property.uniform, property.field);
  bodies.grid().mirror(property.field);
}

}  // namespace

Medium make_medium(const Grid& grid, const Case& setup) {
  const auto property = [&](double fluid, double Solid::* value) {
    const bool varies = std::ranges::any_of(setup.solids, [&](const Solid& solid) { return solid.*value != fluid; });
    return Property{fluid, varies ? grid.make_field(fluid) : Field()};
  };
  return {property(setup.fluid.density, &Solid::density), property(setup.fluid.viscosity, &Solid::viscosity)};
}

void mix(Bodies& bodies, Property& density, Property& viscosity) {
  for (Patch& patch : bodies.patches()) {
    std::transform(patch.phi.data(), patch.phi.data() + patch.layout.size(), patch.fraction.data(),
                   [](double phi) { return solid_fraction(phi); });
  }
  normalize_overlaps(bodies);
  mix_property(bodies, &Solid::density, density);
  mix_property(bodies, &Solid::viscosity, viscosity);
}

}  // namespace refmap::internal
