#include "refmap/run/run.hpp"

#include "commands.hpp"
#include "refmap/case/case_file.hpp"
#include "refmap/run/stop.hpp"

namespace refmap::internal {
namespace {

struct RunArguments {
  CaseArguments input;
  std::optional<std::string> folder;
  std::optional<std::string> wall_time;
  RunOptions options;
};

void run(RunArguments arguments) {
  const StopSignals signals;  // placing many bodies takes a while
  if (arguments.wall_time) arguments.options.wall_seconds = parse_wall_time(*arguments.wall_time);
  // As an override it reaches case.toml, which would otherwise point at another run's folder.
  if (arguments.folder) arguments.input.overrides.push_back("output.directory=" + toml_string(*arguments.folder));
  const Case setup = read_case(MPI_COMM_WORLD, arguments.input.file, arguments.input.overrides);
  arguments.options.case_file = arguments.input.file;
  run_case(MPI_COMM_WORLD, setup, arguments.options);
}

}  // namespace

void add_run_command(CLI::App& program) {
  const auto arguments = std::make_shared<RunArguments>();
  CLI::App& command = *program.add_subcommand("run", "Run a case");
  arguments->input.add_to(command);
  command.add_option("-o,--output", arguments->folder, "The output folder (default: output/<case name>)")
      ->type_name("DIR");
  command.add_flag("--overwrite", arguments->options.overwrite, "Replace the results that the folder holds");
  command
      .add_flag("--resume", arguments->options.resume, "Continue from the folder's newest checkpoint, if it has one")
      ->excludes("--overwrite");
  command.add_option("--wall-time", arguments->wall_time, "Stop with a checkpoint and status 75 within this time")
      ->type_name("HH:MM:SS");
  command.add_flag("-q,--quiet", arguments->options.quiet, "Print nothing but errors, and warnings about the folder");
  command.callback([arguments] { run(*arguments); });
}

}  // namespace refmap::internal
