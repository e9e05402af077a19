#include <iostream>

#include "commands.hpp"
#include "refmap/study/benchmark.hpp"

namespace refmap::internal {

void add_bench_command(CLI::App& program) {
  const auto cells = std::make_shared<std::optional<int>>();
  CLI::App& command = *program.add_subcommand("bench", "Time the step and its phases");
  command.add_option("--cells", *cells, "Cells along each axis, in place of each case's own")
      ->check(CLI::Range(16, 1 << 20));
  command.callback([cells] {
    run_benchmark(MPI_COMM_WORLD, *cells, [](const std::string& text) { std::cout << text << std::flush; });
  });
}

}  // namespace refmap::internal
