#include "refmap/solid/mixture.hpp"

#include "refmap/solid/constants.hpp"
#include "refmap/solid/paper/forces.hpp"

namespace refmap::internal {
namespace {

double unit_ramp(double x) { return smaller(larger(x, 0), 1); }

double sharp_fraction(double phi) {
  const double x = unit_ramp(0.5 - (phi / (2 * chosen::mixing_half_width)));
  return x * x * (3 - (2 * x));
}

/// Calls `work(kernel)`, with a kernel that gives χ at a φ.
auto with_fraction(const Case& setup, const auto& work) {
  if (!setup.numerics.energy_correction) return work([](double phi) { return paper_fraction(phi); });
  return work([](double phi) { return sharp_fraction(phi); });
}

/// The same for the viscosity.
auto with_viscosity(const Case& setup, const Solid& solid, const auto& work) {
  const double fluid = setup.fluid.viscosity;
  const double own = solid.viscosity;
  if (!setup.numerics.energy_correction)
    return work([=](double phi) { return std::lerp(fluid, own, paper_fraction(phi)); });
  if (own > fluid) {
    // Across a surface, viscosities add like springs in series. Their plain mean would make the body too large.
    return work([=](double phi) {
      const bool within = phi <= -1;
      const double series = fluid * own / (within ? 1 : own + ((fluid - own) * unit_ramp(-phi)));
      return within ? own : series;
    });
  }
  // A light body's rim gets the fluid's μ/ρ. More would shorten the step.
  const double rim = std::max((fluid * std::min(solid.density / setup.fluid.density, 1.0)) - own, 0.0);
  return work([=](double phi) {
    return fluid + (sharp_fraction(phi) * (own + (rim * unit_ramp(phi + chosen::viscous_rim)) - fluid));
  });
}

/// Adds what a patch's body has beyond the fluid's value, ghosts too. Where bodies overlap, the sum is held above
/// `least`.
void add_excess(const Patch& patch, double least, Property& property, auto excess_at) {
  for_each_cell(intersection(patch.layout.box(), patch.on_grid.box()), patch.layout, patch.on_grid,
                [=, phi = patch.phi.data(), sum = property.field.data()](Offset at, Offset to) {
                  sum[to] = larger(sum[to] + excess_at(phi[at]), least);
                });
}

}  // namespace

Medium make_medium(const Grid& grid, const Case& setup) {
  const auto property = [&](double fluid, double Solid::* value) {
    const bool varies = std::ranges::any_of(setup.solids, [&](const Solid& solid) { return solid.*value != fluid; });
    return Property{fluid, varies ? grid.make_field(fluid) : Field()};
  };
  return {property(setup.fluid.density, &Solid::density), property(setup.fluid.viscosity, &Solid::viscosity)};
}

double solid_fraction(const Case& setup, double phi) {
  return with_fraction(setup, [phi](auto fraction) { return fraction(phi); });
}

double viscosity_at(const Case& setup, const Solid& solid, double phi) {
  return with_viscosity(setup, solid, [phi](auto viscosity) { return viscosity(phi); });
}

void mix(const Case& setup, const Bodies& bodies, Property& density, Property& viscosity) {
  double lightest = density.uniform;
  for (const Solid& solid : setup.solids) lightest = std::min(lightest, solid.density);
  for (Property* property : {&density, &viscosity}) property->field.fill(property->uniform);
  for (const Patch& patch : bodies.patches()) {
    const Solid& solid = bodies.solid_of(patch);
    if (const double excess = solid.density - density.uniform; excess != 0 && density.varies()) {
      with_fraction(setup, [&](auto fraction) {
        add_excess(patch, lightest, density, [=](double phi) { return excess * fraction(phi); });
      });
    }
    if (const double fluid = viscosity.uniform; solid.viscosity != fluid) {
      with_viscosity(setup, solid, [&](auto mixed) {
        add_excess(patch, 0, viscosity, [=](double phi) { return mixed(phi) - fluid; });
      });
    }
  }
  for (Property* property : {&density, &viscosity}) {
    if (property->varies()) bodies.grid().mirror(property->field);
  }
}

void take_weight(const Case& setup, const Bodies& bodies, const Patch& patch, VectorField& on_cells,
                 VectorField& force) {
  const Box cells = bodies.reach(patch, 1);  // a face on a cut is changed on both of its ranks
  for (int axis = 0; axis < setup.domain.dim; ++axis) {
    const double excess = (bodies.solid_of(patch).density - setup.fluid.density) * setup.forcing.gravity[axis];
    if (excess == 0 || cells.empty()) continue;
    const auto weight = [excess, phi = patch.phi.data(), layers = patch.layer.data()](Offset at) {
      return layers[at] <= layer::first ? excess * sharp_fraction(phi[at]) : 0;
    };
    for_each_cell(cells, patch.layout, [weight, f = on_cells[axis].data()](Offset at) { f[at] += weight(at); });
    for_each_cell(cells.faces(axis), patch.layout, patch.on_grid,
                  [weight, s = patch.layout.stride(axis), f = force[axis].data()](Offset at, Offset to) {
                    f[to] -= 0.5 * (weight(at - s) + weight(at));
                  });
  }
}

}  // namespace refmap::internal
