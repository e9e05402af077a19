#include "refmap/study/benchmark.hpp"

#include <fmt/format.h>

#include <numeric>

#include "refmap/io/case_file.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/parallel/phase.hpp"
#include "refmap/simulation/simulation.hpp"
#include "refmap/study/yardstick.hpp"

namespace refmap::internal {
namespace {

struct BenchmarkCase {
  const char* name;
  int dim;
  int cells;  ///< Along each axis.
  int steps;  ///< That are timed, unless the case ends sooner.
  const char* text;
};

constexpr std::array cases{
    BenchmarkCase{.name = "disc_in_vortex", .dim = 2, .cells = 256, .steps = 400, .text = R"toml(
[domain]
lower = [0, 0]
upper = [1, 1]
[boundary]
x = "periodic"
y = "periodic"
[fluid]
density = 1
viscosity = 1e-3
velocity = ["0.1*pi*sin(2*pi*x)*cos(2*pi*y)", "-0.1*pi*cos(2*pi*x)*sin(2*pi*y)"]
[[solid]]
name = "disc"
shape = { type = "disc", center = [0.5, 0.5], radius = 0.2 }
shear_modulus = 1
viscosity = 1e-3
[time]
end = 1
)toml"},
};

/// In nanoseconds per cell and step, summed over the ranks.
struct StepCost {
  std::int64_t steps = 0;
  double total = 0;
  PhaseSeconds phases{};
};

StepCost time_steps(MPI_Comm comm, const Case& setup, int most_steps) {
  Simulation simulation(comm, setup);
  simulation.step_toward(setup.time.end);  // the first step touches the memory
  MPI_Barrier(comm);
  take_phase_seconds();
  StepCost cost;
  const double start = MPI_Wtime();
  for (; cost.steps < most_steps && simulation.time() < setup.time.end; ++cost.steps) {
    simulation.step_toward(setup.time.end);
  }
  const double seconds = MPI_Wtime() - start;
  const double to_cost = 1e9 / static_cast<double>(cost.steps * simulation.grid().domain().box().count());
  cost.total = to_cost * global_sum(comm, seconds);
  cost.phases = take_phase_seconds();
  global_sum(comm, cost.phases);
  for (double& phase : cost.phases) phase *= to_cost;
  return cost;
}

std::string cost_table(const StepCost& cost, std::optional<double> yardstick) {
  std::string table = fmt::format("  {:<16}{:>22}{:>12}{:>8}\n", "", "ns per cell and step", "yardsticks", "share");
  const auto add_row = [&](const char* name, double nanoseconds) {
    table +=
        fmt::format("  {:<16}{:>22.1f}{:>12}{:>6.0f} %\n", name, nanoseconds,
                    yardstick ? fmt::format("{:.3f}", nanoseconds / *yardstick) : "-", 100 * nanoseconds / cost.total);
  };
  for (std::size_t phase = 0; phase < phase_names.size(); ++phase) {
    if (cost.phases[phase] > 0) add_row(phase_names[phase], cost.phases[phase]);
  }
  add_row("other", cost.total - std::accumulate(cost.phases.begin(), cost.phases.end(), 0.0));
  add_row("step", cost.total);
  return table;
}

}  // namespace

void run_benchmark(MPI_Comm comm, std::optional<int> cells, const std::function<void(const std::string&)>& print) {
  std::optional<double> yardstick;
  on_root(comm, Status::numerical_failure, [&] {
    yardstick = measure_yardstick();
    print(yardstick
              ? fmt::format("yardstick: {:.0f} ns per cell (256 x 256 Poisson problem, CG with BoomerAMG to 1e-8, "
                            "one core)\n",
                            *yardstick)
              : "yardstick: not measured, because this PETSc has no hypre\n");
    print(fmt::format("triad bandwidth: {:.1f} GB/s (one core)\n", measure_triad_bandwidth() / 1e9));
  });
  for (const BenchmarkCase& entry : cases) {
    const std::vector<int> size(entry.dim, cells.value_or(entry.cells));
    const Case setup = parse_case(entry.text, entry.name, {fmt::format("domain.cells=[{}]", fmt::join(size, ","))});
    const StepCost cost = time_steps(comm, setup, entry.steps);
    const int ranks = size_of(comm);
    on_root(comm, Status::io_failure, [&] {
      print(fmt::format("\n{}: {} cells, {} steps, {}\n{}", entry.name, fmt::join(size, " x "), cost.steps,
                        ranks == 1 ? "1 rank" : fmt::format("times summed over {} ranks", ranks),
                        cost_table(cost, yardstick)));
    });
  }
}

}  // namespace refmap::internal
