#include "refmap/solid/solids.hpp"

#include "refmap/parallel/phase.hpp"
#include "refmap/solid/anchors.hpp"
#include "refmap/solid/cell_push.hpp"
#include "refmap/solid/composition.hpp"
#include "refmap/solid/contact.hpp"
#include "refmap/solid/elements.hpp"
#include "refmap/solid/extrapolation.hpp"
#include "refmap/solid/fast_marching.hpp"
#include "refmap/solid/level_set.hpp"
#include "refmap/solid/mixture.hpp"
#include "refmap/solid/paper/extrapolation.hpp"
#include "refmap/solid/paper/forces.hpp"
#include "refmap/solid/relaxation.hpp"
#include "refmap/solid/resistance.hpp"
#include "refmap/solid/seal.hpp"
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
    if (setup.forcing.gravity == Vector{}) continue;
    const Property density = density_of(bodies, patch);
    for (int axis = 0; axis < domain.dim; ++axis) {
      const double per_cell = domain.cell_volume() * setup.forcing.gravity[axis] * domain.spacing(axis);
      if (per_cell == 0) continue;
      for_each_index(cells, [&](const Cell& cell) {
        report.potential_energy -= (density(cell) - setup.fluid.density) * per_cell * (cell[axis] + 0.5) * shares(cell);
      });
    }
  }
}

/// With their ghosts.
Scratch cell_velocities(const Case& setup, Bodies& bodies, const Scratch& faces, double time) {
  const int dim = setup.domain.dim;
  Scratch cells = bodies.zeros(dim);
  for (const Patch& patch : bodies.patches()) {
    for (int i = 0; i < dim; ++i) {
      for_each_cell(bodies.reach(patch), patch.layout,
                    [s = patch.layout.stride(i), u = faces[patch.number][i].data(),
                     out = cells[patch.number][i].data()](Offset at) { out[at] = 0.5 * (u[at] + u[at + s]); });
    }
    mirror_velocity(setup, patch, time, cells[patch.number]);
  }
  bodies.exchange(cells, dim);
  return cells;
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

void Solids::advance(const VectorField& face_velocity, const BodiesStep& step) {
  if (size() > 0) move(face_velocity, step, true);
}

void Solids::advance_implicitly(const VectorField& face_velocity, const BodiesStep& step, VectorField& own_faces) {
  if (size() == 0) return;
  const Scratch correction =
      in_phase(Phase::advect_map, [&] { return find_volume_correction(*setup_, bodies_, element_weights()); });
  copy_own_faces(bodies_, move(face_velocity, step, true, &correction), own_faces);
}

Scratch Solids::move(const VectorField& face_velocity, const BodiesStep& step, bool is_live,
                     const Scratch* volume_correction) {
  const double corrected_dt = is_live ? step.dt : 0;
  Scratch velocity = in_phase(Phase::advect_map, [&] {
    const Extension none;
    const Extension& way = is_default() ? extension() : none;
    Scratch own = way.extend(bodies_, face_velocity);
    follow_history(own, face_velocity, step, is_live);
    transport_map(bodies_, way.halo(bodies_), own, step.dt);
    if (volume_correction != nullptr) correct_volume(bodies_, *volume_correction, own, corrected_dt);
    if (is_default() && corrected_dt > 0) filter_map(bodies_, own, corrected_dt, volume_correction != nullptr);
    return own;
  });
  slide_walls(*setup_, step.time, step.dt, wall_shifts_);
  rebuild(velocity, corrected_dt);
  return velocity;
}

void Solids::follow_history(const Scratch& own_faces, const VectorField& face_velocity, const BodiesStep& step,
                            bool is_live) {
  const bool relaxes = !bodies_.blank().relaxing.empty();
  const bool seals = is_live && !bodies_.blank().seal.empty();
  if (!relaxes && !seals) return;
  const Scratch velocity = cell_velocities(*setup_, bodies_, own_faces, step.time);
  if (relaxes) advance_branches(*setup_, bodies_, element_weights(), velocity, step.dt);
  if (seals) work_on_seals_ = tighten_seals(*setup_, boundary_->obstacles(), bodies_, velocity, face_velocity, step);
}

void Solids::start_seals() {
  if (is_default() && setup_->numerics.contact == ContactModel::stress) bodies_.start_seals();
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

void Solids::mix(Property& density, Medium& medium) const {
  const PhaseTimer timer(Phase::mix);
  internal::mix(*setup_, bodies_, density, medium);
}

void Solids::lower_to_distance(Field& distance) const {
  for (const Patch& patch : bodies_.patches()) {
    for_each_cell(
        patch.inside, patch.layout, patch.on_grid,
        [phi = patch.phi.data(), out = distance.data()](Offset at, Offset to) { out[to] = smaller(out[to], phi[at]); });
  }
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
  if (!bodies_.blank().seal.empty())
    add_seal_forces(*setup_, boundary_->obstacles(), bodies_, interval, on_cells, force, report);
  report.dissipated_energy += std::exchange(work_on_seals_, 0);
  for (const Patch& patch : bodies_.patches()) {
    add_anchor_forces(bodies_, patch, interval, on_cells[patch.number], report);
    if (is_default()) take_weight(*setup_, bodies_, patch, on_cells[patch.number], force);
  }
  way.add_transposed(bodies_, on_cells, force);
  return report;
}

NoSlip Solids::no_slip(const Medium& medium) {
  return {bodies_, extension().halo(bodies_), *boundary_, medium, is_default()};
}

void Solids::push_cells_early(const Property& density, double dt, VectorField& force, FlowState& flow,
                              Workspace& of_grid) {
  const PhaseTimer timer(Phase::forces);
  if (is_default())
    internal::push_cells_early(bodies_, *boundary_, density, flow.has_pressure ? dt : 0, force, flow, of_grid);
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
