#include "refmap/study/converge/convergence.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "refmap/case/case_file.hpp"
#include "refmap/output/files.hpp"
#include "refmap/output/folder_lock.hpp"
#include "refmap/output/handover.hpp"
#include "refmap/output/output_folder.hpp"
#include "refmap/output/own_files.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/run/capacity.hpp"
#include "refmap/run/progress.hpp"
#include "refmap/run/resume.hpp"
#include "refmap/run/run.hpp"
#include "refmap/run/stop.hpp"
#include "refmap/simulation/simulation.hpp"
#include "refmap/study/converge/comparison.hpp"
#include "refmap/study/converge/levels.hpp"

namespace refmap::internal {
namespace {

namespace fs = std::filesystem;

constexpr const char* errors_file = "convergence.csv";
constexpr const char* scalars_file = "richardson.csv";

/// `cells` is sorted.
void check_request(const std::vector<int>& cells, const ConvergenceOptions& options) {
  const auto refuse = [](const std::string& message) { throw Error(Status::bad_input, message); };
  if (cells.size() < 2) refuse("--cells: expected two levels or more, as in 32,64,128; an order takes three");
  if (cells.front() < ghost_width)
    refuse(fmt::format("--cells: expected at least {} cells, found {}", ghost_width, cells.front()));
  if (const auto twice = std::ranges::adjacent_find(cells); twice != cells.end())
    refuse(fmt::format("--cells: {} is listed twice", *twice));
  if (options.only_level && !std::ranges::binary_search(cells, *options.only_level)) {
    refuse(fmt::format("--level: {} is not among --cells {}", *options.only_level, fmt::join(cells, ",")));
  }
  if (options.only_level && options.spin_up)
    refuse(
        "--spin-up: levels that run as jobs of their own cannot share one. Run it first, and name it in initial.from");
}

void require_own_tables(MPI_Comm comm, const fs::path& folder) {
  on_root(comm, Status::io_failure, [&] {
    require_own_table(folder / errors_file, errors_header);
    require_own_table(folder / scalars_file, scalars_header);
  });
}

/// Clears all levels at once, so that a study that is stopped can go on without --overwrite.
void clear_levels(MPI_Comm comm, const std::vector<Case>& levels, const fs::path& folder, const fs::path& case_file) {
  // Some mistakes show only on a grid, and must not cost the old results.
  on_ranks_that_fit(comm, levels.front().domain,
                    [&](MPI_Comm ranks) { const auto trial = start_simulation(ranks, levels.front()); });
  for (const Case& level : levels) {
    require_origin_elsewhere(comm, level);
    check_output_folder(comm, level.output.directory, true);
    require_free_names(comm, level);
  }
  for (const Case& level : levels) {
    FolderLock lock(comm, level.output.directory);
    lock.keep_files();
    on_root(comm, Status::io_failure, [&] {
      for (const char* table : {errors_file, scalars_file}) fs::remove(folder / table);
    });
    prepare_output_folder(comm, level.output.directory, level.text, case_file);
  }
}

void run_level(MPI_Comm comm, const Case& level, const fs::path& case_file, const ConvergenceOptions& options) {
  RunOptions run;
  run.resume = true;
  run.quiet = options.quiet;
  run.wall_seconds = options.wall_seconds;
  run.case_file = case_file;
  try {
    on_ranks_that_fit(comm, level.domain, [&](MPI_Comm ranks) { run_case(ranks, level, run); });
  } catch (const Error& error) {
    throw Error(error.status(), fmt::format("on the level of {} cells: {}", level.domain.cells[0], error.what()));
  }
  static_cast<void>(final_checkpoint(comm, level));  // before the finer levels are paid for
}

/// Runs the coarsest grid up to that time, in a folder of its own. Returns the case that starts from there.
StudyCase spun_up(MPI_Comm comm, StudyCase input, int cells, const fs::path& root, const ConvergenceOptions& options) {
  const double time = options.spin_up.value();
  if (const double end = read_study_case(comm, input).time.end; !(time > 0 && time < end))
    throw Error(Status::bad_input,
                fmt::format("--spin-up: expected a time between 0 and time.end = {}, found {}", end, time));
  StudyCase early = input;
  early.overrides.push_back(fmt::format("time.end={:.17e}", time));
  const Case level = make_level(comm, early, read_study_case(comm, early), cells, root / "spin_up", options.same_dt);
  if (options.overwrite) clear_levels(comm, {level}, root / "spin_up", input.file);
  require_same_level(comm, level);
  if (!options.compare_only) run_level(comm, level, input.file, options);
  input.overrides.push_back("initial.from=" + toml_string(level.output.directory.string()));
  return input;
}

/// What keeps the orders from meaning what they seem to.
std::vector<std::string> study_warnings(const std::vector<Case>& levels, const std::vector<LevelResult>& results,
                                        bool same_dt) {
  std::vector<std::string> warnings;
  const Domain& finest = levels.back().domain;
  for (std::size_t n = 0; n + 1 < levels.size(); ++n) {
    const Domain& domain = levels[n].domain;
    const LevelResult& here = results[n];
    const LevelResult& next = results[n + 1];
    const auto keeps_ratio = [&](int axis) {
      return std::int64_t{domain.cells[axis]} * finest.cells[0] == std::int64_t{finest.cells[axis]} * domain.cells[0];
    };
    if (!keeps_ratio(1) || !keeps_ratio(domain.dim - 1)) {
      warnings.push_back(fmt::format("{} cells are not in the proportions of {}; the orders go by x alone",
                                     describe_counts(domain.cells, domain.dim),
                                     describe_counts(finest.cells, finest.dim)));
    }
    if (!levels[n].solids.empty() &&
        std::ranges::count(here.differences, "reference_map", &Difference::quantity) == 0) {
      warnings.push_back(fmt::format(
          "on {} cells no centre lies well inside the same body as on {}, so reference_map has no rows there",
          here.cells, finest.cells[0]));
    }
    constexpr double least_share = 0.85;  // of the growth in cells; whole numbers of steps cost a little
    if (!same_dt && (next.steps == here.steps || next.steps / here.steps < least_share * next.cells / here.cells)) {
      warnings.push_back(
          fmt::format("{} cells took {} steps and {} cells took {}, so the time step did not shrink with the cells, "
                      "and its error is partly unseen. Try a later time.end, or set time.dt",
                      here.cells, here.steps, next.cells, next.steps));
    }
  }
  return warnings;
}

}  // namespace

std::vector<ConvergenceRow> run_convergence(MPI_Comm comm, StudyCase input, std::vector<int> cells,
                                            const fs::path& folder, const ConvergenceOptions& options) {
  std::ranges::sort(cells);
  check_request(cells, options);
  if (options.only_level) cells = {*options.only_level};
  std::optional<StopSignals> signals(std::in_place);  // one that arrives between two levels stops the next

  const Case base = read_study_case(comm, input);
  const fs::path root = folder.empty() ? base.output.directory / "convergence" : folder;
  if (options.spin_up) input = spun_up(comm, input, cells.front(), root, options);
  std::vector<Case> levels;
  levels.reserve(cells.size());
  for (const int count : cells) levels.push_back(make_level(comm, input, base, count, root, options.same_dt));
  if (!options.only_level)
    static_cast<void>(choose_blocks(levels.back().domain, size_of(comm)));  // it must take all ranks
  if (!options.compare_only)
    on_ranks_that_fit(comm, levels.back().domain, [&](MPI_Comm ranks) { require_capacity(ranks, levels.back()); });
  if (options.overwrite || !options.only_level) require_own_tables(comm, root);
  if (options.overwrite) clear_levels(comm, levels, root, input.file);
  for (const Case& level : levels) require_same_level(comm, level);
  // The tables may be of another case, on other grids.
  if (const auto tabled = first_level_in(read_on_root(comm, root / errors_file)); tabled && !options.only_level)
    require_same_level(comm, make_level(comm, input, base, *tabled, root, options.same_dt));

  for (const Case& level : levels) {
    if (!options.compare_only) run_level(comm, level, input.file, options);
  }
  if (options.only_level) return {};
  signals.reset();  // the comparison has nothing to save

  const std::vector<LevelResult> results = measure_levels(comm, levels);
  const StudyTables tables = tabulate(results);
  require_own_tables(comm, root);  // hours may have passed
  on_root(comm, Status::io_failure, [&] {
    replace_file(root / scalars_file, tables.scalars);
    replace_file(root / errors_file, tables.errors);
    if (options.quiet) return;
    fmt::print("\nDifferences from {} cells at t = {:.6g}\n{}\n", cells.back(), base.time.end, tables.description);
    for (const std::string& warning : study_warnings(levels, results, options.same_dt))
      fmt::print("warning: {}\n", warning);
    fmt::print("The tables are {} and {}\n", (root / errors_file).string(), (root / scalars_file).string());
  });
  return tables.rows;
}

}  // namespace refmap::internal
