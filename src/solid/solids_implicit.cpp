// The viscosities that the bodies bring to an implicit step.
#include <cmath>

#include "refmap/flow/implicit/balance.hpp"
#include "refmap/solid/anchors.hpp"
#include "refmap/solid/composition.hpp"
#include "refmap/solid/constants.hpp"
#include "refmap/solid/resistance.hpp"
#include "refmap/solid/solids.hpp"
#include "refmap/solid/tension.hpp"

namespace refmap::internal {
namespace {

/// Sets the cells to `value(offset in the patch, offset on the grid)`, where that is positive.
void set_cells(const Patch& patch, Field& field, const auto& value) {
  field.fill(0);
  for_each_cell(intersection(patch.layout.box(), patch.on_grid.box()), patch.layout, patch.on_grid,
                [&](Offset at, Offset to) { field[at] = larger(value(at, to), 0); });
}

/// ξ is half a step old, so a viscosity GΔt/2 makes the stress that of the step's end. A branch relaxes meanwhile.
void set_half_step(const Bodies& bodies, const Patch& patch, double dt, Field& viscosity) {
  const Property modulus = blend(bodies, patch, &Substance::shear_modulus);
  const Property of_branches = blend(bodies, patch, [dt](const Substance& one) {
    double sum = 0;
    for (const Branch& branch : one.relaxation)
      sum -= branch.shear_modulus * branch.time * std::expm1(-0.5 * dt / branch.time);
    return Graded(sum);
  });
  set_cells(patch, viscosity, [&](Offset at, Offset) { return (0.5 * modulus[at] * dt) + of_branches[at]; });
}

}  // namespace

void Solids::add_viscosity(const StaggeredFaces& faces, const Property& of_fluid, Resistance& resistance) {
  if (size() == 0) return;
  for (const Patch& patch : bodies_.patches()) {
    const Property own = blend(bodies_, patch, &Substance::viscosity);
    Scratch excess = bodies_.scratch_for(patch, 1);
    set_cells(patch, (*excess)[0], [&](Offset at, Offset to) { return own[at] - of_fluid[to]; });
    add_own_viscosity(bodies_.grid(), patch, (*excess)[0], resistance);
  }
  add_surface_drag(bodies_, faces, of_fluid, resistance);
}

/// Stability takes more than the half step's viscosity. That acts only on the change of velocity, and so is of second
/// order too.
void Solids::add_stiffness(const StaggeredFaces& faces, const Property& of_fluid, Interval interval, BodyReport& report,
                           const VectorField& last_velocity, Resistance& resistance, VectorField& force) {
  if (size() == 0) return;
  const double dt = interval.end - interval.start;
  const std::vector<int>& held = bodies_.held();
  std::vector<double> stiffenings(held.size());
  std::ranges::transform(held, stiffenings.begin(), [&](int body) { return report.stiffenings[body]; });
  combine_among_holders(bodies_, held, 0, stiffenings);
  Scratch half_step = bodies_.scratch(1);
  Scratch at_surface = bodies_.scratch(1);
  for (const Patch& patch : bodies_.patches()) {
    const Solid& solid = bodies_.solid_of(patch);
    const auto stable = [&, stiffening = stiffenings[std::ranges::lower_bound(held, patch.body) - held.begin()],
                         of_tension = tension_modulus(setup_->domain, solid),
                         stiffness = solid.is_composite() ? patch.stiffness.value().data() : nullptr](Offset at) {
      return dt * ((stiffening * (stiffness != nullptr ? stiffness[at] : solid.shear_modulus.most)) + of_tension);
    };
    Field& half = half_step[patch.number][0];
    set_half_step(bodies_, patch, dt, half);
    set_cells(patch, at_surface[patch.number][0],
              [&](Offset at, Offset to) { return (chosen::surface_stiffness * stable(at)) - of_fluid[to]; });
    const Property own = blend(bodies_, patch, &Substance::viscosity);
    Scratch on_change = bodies_.scratch_for(patch, 1);
    set_cells(patch, (*on_change)[0], [&](Offset at, Offset) { return stable(at) - own[at] - half[at]; });
    const auto ratio = [&](Offset at, Offset to) {
      return patch.phi[at] < -1 ? (*on_change)[0][at] / (of_fluid[to] + own[at] + half[at]) : 0;
    };
    report.sluggishness =
        larger(report.sluggishness, reduce_cells(patch.inside, patch.layout, patch.on_grid, larger, ratio));
    add_own_viscosity(bodies_.grid(), patch, (*on_change)[0], resistance);
  }
  tie_shallow_faces(bodies_, faces, at_surface, resistance);
  for (const Patch& patch : bodies_.patches()) add_anchor_drag(bodies_, patch, interval, resistance.mass, force);
  add_resisted(faces, resistance, last_velocity, force);
  for (const Patch& patch : bodies_.patches())
    add_own_viscosity(bodies_.grid(), patch, half_step[patch.number][0], resistance);
  for (Field& mass : std::span(resistance.mass).first(setup_->domain.dim)) {  // the anchors' two parts are equal
    for_each_cell(mass.layout().box(), mass.layout(), [m = mass.data()](Offset at) { m[at] *= 2; });
  }
}

void Solids::remember_force(const VectorField& force) {
  for (Patch& patch : bodies_.patches()) {
    for (int axis = 0; axis < setup_->domain.dim && !patch.inside.empty(); ++axis) {
      for_each_cell(patch.inside.faces(axis), patch.layout, patch.on_grid,
                    [last = patch.last_force[axis].data(), f = force[axis].data()](Offset at, Offset face) {
                      last[at] = f[face];
                    });
    }
  }
  bodies_.exchange(bodies_.upper_faces(), setup_->domain.dim,
                   [](Patch& patch, int i) -> Field& { return patch.last_force[i]; });
}

}  // namespace refmap::internal
