#include <iostream>

#include "commands.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/study/verify/verification.hpp"

namespace refmap::internal {

void add_verify_command(CLI::App& program) {
  const auto options = std::make_shared<VerifyOptions>();
  CLI::App& command = *program.add_subcommand("verify", "Run the validation cases; print measured against expected");
  command.add_option("checks", options->names, "The checks to run (default: all)")->type_name("NAME");
  command
      .add_option("-o,--output", options->folder,
                  "The output folder (default: output/verify); a check replaces its own earlier results")
      ->type_name("DIR");
  command.add_flag("--full", options->full, "Run the paper's sizes");
  command
      .add_option("--set", options->overrides,
                  "Override a key in every case that has it, as in solid.disc.shear_modulus=2")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  command
      .add_option_function<std::string>(
          "--reference", [options](const std::string& folder) { options->reference = folder; },
          "A folder of published curves to compare with")
      ->type_name("DIR");
  const CLI::Option* list = command.add_flag("--list")->description("Print the checks and run none");
  command.callback([options, list] {
    if (list->count() == 0) {
      run_verification(MPI_COMM_WORLD, *options);
    } else if (rank_of(MPI_COMM_WORLD) == 0) {
      std::cout << list_checks() << std::flush;
    }
  });
}

}  // namespace refmap::internal
