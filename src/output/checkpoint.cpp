#include "refmap/output/checkpoint.hpp"

#include <fmt/format.h>

#include "refmap/flow/density.hpp"
#include "refmap/measure/diagnostics.hpp"
#include "refmap/output/checkpoint_parts.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/simulation/balance.hpp"
#include "refmap/simulation/state.hpp"

namespace refmap::internal {
namespace {

template <class File>
void move_flow(Archive<File>& archive, SimulationState& state) {
  const Grid& grid = state.grid;
  FlowState& flow = state.flow;
  const Box whole = grid.domain().box();
  archive.cells("pressure", whole, grid.owned(), flow.pressure);
  if constexpr (Archive<File>::writes) {
    if (state.projection && state.projection->iterates())
      archive.cells("old_pressure", whole, grid.owned(), flow.old_pressure);
  } else {
    flow.old_pressure = flow.pressure;
    if (archive.file().has("old_pressure")) archive.cells("old_pressure", whole, grid.owned(), flow.old_pressure);
  }
  for (int axis = 0; axis < grid.dim(); ++axis) {
    const auto name = [&](const char* field) { return fmt::format("{}_{}", field, axis_names[axis]); };
    archive.cells(name("velocity"), whole, grid.owned(), flow.velocity[axis]);
    archive.cells(name("acceleration"), whole, grid.owned(), flow.acceleration[axis]);
    const bool last = grid.owned().hi[axis] == whole.hi[axis];
    const Box faces = last ? grid.owned().faces(axis) : grid.owned();
    archive.cells(name("face_velocity"), whole.faces(axis), faces, flow.face_velocity[axis]);
    archive.cells(name("old_face_velocity"), whole.faces(axis), faces, flow.old_face_velocity[axis]);
  }
  if constexpr (!Archive<File>::writes) {
    share_velocities(grid, flow);
    grid.exchange(flow.old_face_velocity);
    state.boundary.fill_pressure_ghosts(flow.pressure);
  }
}

template <class File>
void move_drives(Archive<File>& archive, SimulationState& state) {
  FlowState& flow = state.flow;
  if (flow.drives.empty()) return;
  move_drive_states(archive, flow.drives);
  if (!state.medium.density.varies()) return;  // else they are the next solves' first guesses
  flow.drive_pressures.resize(flow.drives.size(), state.grid.make_field());
  for (std::size_t n = 0; Field & pressure : flow.drive_pressures)
    archive.cells(fmt::format("drive_pressure_{}", ++n), state.grid.domain().box(), state.grid.owned(), pressure);
}

/// Those of each axis, one after the other.
void write_cuts(Archive<Hdf5Writer>& archive, const Partition& partition) {
  std::vector<double> list;
  for (int axis = 0; axis < 3; ++axis)
    list.insert(list.end(), partition.cuts(axis).begin(), partition.cuts(axis).end());
  archive.shared("cuts", list);
}

/// The same ranks keep their cuts, or move them just as the unbroken run does.
Partition partition_to_resume(Archive<Hdf5Reader>& archive, const Case& setup, std::span<const Box> cores, int ranks) {
  Clock clock;
  move_clock(archive, clock);
  const Workload workload(setup, cores, clock.pace.is_implicit());
  if (!archive.file().has("cuts")) return workload.best_partition(ranks);
  std::vector<double> list;
  archive.shared("cuts", list);
  std::array<std::vector<int>, 3> cuts;
  auto next = list.begin();
  for (int axis = 0; axis < 3; ++axis) {
    const auto last = std::find(next, list.end(), setup.domain.cells[axis]);
    archive.require(last != list.end(), "cuts");
    cuts[axis].assign(next, last + 1);
    next = last + 1;
  }
  const Partition stored(setup.domain, cuts);
  if (stored.size() != ranks) return workload.best_partition(ranks);
  return is_time_to_balance(clock.steps) ? workload.partition_after(stored) : stored;
}

template <class File>
void move_bodies(Archive<File>& archive, SimulationState& state) {
  Solids& bodies = state.bodies;
  archive.shared("initial_volumes", state.initial_volumes);
  archive.require(state.initial_volumes.size() == bodies.size(), "initial_volumes");
  if (state.clock.has_seals) bodies.start_seals();
  archive.windows("windows", bodies);
  if constexpr (!Archive<File>::writes) bodies.share_windows();
}

template <class File>
void move_state(Archive<File>& archive, SimulationState& state) {
  move_clock(archive, state.clock);
  move_flow(archive, state);
  move_drives(archive, state);
  if (Field& density = state.medium.density.field; !density.empty()) {
    archive.cells("density", state.grid.domain().box(), state.grid.owned(), density);
    if constexpr (!Archive<File>::writes) share_density(state.grid, density);
  }
  move_bodies(archive, state);
  if constexpr (Archive<File>::writes) {
    if (!state.membranes.empty()) write_membranes(archive, state);
  } else if (!state.membranes.empty()) {
    auto [meshes, capsules] = read_membranes(archive, state);
    state.membranes.restore(meshes, std::move(capsules));
  }
  if (has_body_on_a_side(state.setup)) move_wall_shifts(archive, state.bodies.wall_shifts());
}

/// Format 1 has a wider band and no energy budget. Its state is taken as if the run started there.
void adopt_format_1(Simulation& simulation) {
  SimulationState& state = simulation.state();
  Clock& clock = state.clock;
  state.bodies.start();
  clock.mean_density = mean_density(state);
  if (state.projection) {
    // The next early push takes the last step's force, which the stored pressure balances.
    Scratch force = state.vector_scratch();
    state.external_force.set_driving(clock.mean_density, clock.time, *force);
    state.external_force.add_weight(state.medium.density, *force);
    state.bodies.add_force({clock.time, clock.time}, *force);
    state.bodies.push_cells_early(state.medium.density, 0, *force, state.flow, state.workspace);
  } else {
    state.flow.old_face_velocity = state.flow.face_velocity;
  }
  const Diagnostics now = diagnostics_of(simulation);
  clock.initial_energy = now.energy_error;
  clock.flow_balance = now.kinetic_energy + now.dissipated_energy;
  // Its volumes were measured otherwise.
  for (std::size_t body = 0; body < now.bodies.size(); ++body) {
    if (now.bodies[body].volume > 0) state.initial_volumes[body] = now.bodies[body].volume;
  }
  state.instant.reset();
}

}  // namespace

void check_version(Archive<Hdf5Reader>& archive, const std::filesystem::path& path) {
  const std::int64_t version = archive.version = archive.file().integer("/", "format_version");
  archive.require(version >= 1, "format_version");
  if (version <= format_version) return;
  throw Error(Status::bad_input, fmt::format("{} has format {}, and this refmap reads up to {}. Use a later release.",
                                             path.string(), version, format_version));
}

void write_checkpoint(const std::filesystem::path& path, Simulation& simulation, const std::string& run_record) {
  SimulationState& state = simulation.state();
  Archive<Hdf5Writer> archive(state.grid.comm(), path);
  archive.file().set_numbers<std::int64_t>("/", "format_version", {format_version});
  archive.shared("case", state.setup.text);
  std::string record = run_record;
  archive.shared("run", record);
  move_cores(archive, state.bodies.all_cores());
  write_cuts(archive, state.grid.partition());
  move_state(archive, state);
  archive.file().commit();
}

CheckpointHeader read_checkpoint_header(MPI_Comm comm, const std::filesystem::path& path) {
  Archive<Hdf5Reader> archive(comm, path);
  check_version(archive, path);
  Clock clock;
  move_clock(archive, clock);
  CheckpointHeader header{.steps = clock.steps, .time = clock.time, .case_text = {}, .run_record = {}};
  archive.shared("case", header.case_text);
  archive.shared("run", header.run_record);
  return header;
}

std::unique_ptr<Simulation> load_checkpoint(MPI_Comm comm, const std::filesystem::path& path, const Case& setup) {
  Archive<Hdf5Reader> archive(comm, path);
  check_version(archive, path);
  const std::vector<Box> cores = move_cores(archive, std::vector<Box>(setup.solids.size()));
  auto state =
      std::make_unique<SimulationState>(comm, setup, partition_to_resume(archive, setup, cores, size_of(comm)));
  state->bodies.make_room(cores);
  move_state(archive, *state);
  auto simulation = std::make_unique<Simulation>(std::move(state));
  if (archive.version == 1) adopt_format_1(*simulation);
  return simulation;
}

}  // namespace refmap::internal
