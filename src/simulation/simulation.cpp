#include "refmap/simulation/simulation.hpp"

#include "refmap/parallel/phase.hpp"
#include "refmap/simulation/balance.hpp"
#include "refmap/simulation/instant.hpp"

namespace refmap::internal {
namespace {

DrivenStep choose_step(const SimulationState& state, double remaining) {
  const TimeSettings& settings = state.setup.time;
  const Clock& clock = state.clock;
  if (settings.dt) return {equal_step(remaining, *settings.dt)};
  double longest = state.unhurried_step();
  // Viscous stages lean on the last pressure. So they start from the explicit limit, which also resolves a sudden
  // start, and never follow a much shorter step.
  constexpr double largest_jump = 4;
  if (state.projection && !clock.pace.is_implicit())
    longest = std::min(longest, std::max(state.viscous_dt_limit, largest_jump * clock.dt));
  return state.driving.step_from(clock.time, equal_step(remaining, longest));
}

/// As at the start, the impulse that follows a jump of an inflow is no part of the pressure or the acceleration.
StepFindings take_impulse(SimulationState& state, double dt) {
  FlowState& flow = state.flow;
  VectorField acceleration = flow.acceleration;
  const std::vector<DriveState> drives = flow.drives;
  StepFindings findings = step(state, dt);
  for (std::size_t n = 0; n < drives.size(); ++n) {
    flow.drives[n].strength = drives[n].strength;
    flow.drives[n].old_rate = flow.drives[n].rate;
  }
  flow.pressure = flow.old_pressure;
  flow.acceleration = std::move(acceleration);
  flow.old_face_velocity = flow.face_velocity;
  findings.extremes.acceleration_rate = 0;
  return findings;
}

}  // namespace

Simulation::Simulation(MPI_Comm comm, const Case& setup)
    : state_(std::make_unique<SimulationState>(comm, setup, first_partition(setup, size_of(comm)))) {
  const PhaseTimer timer(Phase::start);
  start(*state_);
}

Simulation::Simulation(std::unique_ptr<SimulationState> state) : state_(std::move(state)) { show(time()); }

Simulation::~Simulation() = default;

double Simulation::step_toward(double target, double vote, double next_output) {
  SimulationState& state = *state_;
  Clock& clock = state.clock;
  const double remaining = target - clock.time;
  const auto [dt, is_impulse] = choose_step(state, remaining);
  const double arrival = dt == remaining ? target : clock.time + dt;
  state.instant.reset();
  keep_earlier_flow(state, next_output < arrival);
  StepFindings findings = is_impulse && state.projection ? take_impulse(state, dt) : step(state, dt);
  findings.vote = vote;

  ++clock.steps;
  clock.dt = dt;
  clock.time = state.shown_time = arrival;
  return agree_on(findings, state);
}

void Simulation::show(double time) {
  if (time != std::exchange(state_->shown_time, time)) state_->instant.reset();
}

const Grid& Simulation::grid() const { return state_->grid; }
double Simulation::time() const { return state_->clock.time; }
std::int64_t Simulation::steps() const { return state_->clock.steps; }
double Simulation::dt() const { return state_->clock.dt; }
double Simulation::max_speed() const { return state_->clock.max_speed; }

}  // namespace refmap::internal
