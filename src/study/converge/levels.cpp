#include "refmap/study/converge/levels.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "refmap/case/case_changes.hpp"
#include "refmap/case/case_file.hpp"
#include "refmap/grid/partition.hpp"
#include "refmap/grid/usable_ranks.hpp"
#include "refmap/output/output_folder.hpp"
#include "refmap/output/summary.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

/// A resumed run may change these, but the levels of a study must agree on them: each moves the steps.
std::vector<std::string> step_changes(const Case& before, const Case& now) {
  std::vector<std::string> changes;
  const auto compare = [&](const char* key, std::optional<double> was, std::optional<double> is) {
    const auto text = [](std::optional<double> value) { return value ? fmt::format("{}", *value) : "absent"; };
    if (was != is) changes.push_back(fmt::format("{}: was {}, is now {}", key, text(was), text(is)));
  };
  compare("time.end", before.time.end, now.time.end);
  compare("time.cfl", before.time.cfl, now.time.cfl);
  compare("time.dt", before.time.dt, now.time.dt);
  compare("time.max_dt", before.time.max_dt, now.time.max_dt);
  return changes;
}

}  // namespace

Case read_study_case(MPI_Comm comm, const StudyCase& input, const std::vector<std::string>& more_overrides) {
  std::vector<std::string> overrides = input.overrides;
  overrides.insert(overrides.end(), more_overrides.begin(), more_overrides.end());
  if (!input.text) return read_case(comm, input.file, overrides);
  return read_case_text(comm, input.text.value(), input.file, overrides);
}

Case make_level(MPI_Comm comm, const StudyCase& input, const Case& base, int cells, const std::filesystem::path& folder,
                bool same_dt) {
  const double refinement = static_cast<double>(cells) / base.domain.cells[0];
  std::vector<std::int64_t> counts{cells};
  for (int axis = 1; axis < base.domain.dim; ++axis) {
    counts.push_back(std::max<std::int64_t>(ghost_width, std::llround(refinement * base.domain.cells[axis])));
  }
  std::vector<std::string> overrides{
      fmt::format("domain.cells=[{}]", fmt::join(counts, ",")),
      "output.directory=" + toml_string((folder / fmt::format("cells_{}", cells)).string())};
  if (base.time.dt && !same_dt) overrides.push_back(fmt::format("time.dt={:.17e}", *base.time.dt / refinement));
  if (base.time.max_dt && !same_dt)
    overrides.push_back(fmt::format("time.max_dt={:.17e}", *base.time.max_dt / refinement));
  // The last checkpoint is what is compared.
  if (base.output.checkpoint_every == 0.0)
    overrides.push_back(fmt::format("output.checkpoint_every={:.17e}", base.time.end));
  try {
    return read_study_case(comm, input, overrides);
  } catch (const Error& error) {
    throw Error(error.status(), fmt::format("on the level of {} cells: {}", cells, error.what()));
  }
}

void require_same_level(MPI_Comm comm, const Case& level) {
  const std::filesystem::path file = level.output.directory / output_names::setup;
  const std::string stored = stored_case(comm, level.output.directory);
  on_root(comm, Status::bad_input, [&] {
    if (stored.empty() || stored == level.text) return;
    const Case before = parse_case(with_moved_files(stored, level.text), file);
    std::vector<std::string> changes = physical_changes(before.text, level.text);
    std::ranges::move(step_changes(before, level), std::back_inserter(changes));
    if (changes.empty()) return;
    throw Error(
        Status::bad_input,
        fmt::format(
            "{} holds a level of another study:\n  {}\nUndo that, choose another folder with -o, or pass --overwrite",
            level.output.directory.string(), fmt::join(changes, "\n  ")));
  });
}

std::filesystem::path final_checkpoint(MPI_Comm comm, const Case& level) {
  const std::filesystem::path& folder = level.output.directory;
  const std::optional<RunSummary> summary = read_summary(comm, folder);
  if (!summary || summary->status != "done") {
    throw Error(Status::bad_input,
                fmt::format("{} holds no finished run; leave out --compare-only to run it", folder.string()));
  }
  if (summary->time != level.time.end) {
    throw Error(Status::bad_input,
                fmt::format("{} ended at t = {:.6g}, but levels are compared at time.end = {}; raise time.max_steps",
                            folder.string(), summary->time, level.time.end));
  }
  return folder / output_names::checkpoint(summary->steps);
}

void on_ranks_that_fit(MPI_Comm comm, const Domain& domain, const std::function<void(MPI_Comm)>& work) {
  const int ranks = usable_ranks(domain, size_of(comm));
  if (ranks == size_of(comm)) {
    work(comm);
    return;
  }
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split(comm, rank_of(comm) < ranks ? 0 : MPI_UNDEFINED, 0, &part);
  std::exception_ptr failure;
  if (part != MPI_COMM_NULL) {
    const std::unique_ptr<MPI_Comm, decltype(&MPI_Comm_free)> owner(&part, &MPI_Comm_free);
    try {
      work(part);
    } catch (const Error&) {
      failure = std::current_exception();
    }
  }
  collectively(comm, Status::numerical_failure, [&] {
    if (failure) std::rethrow_exception(failure);
  });
}

}  // namespace refmap::internal
