#include "refmap/study/bench/benchmark.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <iostream>
#include <numeric>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/parallel/phase.hpp"
#include "refmap/run/capacity.hpp"
#include "refmap/run/progress.hpp"
#include "refmap/simulation/simulation.hpp"
#include "refmap/simulation/state.hpp"

namespace refmap::internal {
namespace {

using PerPhase = std::array<double, phase_names.size()>;

struct Machine {
  std::optional<double> yardstick;  ///< In nanoseconds per cell.
  double bandwidth = 0;             ///< In bytes per nanosecond.
};

/// Per cell and step. Times are in nanoseconds, summed over the ranks.
struct StepCost {
  std::int64_t steps = 0;
  double total = 0;
  PerPhase phases{};
  std::optional<double> iterations;  ///< Of the pressure solve, unless it is direct.
};

/// The bytes per cell and step if each sweep over the whole grid read and wrote its arrays once. Work on the bodies is
/// left out. docs/performance.md lists the sweeps.
PerPhase streamed_bytes(int dim, std::optional<double> iterations) {
  PerPhase bytes{};
  const auto add = [&](Phase phase, double doubles) {
    bytes[static_cast<std::size_t>(phase)] += doubles * sizeof(double);
  };
  add(Phase::advect_momentum, 21 * dim);
  add(Phase::viscous, 3 * dim);
  add(Phase::forces, dim);
  add(Phase::project, (13 * dim) + 2);
  add(Phase::pressure_solve, iterations ? *iterations * ((5 * dim) + 32) : (4 * dim) - 2);
  if (iterations) add(Phase::advect_momentum, (4 * dim) + 18);  // the density
  return bytes;
}

/// A second or two of work.
int default_steps(double cells_per_rank) { return static_cast<int>(std::clamp(3e7 / cells_per_rank, 20.0, 400.0)); }

StepCost time_steps(MPI_Comm comm, const Case& setup, std::optional<int> steps) {
  const auto cells = static_cast<double>(setup.domain.box().count());
  const int most_steps = steps.value_or(default_steps(cells / size_of(comm)));
  Simulation simulation(comm, setup);
  simulation.step_toward(setup.time.end);  // the first step touches the memory
  MPI_Barrier(comm);
  take_phase_seconds();
  StepCost cost;
  double iterations = 0;
  const double start = MPI_Wtime();
  for (; cost.steps < most_steps && simulation.time() < setup.time.end; ++cost.steps) {
    simulation.step_toward(setup.time.end);
    iterations += simulation.state().clock.pressure_iterations;
  }
  const double seconds = MPI_Wtime() - start;
  const double to_cost = 1e9 / (static_cast<double>(cost.steps) * cells);
  cost.total = to_cost * global_sum(comm, seconds);
  cost.phases = take_phase_seconds();
  global_sum(comm, cost.phases);
  for (double& phase : cost.phases) phase *= to_cost;
  if (simulation.state().medium.density.varies()) cost.iterations = iterations / static_cast<double>(cost.steps);
  return cost;
}

double sum_of(const PerPhase& values) { return std::accumulate(values.begin(), values.end(), 0.0); }

std::string cost_table(const StepCost& cost, int dim, const Machine& machine) {
  constexpr const char* format = "  {:<16}{:>22}{:>12}{:>8}{:>8}{:>21}\n";
  std::string table =
      fmt::format(format, "", "ns per cell and step", "yardsticks", "share", "bytes", "of bandwidth limit");
  const auto percent = [](double share) { return fmt::format("{:.0f} %", 100 * share); };
  const auto add_row = [&](const char* name, double nanoseconds, double bytes) {
    table += fmt::format(format, name, fmt::format("{:.1f}", nanoseconds),
                         machine.yardstick ? fmt::format("{:.3f}", nanoseconds / *machine.yardstick) : "-",
                         percent(nanoseconds / cost.total), bytes > 0 ? fmt::format("{:.0f}", bytes) : "-",
                         bytes > 0 ? percent(bytes / machine.bandwidth / nanoseconds) : "-");
  };
  const PerPhase bytes = streamed_bytes(dim, cost.iterations);
  for (std::size_t phase = 0; phase < phase_names.size(); ++phase) {
    if (cost.phases[phase] > 0) add_row(phase_names[phase], cost.phases[phase], bytes[phase]);
  }
  add_row("other", cost.total - sum_of(cost.phases), 0);
  add_row("step", cost.total, sum_of(bytes));
  if (cost.iterations) table += fmt::format("  pressure iterations per step: {:.1f}\n", *cost.iterations);
  return table;
}

std::optional<double> peak_resident_bytes() {
  std::ifstream status("/proc/self/status");
  double kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:" && status >> kibibytes) return 1024 * kibibytes;
  }
  return std::nullopt;
}

/// Resets the process's record of its peak resident memory, which Linux allows, and returns the new one.
std::optional<double> reset_peak_memory() {
#ifdef __GLIBC__
  malloc_trim(0);  // memory that was freed but kept would be used again unseen
#endif
  constexpr int reset_peak = 5;  // see proc(5)
  return std::ofstream("/proc/self/clear_refs") << reset_peak << std::flush ? peak_resident_bytes() : std::nullopt;
}

/// Collective.
std::string memory_line(MPI_Comm comm, std::optional<double> at_start, double cells) {
  const std::optional<double> peak = peak_resident_bytes();
  std::array sums{peak && at_start ? 0.0 : 1.0, peak.value_or(0), at_start.value_or(0)};
  global_sum(comm, sums);
  const auto [failures, bytes, before] = sums;
  if (failures > 0) return "  peak memory: not measured on this system\n";
  return fmt::format("  peak memory: {:.0f} bytes per cell, beyond {:.0f} MB held before the case\n",
                     (bytes - before) / cells, before / 1e6);
}

}  // namespace

void run_benchmark(MPI_Comm comm, const BenchmarkOptions& options) {
  const auto print = [](const std::string& text) { std::cout << text << std::flush; };
  std::vector<std::pair<std::string, Case>> runs;
  for (const std::string& name : options.names.empty() ? benchmark_names() : options.names) {
    if (options.cells.empty()) runs.emplace_back(name, benchmark_case(name, std::nullopt));
    for (const int cells : options.cells) runs.emplace_back(name, benchmark_case(name, cells));
  }
  for (const auto& run : runs) require_capacity(comm, run.second);

  Machine machine;
  on_root(comm, Status::numerical_failure, [&] {
    machine = {.yardstick = measure_yardstick(), .bandwidth = measure_triad_bandwidth() / 1e9};
    print(machine.yardstick
              ? fmt::format("yardstick: {:.0f} ns per cell (256 x 256 Poisson problem, CG with BoomerAMG to 1e-8, "
                            "one core)\n",
                            *machine.yardstick)
              : "yardstick: not measured, because this PETSc has no hypre\n");
    print(fmt::format("triad bandwidth: {:.1f} GB/s (one core)\n", machine.bandwidth));
  });

  const int ranks = size_of(comm);
  for (const auto& run : runs) {
    const Domain& domain = run.second.domain;
    const std::optional<double> at_start = reset_peak_memory();
    const StepCost cost = time_steps(comm, run.second, options.steps);
    const std::string memory = memory_line(comm, at_start, static_cast<double>(domain.box().count()));
    on_root(comm, Status::io_failure, [&] {
      print(fmt::format("\n{}: {} cells, {} steps, {}\n{}{}", run.first, describe_counts(domain.cells, domain.dim),
                        cost.steps, ranks == 1 ? "1 rank" : fmt::format("times summed over {} ranks", ranks),
                        cost_table(cost, domain.dim, machine), memory));
    });
  }
}

}  // namespace refmap::internal
