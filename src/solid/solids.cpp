#include "refmap/solid/solids.hpp"

#include "refmap/flow/implicit/balance.hpp"
#include "refmap/parallel/phase.hpp"
#include "refmap/solid/anchors.hpp"
#include "refmap/solid/cell_push.hpp"
#include "refmap/solid/constants.hpp"
#include "refmap/solid/contact.hpp"
#include "refmap/solid/elements.hpp"
#include "refmap/solid/extrapolation.hpp"
#include "refmap/solid/fast_marching.hpp"
#include "refmap/solid/level_set.hpp"
#include "refmap/solid/mixture.hpp"
#include "refmap/solid/paper/extrapolation.hpp"
#include "refmap/solid/paper/forces.hpp"
#include "refmap/solid/resistance.hpp"
#include "refmap/solid/transport.hpp"
#include "refmap/solid/volume.hpp"

namespace refmap::internal {
namespace {

/// The potential is that of the mass beyond the fluid's, measured from the domain's lower corner.
void report_volumes(const Case& setup, Bodies& bodies, const Scratch& weights, BodyReport& report) {
  const Domain& domain = setup.domain;
  for (const Patch& patch : bodies.patches()) {
    Scratch scratch = bodies.scratch_for(patch, 1);
    Field& shares = (*scratch)[0];
    lump_weights(bodies, patch, weights[patch.number][0], shares);
    const Box cells = bodies.reach(patch);
    report.volumes[patch.body] +=
        domain.cell_volume() * sum_cells(cells, patch.layout, [share = shares.data()](Offset at) { return share[at]; });
    const double mass = (bodies.solid_of(patch).density - setup.fluid.density) * domain.cell_volume();
    for (int axis = 0; axis < domain.dim && mass != 0; ++axis) {
      const double per_cell = mass * setup.forcing.gravity[axis] * domain.spacing(axis);
      if (per_cell == 0) continue;
      for_each_index(
          cells, [&](const Cell& cell) { report.potential_energy -= per_cell * (cell[axis] + 0.5) * shares(cell); });
    }
  }
}

}  // namespace

Solids::Solids(const Grid& grid, const Case& setup, const Boundary& boundary)
    : setup_(&setup),
      boundary_(&boundary),
      bodies_(grid, setup.solids, is_default() ? 1 : layer::outermost, ghosts_for(setup.numerics.extrapolation, grid)) {
}

const Extension& Solids::extension() {
  const PhaseTimer timer(Phase::extrapolate);
  // A prescribed velocity holds on both sides of a surface, and need not be free of divergence.
  if (!extension_) extension_ = setup_->fluid.prescribed_velocity ? Extension() : Extension(bodies_);
  return *extension_;
}

void Solids::start() { rebuild(bodies_.zeros(setup_->domain.dim), 0); }

void Solids::advance(const VectorField& face_velocity, double time, double dt) {
  if (size() > 0) move(face_velocity, time, dt, dt);
}

void Solids::advance_implicitly(const VectorField& face_velocity, double time, double dt, VectorField& own_faces) {
  if (size() == 0) return;
  const Scratch correction =
      in_phase(Phase::advect_map, [&] { return find_volume_correction(*setup_, bodies_, element_weights()); });
  copy_own_faces(bodies_, move(face_velocity, time, dt, dt, &correction), own_faces);
}

Scratch Solids::move(const VectorField& face_velocity, double time, double dt, double corrected_dt,
                     const Scratch* volume_correction) {
  Scratch velocity = in_phase(Phase::advect_map, [&] {
    const Extension none;
    const Extension& way = is_default() ? extension() : none;
    Scratch own = way.extend(bodies_, face_velocity);
    transport_map(bodies_, way.halo(bodies_), own, dt);
    if (volume_correction != nullptr) correct_volume(bodies_, *volume_correction, own, corrected_dt);
    if (is_default() && corrected_dt > 0) filter_map(bodies_, own, corrected_dt, volume_correction != nullptr);
    return own;
  });
  slide_walls(*setup_, time, dt, wall_shifts_);
  rebuild(velocity, corrected_dt);
  return velocity;
}

void Solids::rebuild(const Scratch& velocity, double corrected_dt) {
  in_phase(Phase::extrapolate, [&] {
    find_solid_cells(bodies_, is_default() && extension_ ? extension_->halo(bodies_) : bodies_.halo(),
                     is_default() || setup_->numerics.extrapolation == Extrapolation::pde);
    extension_.reset();
    if (is_default()) {
      renew_first_layer(bodies_, velocity, corrected_dt);
    } else {
      extrapolate_as_the_paper(bodies_, *setup_);
    }
    extend_beyond_sides(bodies_, setup_->sides, wall_shifts_);
  });
  const PhaseTimer timer(Phase::level_set);
  // A prescribed velocity presses no parts together, and must carry even a tip thinner than a cell exactly.
  evaluate_levels(bodies_, is_default() && !setup_->fluid.prescribed_velocity);
  march_distance(bodies_, {1, 1, 1}, distance_limit);
}

void Solids::mix(Property& density, Property& viscosity) const {
  const PhaseTimer timer(Phase::mix);
  internal::mix(*setup_, bodies_, density, viscosity);
}

Scratch Solids::element_weights() {
  Scratch weights = bodies_.scratch(1);
  for (const Patch& patch : bodies_.patches()) {
    if (is_default()) {
      weigh_elements(bodies_, patch, weights[patch.number][0]);
    } else {
      weigh_elements_by_fraction(bodies_, patch, Blending::conservative, weights[patch.number][0]);
    }
  }
  return weights;
}

BodyReport Solids::add_force(Interval interval, VectorField& force, std::function<void(const Reaction&)> on_reaction) {
  BodyReport report(size());
  report.on_reaction = std::move(on_reaction);
  if (size() == 0) return report;
  const Extension& way = extension();
  const PhaseTimer timer(Phase::forces);
  Scratch on_cells = bodies_.zeros(setup_->domain.dim);
  {
    const Scratch weights = element_weights();
    report_volumes(*setup_, bodies_, weights, report);
    add_elastic_force(*setup_, bodies_, weights, interval, on_cells, report);
  }
  if (!is_default()) hand_over_blended_force(*setup_, bodies_, interval, on_cells, force);
  add_contact_forces(*setup_, boundary_->obstacles(), bodies_, on_cells, report);
  for (const Patch& patch : bodies_.patches()) {
    add_anchor_forces(bodies_, patch, interval, on_cells[patch.number], report);
    if (is_default()) take_weight(*setup_, bodies_, patch, on_cells[patch.number], force);
  }
  way.add_transposed(bodies_, on_cells, force);
  return report;
}

NoSlip Solids::no_slip(const Property& density) {
  return {bodies_, extension().halo(bodies_), *boundary_, density, is_default() ? setup_->fluid.viscosity : 0};
}

void Solids::push_cells_early(const Property& density, double dt, VectorField& force, FlowState& flow,
                              Workspace& of_grid) {
  const PhaseTimer timer(Phase::forces);
  if (is_default())
    internal::push_cells_early(bodies_, *boundary_, density, flow.has_pressure ? dt : 0, force, flow, of_grid);
}

void Solids::add_viscosity(const StaggeredFaces& faces, Resistance& resistance) {
  if (size() == 0) return;
  std::vector<double> excess;
  excess.reserve(size());
  for (const Solid& solid : setup_->solids) excess.push_back(solid.viscosity - setup_->fluid.viscosity);
  add_viscosities(bodies_, excess, resistance);
  add_surface_drag(bodies_, faces, setup_->fluid.viscosity, resistance);
}

/// ξ is half a step old, so a viscosity GΔt/2 makes the stress that of the step's end. Stability takes more, which acts
/// only on the change of velocity, and so is of second order too.
void Solids::add_stiffness(const StaggeredFaces& faces, Interval interval, const BodyReport& report,
                           const VectorField& last_velocity, Resistance& resistance, VectorField& force) {
  if (size() == 0) return;
  const double dt = interval.end - interval.start;
  std::vector<double> half_step(size());
  std::vector<double> at_surface(size());
  std::vector<double> on_change(size());
  std::vector<double> moduli;
  for (const int body : bodies_.held()) moduli.push_back(report.wave_moduli[body]);
  combine_among_holders(bodies_, bodies_.held(), 0, moduli);
  for (std::size_t n = 0; const int body : bodies_.held()) {
    const Solid& solid = setup_->solids[body];
    half_step[body] = 0.5 * solid.shear_modulus * dt;
    const double stable = moduli[n++] * dt;
    at_surface[body] = std::max((chosen::surface_stiffness * stable) - setup_->fluid.viscosity, 0.0);
    on_change[body] = std::max(stable - solid.viscosity - half_step[body], 0.0);
  }
  add_viscosities(bodies_, on_change, resistance);
  tie_shallow_faces(bodies_, faces, at_surface, resistance);
  for (const Patch& patch : bodies_.patches()) add_anchor_drag(bodies_, patch, interval, resistance.mass, force);
  add_resisted(faces, resistance, last_velocity, force);
  add_viscosities(bodies_, half_step, resistance);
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

std::vector<Box> Solids::all_cores() {
  learn_all_cores();
  std::vector<Box> cores(size());
  for (std::size_t body = 0; body < size(); ++body) cores[body] = bodies_[body].core;
  return cores;
}

void Solids::follow(std::span<const Core> cores) {
  if (bodies_.follow(cores) && extension_) extension_->follow(bodies_);
}

}  // namespace refmap::internal
