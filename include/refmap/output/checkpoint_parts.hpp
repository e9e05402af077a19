// The parts of a checkpoint that both a resume and a start on another grid read.
#pragma once

#include "refmap/output/archive.hpp"
#include "refmap/simulation/state.hpp"

namespace refmap::internal {

template <class File>
void move_clock(Archive<File>& archive, Clock& clock) {
  auto steps = static_cast<double>(clock.steps);
  auto iterations = static_cast<double>(clock.pressure_iterations);
  double was_implicit = clock.was_implicit ? 1 : 0;
  double has_seals = clock.has_seals ? 1 : 0;
  const std::array members{&steps,
                           &clock.time,
                           &clock.dt,
                           &clock.dt_limit,
                           &clock.first_dt_limit,
                           &clock.dissipated_energy,
                           &clock.max_speed,
                           &iterations,
                           &clock.mean_density,
                           &clock.supplied_energy,
                           &clock.initial_energy,
                           &clock.most_given,
                           &clock.flow_balance,
                           &clock.excessive_looks,
                           &clock.pace.implicit_steps,
                           &clock.pace.dt_limit,
                           &clock.pace.recent_speed,
                           &clock.pace.measures_change,
                           &was_implicit,
                           &clock.dissipated_power,
                           &clock.supplied_power,
                           &clock.least_viscosity,
                           &has_seals};
  std::vector<double> list(members.size());
  for (std::size_t n = 0; n < members.size(); ++n) list[n] = *members[n];
  archive.shared("clock", list);
  archive.require(list.size() >= 8 && list.size() <= members.size(), "clock");  // an older format has the first few
  for (std::size_t n = 0; n < list.size(); ++n) *members[n] = list[n];
  clock.steps = static_cast<std::int64_t>(steps);
  clock.was_implicit = was_implicit > 0;
  clock.has_seals = has_seals > 0;
  clock.pressure_iterations = static_cast<int>(iterations);
}

template <class File>
std::vector<Box> move_cores(Archive<File>& archive, std::vector<Box> cores) {
  std::vector<double> bounds;
  for (const Box& core : cores) {
    for (const Cell& corner : {core.lo, core.hi}) bounds.insert(bounds.end(), corner.begin(), corner.end());
  }
  archive.shared("cores", bounds);
  archive.require(bounds.size() == 6 * cores.size(), "cores");
  for (std::size_t n = 0; n < bounds.size(); ++n)
    (n % 6 < 3 ? cores[n / 6].lo : cores[n / 6].hi)[n % 3] = static_cast<int>(bounds[n]);
  return cores;
}

template <class File>
void move_wall_shifts(Archive<File>& archive, WallShifts& shifts) {
  std::vector<double> list;
  for (const auto& pair : shifts) {
    for (const Vector& shift : pair) list.insert(list.end(), shift.begin(), shift.end());
  }
  const std::size_t size = list.size();
  archive.shared("wall_shifts", list);
  archive.require(list.size() == size, "wall_shifts");
  for (std::size_t n = 0; n < size; ++n) shifts[n / 6][(n / 3) % 2][n % 3] = list[n];
}

template <class File>
void move_drive_states(Archive<File>& archive, std::vector<DriveState>& drives) {
  std::vector<double> list;
  for (const DriveState& one : drives) list.insert(list.end(), {one.strength, one.stored, one.rate, one.old_rate});
  archive.shared("drives", list);
  archive.require(list.size() == 4 * drives.size(), "drives");
  for (std::size_t n = 0; n < drives.size(); ++n)
    drives[n] = {list[4 * n], list[(4 * n) + 1], list[(4 * n) + 2], list[(4 * n) + 3]};
}

/// Sets the archive's version. A format newer than this program's is bad input, not damage.
void check_version(Archive<Hdf5Reader>& archive, const std::filesystem::path& path);

/// Each membrane's mesh at rest, and those that fall to this rank, of all that are still in the domain.
struct StoredMembranes {
  std::vector<std::shared_ptr<const Triangulation>> meshes;
  std::vector<Capsule> capsules;
};
void write_membranes(Archive<Hdf5Writer>& archive, const SimulationState& state);
[[nodiscard]] StoredMembranes read_membranes(Archive<Hdf5Reader>& archive, const SimulationState& state);

}  // namespace refmap::internal
