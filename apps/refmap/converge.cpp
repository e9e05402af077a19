#include "commands.hpp"
#include "refmap/run/stop.hpp"
#include "refmap/study/converge/convergence.hpp"

namespace refmap::internal {
namespace {

struct ConvergeArguments {
  CaseArguments input;
  std::vector<int> cells;
  std::string folder;
  std::optional<std::string> wall_time;
  ConvergenceOptions options;
};

void converge(ConvergeArguments arguments) {
  if (arguments.wall_time) arguments.options.wall_seconds = parse_wall_time(*arguments.wall_time);
  run_convergence(MPI_COMM_WORLD, {arguments.input.file, arguments.input.overrides, std::nullopt}, arguments.cells,
                  arguments.folder, arguments.options);
}

}  // namespace

void add_converge_command(CLI::App& program) {
  const auto arguments = std::make_shared<ConvergeArguments>();
  ConvergenceOptions& options = arguments->options;
  CLI::App& command =
      *program.add_subcommand("converge", "Run a case on several grids, and measure the order of convergence");
  arguments->input.add_to(command);
  command.add_option("--cells", arguments->cells, "The cells along x of each level; other axes keep their ratio")
      ->required()
      ->delimiter(',')
      ->allow_extra_args(false)
      ->type_name("N,N,N");
  command.add_option("-o,--output", arguments->folder, "The study's folder (default: output/<case name>/convergence)")
      ->type_name("DIR");
  command.add_flag("--overwrite", options.overwrite, "Run the levels afresh");
  command.add_flag("--resume")
      ->description("Keep finished levels and continue the others, which is the default")
      ->excludes("--overwrite");
  command.add_option("--level", options.only_level, "Run this one of the levels, and compare nothing")->type_name("N");
  command.add_flag("--compare-only", options.compare_only, "Compare finished levels, and run nothing")
      ->excludes("--level")
      ->excludes("--overwrite");
  command.add_option("--spin-up", options.spin_up, "Start every level from the coarsest grid's state at this time")
      ->type_name("T");
  command.add_flag("--same-dt", options.same_dt,
                   "Keep time.dt and time.max_dt on all levels; otherwise they shrink with the cells");
  command.add_option("--wall-time", arguments->wall_time, "Stop with a checkpoint and status 75 within this time")
      ->type_name("HH:MM:SS");
  command.add_flag("-q,--quiet", options.quiet, "Print nothing but errors, and warnings about the folders");
  command.callback([arguments] { converge(*arguments); });
}

}  // namespace refmap::internal
