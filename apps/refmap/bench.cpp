#include "commands.hpp"
#include "refmap/study/bench/benchmark.hpp"

namespace refmap::internal {

void add_bench_command(CLI::App& program) {
  const auto options = std::make_shared<BenchmarkOptions>();
  CLI::App& command = *program.add_subcommand("bench", "Time the step and its phases");
  command.add_option("NAME", options->names, "The cases; all by default")->check(CLI::IsMember(benchmark_names()));
  command.add_option("--cells", options->cells, "Cells along x, in place of each case's own; 256,2048 runs both")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(CLI::Range(16, 500'000));
  command.add_option("--steps", options->steps, "Steps to time; by default 20 to 400, by the size of the grid")
      ->check(CLI::Range(1, 1'000'000));
  command.callback([options] { run_benchmark(MPI_COMM_WORLD, *options); });
}

}  // namespace refmap::internal
