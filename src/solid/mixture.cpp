#include "refmap/solid/mixture.hpp"

#include "refmap/grid/loops.hpp"
#include "refmap/solid/level_set.hpp"

namespace refmap::internal {
namespace {

/// The cells of a patch, ghosts included, that this rank's grid fields hold too.
Box shared_cells(const Patch& patch) { return intersection(patch.layout.box(), patch.on_grid.box()); }

/// Where the fractions add up to more than one, the fluid's would be negative.
void normalize_overlaps(Bodies& bodies) {
  if (bodies.patches().size() < 2) return;
  static Field total;  // kept for its memory
  total.reshape(bodies.grid().layout());
  for (const Patch& patch : bodies.patches()) {
    for_each_cell(shared_cells(patch), patch.on_grid, [sum = total.data()](Offset at) { sum[at] = 0; });
  }
  for (const Patch& patch : bodies.patches()) {
    for_each_cell(shared_cells(patch), patch.layout, patch.on_grid,
                  [chi = patch.fraction.data(), sum = total.data()](Offset at, Offset to) { sum[to] += chi[at]; });
  }
  for (Patch& patch : bodies.patches()) {
    for_each_cell(
        shared_cells(patch), patch.layout, patch.on_grid,
        [chi = patch.fraction.data(), sum = total.data()](Offset at, Offset of) { chi[at] /= larger(sum[of], 1); });
  }
}

/// `profile_of(solid)` is a kernel that gives that body's value at a φ.
void mix_property(const Bodies& bodies, Property& property, const auto& profile_of) {
  if (!property.varies()) return;
  property.field.fill(property.uniform);
  for (const Patch& patch : bodies.patches()) {
    for_each_cell(shared_cells(patch), patch.layout, patch.on_grid,
                  [value_at = profile_of(bodies.solid_of(patch)), of_fluid = property.uniform, phi = patch.phi.data(),
                   chi = patch.fraction.data(), sum = property.field.data()](Offset at, Offset to) {
                    sum[to] += (value_at(phi[at]) - of_fluid) * chi[at];
                  });
  }
  bodies.grid().mirror(property.field);
}

auto viscosity_profile(const Case& setup, const Solid& solid) {
  // A light body gets the fluid's μ/ρ. More would shorten the step.
  const double at_surface = setup.fluid.viscosity * std::min(solid.density / setup.fluid.density, 1.0);
  const double excess = setup.numerics.energy_correction ? std::max(at_surface - solid.viscosity, 0.0) : 0;
  return [excess, within = solid.viscosity](double phi) { return within + (excess * smaller(larger(phi + 2, 0), 1)); };
}

}  // namespace

Medium make_medium(const Grid& grid, const Case& setup) {
  const auto property = [&](double fluid, double Solid::* value) {
    const bool varies = std::ranges::any_of(setup.solids, [&](const Solid& solid) { return solid.*value != fluid; });
    return Property{fluid, varies ? grid.make_field(fluid) : Field()};
  };
  return {property(setup.fluid.density, &Solid::density), property(setup.fluid.viscosity, &Solid::viscosity)};
}

double viscosity_of(const Case& setup, const Solid& solid, double phi) { return viscosity_profile(setup, solid)(phi); }

void mix(Bodies& bodies, const Case& setup, Property& density, Property& viscosity) {
  for (Patch& patch : bodies.patches()) {
    std::transform(patch.phi.data(), patch.phi.data() + patch.layout.size(), patch.fraction.data(),
                   [](double phi) { return solid_fraction(phi); });
  }
  normalize_overlaps(bodies);
  mix_property(bodies, density, [](const Solid& solid) { return [value = solid.density](double) { return value; }; });
  mix_property(bodies, viscosity, [&](const Solid& solid) { return viscosity_profile(setup, solid); });
}

}  // namespace refmap::internal
