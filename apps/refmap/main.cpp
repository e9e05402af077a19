#include <algorithm>
#include <csignal>
#include <iostream>

#include "commands.hpp"
#include "refmap/output/summary.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/petsc.hpp"
#include "refmap/pressure/preconditioners.hpp"

namespace refmap::internal {
namespace {

void dispatch(std::vector<std::string> arguments) {
  CLI::App program("Soft solids in incompressible fluids, by the reference map technique", "refmap");
  program.set_version_flag("--version", "refmap " + refmap_version() + (has_fftw() ? "" : " (without FFTW)"));
  program.footer("Arguments after -- go to PETSc, as in: -- -pressure_pc_type hypre -log_view");
  program.require_subcommand(0, 1);  // requiring one would hide the name of a misspelt command
  add_new_command(program);
  add_run_command(program);
  add_check_command(program);
  add_converge_command(program);
  add_bench_command(program);
  add_verify_command(program);

  try {
    std::ranges::reverse(arguments);  // CLI11 reads from the back
    program.parse(arguments);
    if (program.get_subcommands().empty()) throw CLI::RequiredError("A subcommand");
  } catch (const CLI::Success& request) {  // --help or --version
    if (rank_of(MPI_COMM_WORLD) == 0) program.exit(request);
  } catch (const CLI::ParseError& error) {
    throw Error(Status::bad_input, std::string(error.what()) + "\nRun with --help for the commands and options.");
  }
}

Status run_program(const std::vector<std::string>& arguments) {
  const auto separator = std::ranges::find(arguments, "--");
  const Runtime runtime({separator == arguments.end() ? separator : separator + 1, arguments.end()});
  try {
    refuse_wrong_launcher(arguments);
    dispatch({arguments.begin(), separator});
    return Status::done;
  } catch (const Error& error) {
    return runtime.report(error);
  } catch (const std::bad_alloc&) {
    return runtime.report({Status::numerical_failure, "out of memory; `refmap check` estimates what a case needs"});
  } catch (const std::exception& error) {
    return runtime.report({Status::numerical_failure, error.what()});
  }
}

}  // namespace
}  // namespace refmap::internal

int main(int argc, char** argv) {
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));  // a limit on file size then fails a write, as a full disk does
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));  // a run outlives whatever reads its progress
  // SIGUSR1 asks for a checkpoint. While MPI starts or ends it would kill the process, so it waits for a run.
  sigset_t held;
  sigemptyset(&held);
  sigaddset(&held, SIGUSR1);
  pthread_sigmask(SIG_BLOCK, &held, nullptr);
  try {
    return static_cast<int>(refmap::internal::run_program({argv + 1, argv + argc}));
  } catch (const std::exception& error) {  // PETSc did not start
    std::cerr << "refmap: " << error.what() << '\n';
    return static_cast<int>(refmap::internal::Status::bad_input);
  }
}
