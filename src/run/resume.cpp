#include "refmap/run/resume.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include "refmap/case/case_changes.hpp"
#include "refmap/case/case_file.hpp"
#include "refmap/output/checkpoint.hpp"
#include "refmap/output/output_folder.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::json;

/// An absent key takes its default, so that later releases can add keys.
RunRecord parse_record(const std::string& text) {
  const Json json = Json::parse(text);
  RunRecord record;
  const auto sizes = json.value("table_bytes", std::vector<std::uintmax_t>{});  // may end before the later tables
  std::copy_n(sizes.begin(), std::min(sizes.size(), table_count), record.table_sizes.begin());
  record.last_row_step = json.value("last_row_step", record.last_row_step);
  record.snapshots = json.value("snapshots", record.snapshots);
  record.target = json.value("target", 0.0);
  record.summary.resumes = json.value("resumes", 0);
  record.summary.step_seconds = json.value("step_seconds", 0.0);
  record.summary.wall_seconds = json.value("wall_seconds", 0.0);
  const Json phases = json.value("phase_seconds", Json::object());
  for (std::size_t phase = 0; phase < phase_names.size(); ++phase) {
    record.summary.phase_seconds[phase] = phases.value(phase_names[phase], 0.0);
  }
  return record;
}

void require_same_case(MPI_Comm comm, const std::string& stored, const Case& setup) {
  on_root(comm, Status::bad_input, [&] {
    if (stored == setup.text) return;
    const std::string refusal = fmt::format("cannot resume {}", setup.output.directory.string());
    std::vector<std::string> changes;
    try {
      // Today's reader fills in the keys that were added since the text was stored.
      changes = physical_changes(parse_case(with_moved_files(stored, setup.text)).text, setup.text);
    } catch (const Error& error) {
      throw Error(Status::bad_input,
                  fmt::format("{}: the case that it ran no longer reads:\n{}", refusal, error.what()));
    }
    if (changes.empty()) return;
    throw Error(
        Status::bad_input,
        fmt::format("{}: only [time] and [output] may change, but\n  {}\nUndo that, choose another folder with -o, or "
                    "pass --overwrite to replace its results",
                    refusal, fmt::join(changes, "\n  ")));
  });
}

/// Without a checkpoint, only the stored case tells whose results the folder holds.
void require_results_of_same_case(MPI_Comm comm, const Case& setup) {
  const fs::path& folder = setup.output.directory;
  if (const std::string stored = stored_case(comm, folder); !stored.empty()) {
    require_same_case(comm, stored, setup);
  } else if (holds_results(comm, folder)) {
    throw Error(Status::bad_input,
                fmt::format("cannot resume {}: it has no checkpoint, and its {} is gone or was edited, so its results "
                            "may be another case's; pass --overwrite to replace them, or choose another folder with -o",
                            folder.string(), output_names::setup));
  }
}

Resumption load(MPI_Comm comm, const fs::path& file, const Case& setup) {
  const CheckpointHeader header = read_checkpoint_header(comm, file);
  require_same_case(comm, header.case_text, setup);
  Resumption found;
  collectively(comm, Status::io_failure, [&] { found.record = parse_record(header.run_record); });
  for (const std::string& table : check_tables(comm, setup, found.record.table_sizes)) {
    found.warnings.push_back(fmt::format("{} is gone; a new table starts after t = {:.6g}", table, header.time));
  }
  found.simulation = load_checkpoint(comm, file, setup);
  ++found.record.summary.resumes;
  return found;
}

/// Adds a line to `faults` for each checkpoint that it passes over.
Resumption load_newest(MPI_Comm comm, const Case& setup, std::vector<std::string>& faults) {
  const fs::path& folder = setup.output.directory;
  for (const std::int64_t step : list_checkpoints(comm, folder)) {
    const std::string name = output_names::checkpoint(step);
    try {
      Resumption found = load(comm, folder / name, setup);
      if (found.simulation->steps() != step) {
        throw Error(Status::io_failure,
                    fmt::format("its name should be {}", output_names::checkpoint(found.simulation->steps())));
      }
      found.record.summary.checkpoint_step = step;
      return found;
    } catch (const Error& error) {
      if (error.status() != Status::io_failure) throw;
      faults.push_back(fmt::format("cannot use {}: {}", name, error.what()));
    }
  }
  if (faults.empty()) return {};
  throw Error(Status::io_failure,
              fmt::format("cannot resume {}: every checkpoint is damaged or unusable. Nothing was changed.\n  {}",
                          folder.string(), fmt::join(faults, "\n  ")));
}

/// Starting from t = 0 removes the folder's results, which is wrong if the run had ended or had left a checkpoint.
void require_nothing_to_lose(const RunSummary& last, const fs::path& folder) {
  if (last.checkpoint_step) {
    throw Error(Status::io_failure,
                fmt::format("cannot resume {}: {} is gone; restore it, or pass --overwrite to start from t = 0",
                            folder.string(), output_names::checkpoint(*last.checkpoint_step)));
  }
  if (last.status == "done") {
    throw Error(Status::bad_input, fmt::format("cannot extend {}: its run ended at t = {:.6g} and has no checkpoint; "
                                               "pass --overwrite to run it again from t = 0",
                                               folder.string(), last.time));
  }
}

}  // namespace

std::string to_json_text(MPI_Comm comm, const RunRecord& record) {
  Json json{{"table_bytes", record.table_sizes},
            {"last_row_step", record.last_row_step},
            {"snapshots", record.snapshots},
            {"target", record.target},
            {"resumes", record.summary.resumes}};
  json["step_seconds"] = global_max(comm, record.summary.step_seconds);
  json["wall_seconds"] = global_max(comm, record.summary.wall_seconds);
  for (std::size_t phase = 0; phase < phase_names.size(); ++phase) {
    json["phase_seconds"][phase_names[phase]] = global_max(comm, record.summary.phase_seconds[phase]);
  }
  return json.dump();
}

bool has_ended(const TimeSettings& limits, double time, std::int64_t steps) {
  return time >= limits.end || (limits.max_steps && steps >= *limits.max_steps);
}

Resumption find_resumption(MPI_Comm comm, const Case& setup) {
  const fs::path& folder = setup.output.directory;
  std::vector<std::string> faults;
  Resumption found = load_newest(comm, setup, faults);
  for (const std::string& fault : faults) found.warnings.push_back(fault + "; falling back to an earlier checkpoint");

  const std::optional<RunSummary> last = read_summary(comm, folder);
  if (last && last->status == "done" && faults.empty() && has_ended(setup.time, last->time, last->steps)) {
    if (!found.simulation) require_results_of_same_case(comm, setup);
    found.finished = last;
  } else if (!found.simulation) {
    if (last) require_nothing_to_lose(*last, folder);
    require_results_of_same_case(comm, setup);
  } else if (found.simulation->time() > setup.time.end) {
    throw Error(Status::bad_input,
                fmt::format("cannot resume {}: time.end is {}, but the run has already reached t = {}", folder.string(),
                            setup.time.end, found.simulation->time()));
  } else if (last && faults.empty() && last->checkpoint_step > found.record.summary.checkpoint_step) {
    found.warnings.push_back(fmt::format("{} is gone; falling back to an earlier checkpoint",
                                         output_names::checkpoint(last->checkpoint_step.value_or(0))));
  }
  return found;
}

void require_free_names(MPI_Comm comm, const Case& setup, const RunRecord& from) {
  std::vector<std::string> names = index_names(setup.output.format);  // a failure leaves a snapshot in any case
  if (!setup.membranes.empty()) names.emplace_back(output_names::surfaces);
  const auto is_other = [&](const SnapshotEntry& entry) { return entry.format != setup.output.format; };
  if (const auto other = std::ranges::find_if(from.snapshots, is_other); other != from.snapshots.end())
    std::ranges::copy(index_names(other->format), std::back_inserter(names));
  if (setup.output.diagnostics_every > 0 || from.table_sizes != TableSizes{})
    std::ranges::copy(table_names(setup), std::back_inserter(names));
  require_free_names(comm, setup.output.directory, names, from.summary.checkpoint_step.value_or(-1) + 1,
                     from.snapshots.empty() ? 0 : from.snapshots.back().number + 1);
}

}  // namespace refmap::internal
