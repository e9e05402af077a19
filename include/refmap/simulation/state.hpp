// Everything that a simulation holds.
#pragma once

#include <optional>

#include "refmap/flow/advection.hpp"
#include "refmap/flow/boundary.hpp"
#include "refmap/flow/forcing.hpp"
#include "refmap/flow/projection.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/simulation/driving.hpp"
#include "refmap/simulation/step_size.hpp"
#include "refmap/solid/attachment.hpp"
#include "refmap/solid/contact.hpp"
#include "refmap/solid/elastic_force.hpp"

namespace refmap::internal {

/// The numbers that pass from one step to the next. All ranks hold the same.
struct Clock {
  std::int64_t steps = 0;
  double time = 0;
  double dt = 0;        ///< Of the last step. ξ lags the velocity by half of it.
  double dt_limit = 0;  ///< What stability allows for the next step.
  double first_dt_limit = 0;
  double dissipated_energy = 0;
  double max_speed = 0;
  int pressure_iterations = 0;
};

/// What a rank learns in a step, before all ranks agree on it.
struct StepFindings {
  FlowExtremes extremes;
  double wave_speed = 0;
  double vote = 0;
  double dissipated_energy = 0;
  int pressure_iterations = 0;
};

/// What output needs of the time before the last step. It is no part of the solution.
struct EarlierFlow {
  double time = 0;
  double dissipated_energy = 0;
  VectorField velocity;  ///< Kept only for a step that passes an output time, like the density.
  Field density;
  Field pressure;  ///< Empty until a step is taken.
  double pressure_time = 0;
};

struct SimulationState {
  /// `blocks` gives the ranks along each axis, as for a `Grid`.
  SimulationState(MPI_Comm comm, Case case_to_run, std::optional<Cell> blocks = std::nullopt);
  SimulationState(const SimulationState&) = delete;
  SimulationState& operator=(const SimulationState&) = delete;
  SimulationState(SimulationState&&) = delete;
  SimulationState& operator=(SimulationState&&) = delete;
  ~SimulationState() = default;

  /// A prescribed velocity need not keep volume, and feels no stress.
  [[nodiscard]] bool corrects_stress() const { return setup.numerics.energy_correction && projection; }

  /// The Δt that the flow would take if neither its driving nor a time to land on cut it short.
  [[nodiscard]] double unhurried_step() const {
    return setup.time.dt.value_or(std::min(clock.dt_limit, setup.time.max_dt.value_or(setup.time.end)));
  }

  Case setup;
  Grid grid;
  Clock clock;
  FlowState flow;
  Bodies bodies;
  std::vector<double> initial_volumes;
  WallShifts wall_shifts{};  ///< At ξ's time.
  bool failed = false;
  double viscous_dt_limit;
  Driving driving;
  EarlierFlow earlier;
  double shown_time = 0;  ///< Of output. It lies within the last step.

  Medium medium;  ///< Its density is carried from step to step. Like ξ, it lags the velocity by half a step.

  // Made anew in each step
  Property mixed_density;  ///< As φ has it.
  Boundary boundary;
  VectorField force;
  ExternalForce external_force;
  ElasticForce elastic_force;
  Contact contact;
  MomentumAdvection advection;
  std::optional<Projection> projection;  ///< Absent where the velocity is prescribed.
  Reduction reduction;
};

/// Steps 1 to 4: advects ξ by `dt`, which may be negative, extrapolates it, rebuilds φ and mixes the medium.
void advance_bodies(SimulationState& state, double dt);
/// Adds the elastic, contact and anchor forces of bodies that stand at `time`. Returns this rank's largest wave speed.
double add_body_forces(SimulationState& state, double time, VectorField& force);
/// Sets gravity and the other external forces.
void set_external_force(const SimulationState& state, double time, VectorField& force);
/// Steps 5 to 7, or the prescribed velocity. With `dt` = 0, only the latter. Only the trial step at t = 0 has no
/// earlier pressure.
StepFindings advance_flow(SimulationState& state, double dt, bool has_pressure = true);
/// The step's one reduction. Moves the windows, and throws if the flow has blown up or a body is lost.
/// Returns the largest vote.
double agree_on(const StepFindings& findings, SimulationState& state);
[[nodiscard]] Reduction make_step_reduction(std::size_t bodies);
/// Sets up t = 0.
void start(SimulationState& state);

}  // namespace refmap::internal
