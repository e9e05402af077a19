#include "refmap/solid/mixture.hpp"

#include "refmap/solid/composition.hpp"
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

/// The same for the viscosity, from the `fluid`'s and the body's `own`.
auto with_viscosity(const Case& setup, double fluid, double own, double own_density, const auto& work) {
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
  const double rim = std::max((fluid * std::min(own_density / setup.fluid.density, 1.0)) - own, 0.0);
  return work([=](double phi) {
    return fluid + (sharp_fraction(phi) * (own + (rim * unit_ramp(phi + chosen::viscous_rim)) - fluid));
  });
}

/// Adds what a patch's body has beyond the fluid's value, ghosts too. Where bodies overlap, the sum is held above
/// `least`.
void add_excess(const Patch& patch, double least, Property& property, auto excess_at) {
  for_each_cell(intersection(patch.layout.box(), patch.on_grid.box()), patch.layout, patch.on_grid,
                [=, phi = patch.phi.data(), sum = property.field.data()](Offset at, Offset to) {
                  sum[to] = larger(sum[to] + excess_at(phi[at], at, to), least);
                });
}

void add_density(const Case& setup, const Patch& patch, const Property& own, double lightest, Property& density) {
  if (!density.varies() || (!own.varies() && own.uniform == density.uniform)) return;
  with_fraction(setup, [&](auto fraction) {
    with_values(own, [&](auto rho) {
      add_excess(patch, lightest, density, [=, fluid = density.uniform](double phi, Offset at, Offset) {
        return (rho[at] - fluid) * fraction(phi);
      });
    });
  });
}

void add_viscosity(const Case& setup, const Patch& patch, const Property& own, const Property& own_density,
                   Medium& medium) {
  const Property& fluid = medium.fluid_viscosity;
  if (own.varies() || own_density.varies() || fluid.varies()) {
    return add_excess(patch, 0, medium.viscosity, [&](double phi, Offset at, Offset to) {
      return with_viscosity(setup, fluid[to], own[at], own_density[at], [phi](auto mixed) { return mixed(phi); }) -
             fluid[to];
    });
  }
  if (own.uniform == fluid.uniform) return;
  with_viscosity(setup, fluid.uniform, own.uniform, own_density.uniform, [&](auto mixed) {
    add_excess(patch, 0, medium.viscosity,
               [mixed, outside = fluid.uniform](double phi, Offset, Offset) { return mixed(phi) - outside; });
  });
}

}  // namespace

Medium make_medium(const Grid& grid, const Case& setup) {
  const auto property = [&](double value, bool varies) {
    return Property{value, varies ? grid.make_field(value) : Field()};
  };
  const Fluid& fluid = setup.fluid;
  return {property(fluid.density, setup.density_varies()), property(fluid.viscosity, setup.viscosity_varies()),
          property(fluid.viscosity, setup.fluid_viscosity_varies())};
}

double solid_fraction(const Case& setup, double phi) {
  return with_fraction(setup, [phi](auto fraction) { return fraction(phi); });
}

double viscosity_at(const Case& setup, const Solid& solid, double phi) {
  return with_viscosity(setup, setup.fluid.viscosity, solid.largest_viscosity(), solid.least_density(),
                        [phi](auto viscosity) { return viscosity(phi); });
}

void mix(const Case& setup, const Bodies& bodies, Property& density, Medium& medium) {
  double lightest = density.uniform;
  for (const Solid& solid : setup.solids) lightest = std::min(lightest, solid.least_density());
  Property& viscosity = medium.viscosity;
  for (Property* property : {&density, &viscosity}) property->field.fill(property->uniform);
  if (medium.fluid_viscosity.varies()) viscosity.field = medium.fluid_viscosity.field;
  for (const Patch& patch : bodies.patches()) {
    const Property own_density = density_of(bodies, patch);
    add_density(setup, patch, own_density, lightest, density);
    if (viscosity.varies())
      add_viscosity(setup, patch, blend(bodies, patch, &Substance::viscosity), own_density, medium);
  }
  for (Property* property : {&density, &viscosity}) {
    if (property->varies()) bodies.grid().mirror(property->field);
  }
}

void take_weight(const Case& setup, const Bodies& bodies, const Patch& patch, VectorField& on_cells,
                 VectorField& force) {
  const Box cells = bodies.reach(patch, 1);  // a face on a cut is changed on both of its ranks
  if (setup.forcing.gravity == Vector{} || cells.empty()) return;
  const Property density = density_of(bodies, patch);
  if (!density.varies() && density.uniform == setup.fluid.density) return;
  for (int axis = 0; axis < setup.domain.dim; ++axis) {
    if (setup.forcing.gravity[axis] == 0) continue;
    with_values(density, [&](auto rho) {
      const auto weight = [rho, fluid = setup.fluid.density, gravity = setup.forcing.gravity[axis],
                           phi = patch.phi.data(), layers = patch.layer.data()](Offset at) {
        return layers[at] <= layer::first ? (rho[at] - fluid) * gravity * sharp_fraction(phi[at]) : 0;
      };
      for_each_cell(cells, patch.layout, [weight, f = on_cells[axis].data()](Offset at) { f[at] += weight(at); });
      for_each_cell(cells.faces(axis), patch.layout, patch.on_grid,
                    [weight, s = patch.layout.stride(axis), f = force[axis].data()](Offset at, Offset to) {
                      f[to] -= 0.5 * (weight(at - s) + weight(at));
                    });
    });
  }
}

}  // namespace refmap::internal
