#include "refmap/simulation/shown_state.hpp"

#include "refmap/grid/loops.hpp"

namespace refmap::internal {
namespace {

/// Goes `share` of the way from `field` to `goal`, ghosts too.
Field moved_toward(Field field, const Field& goal, double share) {
  for_each_cell(field.layout().box(), field.layout(),
                [share, now = field.data(), to = goal.data()](Offset at) { now[at] += share * (to[at] - now[at]); });
  return field;
}

/// Mass and momentum are what is interpolated, so both stay conserved.
void advance_earlier_flow(SimulationState& state) {
  EarlierFlow& earlier = state.earlier;
  const double share = (state.shown_time - earlier.time) / (state.clock.time - earlier.time);
  earlier.time = state.shown_time;
  earlier.dissipated_energy = std::lerp(earlier.dissipated_energy, state.clock.dissipated_energy, share);
  const Field& density = state.medium.density.field;
  earlier.density = moved_toward(std::move(earlier.density), density, share);
  for (int axis = 0; axis < state.grid.dim(); ++axis) {
    Field& u = earlier.velocity[axis];
    for_each_cell(u.layout().box(), u.layout(), [&](Offset at) {
      const double of_mass = density.empty() ? share : share * density[at] / earlier.density[at];
      u[at] += of_mass * (state.flow.velocity[axis][at] - u[at]);
    });
  }
}

}  // namespace

void keep_earlier_flow(SimulationState& state, bool passes_output) {
  EarlierFlow& earlier = state.earlier;
  earlier.time = state.clock.time;
  earlier.dissipated_energy = state.clock.dissipated_energy;
  earlier.velocity = passes_output ? state.flow.velocity : VectorField{};
  earlier.density = passes_output ? state.medium.density.field : Field{};
  earlier.pressure = state.flow.pressure;
  earlier.pressure_time = state.clock.time - (state.clock.dt / 2);
}

ShownState::ShownState(SimulationState& state) : state_(&state), clock_(state.clock), wall_shifts_(state.wall_shifts) {
  const EarlierFlow& earlier = state.earlier;
  const double time = state.shown_time;
  const double middle = clock_.time - (clock_.dt / 2);
  if (!earlier.pressure.empty() && !state.failed) {
    pressure_ = moved_toward(earlier.pressure, state.flow.pressure,
                             (time - earlier.pressure_time) / (middle - earlier.pressure_time));
  }
  if (time < clock_.time) {
    advance_earlier_flow(state);
    for (int axis = 0; axis < state.grid.dim(); ++axis) {
      face_velocity_[axis] = moved_toward(state.flow.face_velocity[axis], state.flow.old_face_velocity[axis],
                                          (clock_.time - time) / clock_.dt);
    }
    state.clock.dissipated_energy = earlier.dissipated_energy;
  }
  state.clock.time = time;
  for (const Patch& patch : state.bodies.patches()) saved_.push_back({patch.displacement, patch.layer, patch.phi});
  advance_bodies(state, state.failed ? 0 : time - middle);
  swap_flow();
}

ShownState::~ShownState() {
  swap_flow();
  state_->clock = clock_;
  state_->wall_shifts = wall_shifts_;
  const std::span patches = state_->bodies.patches();
  for (std::size_t n = 0; n < saved_.size(); ++n) {
    patches[n].displacement = std::move(saved_[n].displacement);
    patches[n].layer = std::move(saved_[n].layer);
    patches[n].phi = std::move(saved_[n].phi);
  }
}

void ShownState::swap_flow() {
  if (!pressure_.empty()) std::swap(pressure_, state_->flow.pressure);
  if (face_velocity_[0].empty()) return;
  std::swap(face_velocity_, state_->flow.face_velocity);
  std::swap(state_->earlier.velocity, state_->flow.velocity);
  if (state_->projection) std::swap(state_->earlier.density, state_->medium.density.field);
}

}  // namespace refmap::internal
