#include "refmap/output/handover.hpp"

#include <fmt/ranges.h>

#include "refmap/case/case_changes.hpp"
#include "refmap/case/case_file.hpp"
#include "refmap/grid/interpolation.hpp"
#include "refmap/membrane/handover.hpp"
#include "refmap/model/sides.hpp"
#include "refmap/output/checkpoint.hpp"
#include "refmap/output/checkpoint_parts.hpp"
#include "refmap/output/output_folder.hpp"
#include "refmap/parallel/phase.hpp"
#include "refmap/simulation/balance.hpp"
#include "refmap/solid/handover.hpp"

namespace refmap::internal {
namespace {

namespace fs = std::filesystem;
using Reader = Archive<Hdf5Reader>;

fs::path find_checkpoint(MPI_Comm comm, const fs::path& origin) {
  bool is_folder = false;
  on_root(comm, Status::bad_input, [&] {
    is_folder = fs::is_directory(origin);
    if (!fs::exists(origin))
      throw Error(Status::bad_input,
                  "there is no such folder or file; like output.directory, it counts from the working folder");
  });
  if (global_max(comm, is_folder ? 1 : 0) == 0) return origin;
  const std::vector<std::int64_t> steps = list_checkpoints(comm, origin);
  if (steps.empty())
    throw Error(Status::bad_input,
                "it holds no checkpoint; give a run's output folder, or a file in its folder checkpoints");
  return origin / output_names::checkpoint(steps.front());
}

void require_fit(const Origin& origin, const Case& setup) {
  if (const auto changes = shape_changes(origin.setup.text, setup.text); !changes.empty()) {
    throw Error(Status::bad_input,
                fmt::format("the domain, the bodies and the obstacles must be the same shapes, but\n  {}",
                            fmt::join(changes, "\n  ")));
  }
  for (int axis = 0; axis < setup.domain.dim; ++axis) {
    if (origin.setup.domain.periodic[axis] != setup.domain.periodic[axis])
      throw Error(Status::bad_input,
                  fmt::format("boundary.{} is periodic in only one of the two cases", axis_names[axis]));
  }
  for (std::size_t n = 0; n < setup.solids.size(); ++n) {
    if (origin.setup.solids[n].shift != setup.solids[n].shift)
      throw Error(Status::bad_input,
                  fmt::format("the copy '{}' gets another random place on this grid", setup.solids[n].name));
  }
  if (origin.time >= setup.time.end)
    throw Error(Status::bad_input,
                fmt::format("it is at t = {:.6g}, so time.end must be later than that", origin.time));
}

void take_velocity(Reader& archive, const Domain& from, SimulationState& state) {
  const Domain& to = state.grid.domain();
  const Box& owned = state.grid.owned();
  const Box needed = bounding_box(Cubic(from, to, owned.lo).cells(), Cubic(from, to, owned.hi - Cell{1, 1, 1}).cells());
  for (int axis = 0; axis < to.dim; ++axis) {
    const Field old = archive.cells_around(fmt::format("velocity_{}", axis_names[axis]), from, needed);
    for_each_index(owned, [&](const Cell& cell) { state.flow.velocity[axis](cell) = Cubic(from, to, cell).of(old); });
  }
}

/// A Windkessel keeps its pressure, if the old case has one of its name.
void take_drives(Reader& archive, const Case& old, SimulationState& state) {
  std::vector<const Opening*> openings;  // in the order of the drives
  if (old.forcing.flow_rate) openings.resize(std::ranges::count(old.domain.periodic, true));
  for_each_side(old.domain.dim, [&](int axis, int side) {
    for (const Opening& opening : old.sides[axis][side].openings) {
      if (opening.windkessel || opening.inflow_rate) openings.push_back(&opening);
    }
  });
  if (openings.empty()) return;
  std::vector<DriveState> stored(openings.size());
  move_drive_states(archive, stored);
  for (std::size_t n = 0; n < state.flow.drives.size(); ++n) {
    const Drive& drive = state.drives.all()[n];
    for (std::size_t m = 0; m < openings.size() && drive.opening != nullptr && drive.opening->windkessel; ++m) {
      if (openings[m] != nullptr && openings[m]->windkessel && openings[m]->name == drive.name)
        state.flow.drives[n] = stored[m];
    }
  }
}

void take_membranes(Reader& archive, SimulationState& state) {
  StoredMembranes stored = read_membranes(archive, state);
  std::vector<std::shared_ptr<const Triangulation>> meshes;
  meshes.reserve(stored.meshes.size());
  for (const Membrane& membrane : state.setup.membranes) meshes.push_back(membrane.mesh);
  std::map<const Triangulation*, MeshInterpolation> interpolations;  // copies share one
  for (Capsule& capsule : stored.capsules) {
    const Triangulation& mesh = *meshes[capsule.number];
    const auto way = interpolations.try_emplace(&mesh, *stored.meshes[capsule.number], mesh).first;
    capsule.positions = way->second.positions(capsule.positions);
  }
  state.membranes.restore(meshes, std::move(stored.capsules));
}

std::unique_ptr<Simulation> take_over(MPI_Comm comm, const Origin& origin, const Case& setup) {
  const PhaseTimer timer(Phase::start);
  const Case& old = origin.setup;
  Reader archive(comm, origin.checkpoint);
  check_version(archive, origin.checkpoint);
  const StoredBodies bodies{.domain = &old.domain,
                            .solids = old.solids,
                            .cores = move_cores(archive, std::vector<Box>(old.solids.size())),
                            .read = [&](std::int64_t cells, std::vector<WindowRow> rows) {
                              archive.rows_around("windows", cells, std::move(rows));
                            }};
  auto state = std::make_unique<SimulationState>(
      comm, setup, Workload(setup, cores_on(setup.domain, bodies), false).best_partition(size_of(comm)));
  Clock clock;
  move_clock(archive, clock);
  state->clock.time = clock.time;
  state->clock.dissipated_energy = clock.dissipated_energy;
  state->clock.supplied_energy = clock.supplied_energy;
  take_velocity(archive, old.domain, *state);
  take_drives(archive, old, *state);
  if (!setup.solids.empty()) state->bodies.take_over(bodies);
  if (!setup.membranes.empty()) take_membranes(archive, *state);
  if (has_body_on_a_side(old)) move_wall_shifts(archive, state->bodies.wall_shifts());
  start_from_handover(*state, clock.dt / 2);
  return std::make_unique<Simulation>(std::move(state));
}

}  // namespace

Origin find_origin(MPI_Comm comm, const Case& setup) {
  try {
    const fs::path checkpoint = find_checkpoint(comm, setup.origin);
    const CheckpointHeader header = read_checkpoint_header(comm, checkpoint);
    Origin origin{checkpoint, header.time,
                  read_case_text(comm, with_moved_files(header.case_text, setup.text), checkpoint)};
    require_fit(origin, setup);
    return origin;
  } catch (const Error& error) {
    throw Error(error.status(),
                fmt::format("initial.from: cannot start from {}: {}", setup.origin.string(), error.what()));
  }
}

void require_origin_elsewhere(MPI_Comm comm, const Case& setup) {
  if (setup.origin.empty()) return;
  on_root(comm, Status::bad_input, [&] {
    const fs::path& folder = setup.output.directory;
    std::error_code absent;
    if (!fs::equivalent(setup.origin, folder, absent) &&
        !fs::equivalent(fs::canonical(setup.origin, absent).parent_path(), folder / output_names::checkpoints, absent))
      return;
    throw Error(
        Status::bad_input,
        fmt::format("initial.from: the results would replace the run in {} that they start from; choose another "
                    "folder with -o",
                    folder.string()));
  });
}

std::unique_ptr<Simulation> start_simulation(MPI_Comm comm, const Case& setup) {
  if (setup.origin.empty()) return std::make_unique<Simulation>(comm, setup);
  return take_over(comm, find_origin(comm, setup), setup);
}

}  // namespace refmap::internal
