#include "refmap/simulation/simulation.hpp"

#include "refmap/parallel/phase.hpp"
#include "refmap/simulation/output_fields.hpp"
#include "refmap/simulation/state.hpp"

namespace refmap::internal {

Simulation::Simulation(MPI_Comm comm, const Case& setup) : state_(std::make_unique<SimulationState>(comm, setup)) {
  const PhaseTimer timer(Phase::start);
  start(*state_);
}

Simulation::Simulation(std::unique_ptr<SimulationState> state) : state_(std::move(state)) {}

Simulation::~Simulation() = default;

double Simulation::step_toward(double target, double vote) {
  SimulationState& state = *state_;
  Clock& clock = state.clock;
  const TimeSettings& settings = state.setup.time;
  const double remaining = target - clock.time;
  const double dt =
      equal_step(remaining, settings.dt.value_or(std::min(clock.dt_limit, settings.max_dt.value_or(remaining))));

  // A leapfrog: ξ lives halfway between the velocity's times, which keeps elastic waves from growing or decaying.
  advance_bodies(state, (clock.dt + dt) / 2);
  StepFindings findings = advance_flow(state, dt);
  findings.vote = vote;

  ++clock.steps;
  clock.dt = dt;
  clock.time = dt == remaining ? target : clock.time + dt;
  return agree_on(findings, state);
}

const Grid& Simulation::grid() const { return state_->grid; }
double Simulation::time() const { return state_->clock.time; }
std::int64_t Simulation::steps() const { return state_->clock.steps; }
double Simulation::dt() const { return state_->clock.dt; }
double Simulation::max_speed() const { return state_->clock.max_speed; }

Diagnostics Simulation::diagnostics() {
  const PhaseTimer timer(Phase::diagnostics);
  return measure(*state_);
}

void Simulation::visit_fields(std::span<const OutputField> fields, const FieldVisitor& visit) {
  const PhaseTimer timer(Phase::output);
  visit_output_fields(*state_, fields, visit);
}

}  // namespace refmap::internal
