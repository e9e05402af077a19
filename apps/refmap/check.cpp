#include "refmap/run/check.hpp"

#include <iostream>

#include "commands.hpp"
#include "refmap/case/case_file.hpp"
#include "refmap/output/handover.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/run/capacity.hpp"

namespace refmap::internal {

void add_check_command(CLI::App& program) {
  const auto input = std::make_shared<CaseArguments>();
  const auto ranks = std::make_shared<int>(size_of(MPI_COMM_WORLD));
  CLI::App& command =
      *program.add_subcommand("check", "Validate a case; print its step limits, partition, memory and disk use");
  input->add_to(command);
  const CLI::Option* planned =
      command.add_option("--ranks", *ranks, "The number of ranks to plan for")->check(CLI::Range(1, 1 << 24));
  command.callback([input, ranks, planned] {
    const Case setup = read_case(MPI_COMM_WORLD, input->file, input->overrides);
    require_origin_elsewhere(MPI_COMM_WORLD, setup);
    const double start = setup.origin.empty() ? 0 : find_origin(MPI_COMM_WORLD, setup).time;
    on_root(MPI_COMM_WORLD, Status::bad_input, [&] { std::cout << check_report(setup, *ranks, start) << std::flush; });
    if (planned->count() > 0) {  // perhaps for another machine
      if (rank_of(MPI_COMM_WORLD) != 0) return;
      for (const std::string& warning : capacity_warnings(setup, *ranks)) std::cout << "warning: " << warning << '\n';
      return;
    }
    try {
      require_capacity(MPI_COMM_WORLD, setup);
    } catch (const Error& error) {
      throw Error(error.status(), std::string(error.what()) + ". To plan for another machine, give --ranks");
    }
  });
}

}  // namespace refmap::internal
