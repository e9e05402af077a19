// Everything that a simulation holds.
#pragma once

#include <optional>

#include "refmap/flow/advection.hpp"
#include "refmap/flow/boundary.hpp"
#include "refmap/flow/drive_responses.hpp"
#include "refmap/flow/forcing.hpp"
#include "refmap/flow/projection.hpp"
#include "refmap/flow/work.hpp"
#include "refmap/membrane/membranes.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/simulation/driving.hpp"
#include "refmap/simulation/pace.hpp"
#include "refmap/simulation/step_size.hpp"
#include "refmap/solid/solids.hpp"

namespace refmap::internal {

/// The numbers that pass from one step to the next. All ranks hold the same.
struct Clock {
  std::int64_t steps = 0;
  double time = 0;
  double dt = 0;        ///< Of the last step. ξ lags the velocity by half of it.
  double dt_limit = 0;  ///< What stability allows for the next step, unless it is implicit.
  double first_dt_limit = 0;
  double dissipated_energy = 0;
  double max_speed = 0;
  int pressure_iterations = 0;
  double mean_density = 0;  ///< Of the mixture at the start.
  double supplied_energy = 0;
  double initial_energy = 0;  ///< With what contact and anchors store.
  // What `watch_energy` keeps
  double most_given = 0;
  double flow_balance = 0;
  double excessive_looks = 0;
  Pace pace{};
  bool was_implicit = false;  ///< The last step.
  // At the last step's end, if it was implicit, and else its means
  double dissipated_power = 0;
  double supplied_power = 0;
  double least_viscosity = 0;  ///< Of the fluid.
  bool has_seals = false;      ///< From the first time that two surfaces are near contact.

  /// An implicit step finds the pressure at its end, and any other that in its middle.
  [[nodiscard]] double pressure_time() const { return was_implicit ? time : time - (dt / 2); }
};

/// What a rank learns in a step, before all ranks agree on it.
struct StepFindings {
  FlowExtremes extremes;
  BodyReport bodies;
  MembraneReport membranes;
  ViscousWork viscous;
  ForcePower driving;
  double open_work = 0;
  int pressure_iterations = 0;
  bool is_implicit = false;  ///< Each work is then Δt times the power at the step's end.
  double vote = 0;
};

/// What output needs of the time before the last step. It is no part of the solution.
struct EarlierFlow {
  bool is_known = false;  ///< Not until a step is taken.
  Clock clock;
  std::vector<DriveState> drives;
  VectorField velocity;  ///< Kept only for a step that passes an output time, like the density.
  Field density;
};

struct Instant;
struct ImplicitFlow;

struct SimulationState {
  SimulationState(MPI_Comm comm, Case case_to_run, Partition partition);
  SimulationState(const SimulationState&) = delete;
  SimulationState& operator=(const SimulationState&) = delete;
  SimulationState(SimulationState&&) = delete;
  SimulationState& operator=(SimulationState&&) = delete;
  ~SimulationState() = default;

  [[nodiscard]] Scratch vector_scratch() { return workspace.take(grid.layout(), grid.dim()); }
  /// The Δt that the flow would take if neither its driving nor a time to land on cut it short.
  [[nodiscard]] double unhurried_step() const {
    return setup.time.dt.value_or(
        std::min(std::max(clock.dt_limit, clock.pace.dt_limit), setup.time.max_dt.value_or(setup.time.end)));
  }

  Case setup;
  Grid grid;
  Workspace workspace;
  Boundary boundary;
  Driving driving;
  ExternalForce external_force;
  Drives drives;
  double viscous_dt_limit;

  // What passes from step to step
  Clock clock;
  FlowState flow;
  Solids bodies;
  Membranes membranes{grid, setup, boundary, workspace};
  std::vector<double> initial_volumes;
  Medium medium;  ///< Its density is carried by the flow. Like ξ, it lags the velocity by half a step.
  bool failed = false;

  // Made anew in each step
  Property mixed_density;  ///< As φ has it.
  double least_viscosity;  ///< Of this rank's fluid.
  MomentumAdvection advection;
  std::optional<Projection> projection;  ///< Absent where the velocity is prescribed.
  DriveResponses responses{grid, drives, boundary, workspace};
  std::shared_ptr<ImplicitFlow> implicit;  ///< Once it has been asked for.

  // For output
  EarlierFlow earlier;
  double shown_time = 0;                   ///< It lies within the last step.
  std::shared_ptr<const Instant> instant;  ///< Of that time, once it has been asked for.
};

/// Advances bodies and flow, but not the clock.
StepFindings step(SimulationState& state, double dt);
/// The flow alone, or the prescribed velocity. With `dt` = 0, only the latter.
StepFindings advance_flow(SimulationState& state, double dt);
/// A `step` with viscosity, pressure and the bodies' stiffness in one solve.
StepFindings implicit_step(SimulationState& state, double dt);
/// The step's one reduction. Moves the windows, and throws if the flow has blown up or a body is lost.
/// Returns the largest vote.
double agree_on(const StepFindings& findings, SimulationState& state);
/// Sets up t = 0.
void start(SimulationState& state);
/// Sets up the clock's time, from the cells' velocity and the bodies of another run. Those are `lag` behind.
void start_from_handover(SimulationState& state, double lag);
/// Collective. Of the mixture.
[[nodiscard]] double mean_density(const SimulationState& state);

}  // namespace refmap::internal
