#include "refmap/simulation/instant.hpp"

#include "refmap/flow/thinning.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/simulation/implicit_step.hpp"

namespace refmap::internal {
namespace {

/// Goes `share` of the way from `field` to `goal`, ghosts too.
void move_toward(Field& field, const Field& goal, double share) {
  if (share == 0) return;
  for_each_cell(field.layout().box(), field.layout(),
                [share, now = field.data(), to = goal.data()](Offset at) { now[at] += share * (to[at] - now[at]); });
}

/// How far the shown time lies before the step's end, in steps.
double way_back(const SimulationState& state) {
  return state.shown_time < state.clock.time ? (state.clock.time - state.shown_time) / state.clock.dt : 0;
}

Scratch shown_faces(SimulationState& state) {
  Scratch faces = state.vector_scratch();
  for (int axis = 0; axis < state.grid.dim(); ++axis) {
    (*faces)[axis] = state.flow.face_velocity[axis];
    move_toward((*faces)[axis], state.flow.old_face_velocity[axis], way_back(state));
  }
  return faces;
}

double middle_of_step(const Clock& clock) { return clock.time - (clock.dt / 2); }

}  // namespace

void keep_earlier_flow(SimulationState& state, bool passes_output) {
  EarlierFlow& earlier = state.earlier;
  earlier.clock = state.clock;
  earlier.drives = state.flow.drives;
  earlier.velocity = passes_output ? state.flow.velocity : VectorField{};
  earlier.density = passes_output ? state.medium.density.field : Field{};
  earlier.is_known = true;
}

Instant::Instant(SimulationState& state)
    : live(state),
      staggered(state.clock.was_implicit ? &implicit_flow_of(state).faces : nullptr),
      setup(state.setup),
      grid(state.grid),
      workspace(state.workspace),
      clock(state.clock),
      medium(state.medium),
      velocity(state.vector_scratch()),
      face_velocity(shown_faces(state)),
      pressure(state.flow.pressure),
      drives(state.flow.drives),
      // This retraces the leapfrog, which moves ξ by the velocity at the nearer end of the step.
      bodies(state.bodies, way_back(state) > 0.5 ? state.flow.old_face_velocity : state.flow.face_velocity,
             state.failed ? 0 : state.shown_time - middle_of_step(clock), state.shown_time, *face_velocity),
      membranes(state.membranes) {
  membranes.advance(way_back(state) > 0.5 ? state.flow.old_face_velocity : state.flow.face_velocity,
                    state.failed ? 0 : state.shown_time - middle_of_step(clock));
  const EarlierFlow& earlier = state.earlier;
  const double back = way_back(state);
  clock.time = state.shown_time;
  clock.dissipated_energy = std::lerp(clock.dissipated_energy, earlier.clock.dissipated_energy, back);
  clock.supplied_energy = std::lerp(clock.supplied_energy, earlier.clock.supplied_energy, back);
  if (earlier.is_known && !state.failed) {
    const double last = state.clock.pressure_time();
    const double share = (last - clock.time) / (last - earlier.clock.pressure_time());
    move_toward(pressure, state.flow.old_pressure, share);
    for (std::size_t n = 0; n < drives.size(); ++n)
      drives[n].strength = std::lerp(drives[n].strength, earlier.drives[n].strength, share);
  }
  // Mass and momentum are what is interpolated, so both stay conserved.
  Field& density = medium.density.field;
  move_toward(density, earlier.density, back);
  for (int axis = 0; axis < grid.dim(); ++axis) {
    Field& u = (*velocity)[axis] = state.flow.velocity[axis];
    for_each_cell(back > 0 ? grid.owned() : Box{}, grid.layout(), [&](Offset at) {
      u[at] +=
          (density.empty() ? back : back * earlier.density[at] / density[at]) * (earlier.velocity[axis][at] - u[at]);
    });
  }
  state.boundary.set_time(clock.time);
  state.boundary.fill_ghosts(*velocity);
  bodies.add_laplace_pressure(pressure);
  state.boundary.fill_pressure_ghosts(pressure);
  if (setup.fluid.thinning) {
    thin(medium.fluid_viscosity.field);
  } else {
    medium.fluid_viscosity.field.fill(setup.fluid.viscosity);
  }
  membranes.mix(medium.fluid_viscosity.field);
  Property carried{medium.density.uniform, {}};  // a density that the flow carries is not mixed anew
  bodies.mix(state.projection ? carried : medium.density, medium);
}

void Instant::thin(Field& viscosity) const {
  Field clearance = grid.make_field(distance_limit);
  bodies.lower_to_distance(clearance);
  thin_fluid(grid, setup.fluid, live.boundary.obstacles(), *velocity, clearance, workspace, viscosity);
}

Scratch Instant::external_force() const {
  Scratch force = workspace.take(grid.layout(), grid.dim());
  live.external_force.set_driving(clock.mean_density, clock.time, *force);
  live.drives.add_all(drives, clock.time, *force);
  live.external_force.add_weight(medium.density, *force);
  return force;
}

Scratch Instant::staggered_flow(Resistance& resistance) const {
  staggered->add_fluid(medium, resistance);
  bodies.add_viscosity(*staggered, medium.fluid_viscosity, resistance);
  Scratch faces = workspace.take(grid.layout(), grid.dim());
  *faces = *face_velocity;
  staggered->fill_ghosts(*faces, StaggeredFaces::SideVelocities::given);
  return faces;
}

BodyReport Instant::add_body_forces(VectorField& force, std::function<void(const Reaction&)> on_reaction) const {
  BodyReport report = bodies.add_force(force, std::move(on_reaction));
  if (membranes.empty()) return report;
  Field to_solids = bodies.size() > 0 ? grid.make_field(distance_limit) : Field();
  bodies.lower_to_distance(to_solids);
  membranes.add_force(to_solids, force, report);
  return report;
}

double Instant::whole_pressure(const Cell& cell) const {
  return pressure(cell) + live.external_force.hydrostatic_pressure(grid.domain().center(cell));
}

const Instant& instant_of(SimulationState& state) {
  if (!state.instant) state.instant = std::make_shared<const Instant>(state);
  return *state.instant;
}

}  // namespace refmap::internal
