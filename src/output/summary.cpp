#include "refmap/output/summary.hpp"

#include <fmt/format.h>
#include <hdf5.h>
#include <nlohmann/json.hpp>
#include <petscversion.h>
#include <sys/resource.h>
#ifndef REFMAP_WITHOUT_FFTW
#include <fftw3.h>
#endif

#include "refmap/output/files.hpp"
#include "refmap/output/output_folder.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/petsc.hpp"

namespace refmap::internal {
namespace {

using Json = nlohmann::ordered_json;

double peak_memory_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024.0 * static_cast<double>(usage.ru_maxrss);  // NOLINT(*-union-access): glibc's layout
}

Json fftw_release() {
#ifdef REFMAP_WITHOUT_FFTW
  return nullptr;
#else
  return static_cast<const char*>(fftw_version);
#endif
}

Json versions() {
  return {{"refmap", refmap_version()},
          {"petsc", fmt::format("{}.{}.{}", PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR)},
          {"hdf5", fmt::format("{}.{}.{}", H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE)},
          {"fftw", fftw_release()},
          {"mpi", mpi_name()},
          {"compiler", __VERSION__}};
}

}  // namespace

std::string refmap_version() { return REFMAP_VERSION; }

void write_summary(MPI_Comm comm, const std::filesystem::path& folder, const Domain& domain, const RunSummary& run) {
  const double step_seconds = global_max(comm, run.step_seconds);
  const double cell_steps = static_cast<double>(domain.box().count()) * static_cast<double>(run.steps);
  Json json;
  json["status"] = run.status;
  if (!run.message.empty()) json["message"] = run.message;
  json["steps"] = run.steps;
  json["time"] = run.time;
  if (run.checkpoint_step) json["checkpoint_step"] = *run.checkpoint_step;
  json["resumes"] = run.resumes;
  json["cells"] = std::vector<int>(domain.cells.begin(), domain.cells.begin() + domain.dim);
  json["ranks"] = size_of(comm);
  json["step_seconds"] = step_seconds;
  json["wall_seconds"] = global_max(comm, run.wall_seconds);
  json["ns_per_cell_step"] = run.steps > 0 ? Json(1e9 * step_seconds / cell_steps) : Json();
  json["peak_memory_bytes"] = static_cast<std::int64_t>(global_sum(comm, peak_memory_bytes()));
  for (std::size_t phase = 0; phase < phase_names.size(); ++phase) {
    json["phase_seconds"][phase_names[phase]] = global_max(comm, run.phase_seconds[phase]);
  }
  json["versions"] = versions();
  on_root(comm, Status::io_failure, [&] {
    // A message may quote a path that is not UTF-8.
    replace_file(folder / output_names::summary, json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n');
  });
}

std::optional<RunSummary> read_summary(MPI_Comm comm, const std::filesystem::path& folder) {
  try {
    const Json json = Json::parse(read_on_root(comm, folder / output_names::summary));
    if (!json.contains("ns_per_cell_step")) return std::nullopt;  // another program's
    RunSummary run;
    json.at("status").get_to(run.status);
    json.at("steps").get_to(run.steps);
    json.at("time").get_to(run.time);
    if (json.contains("checkpoint_step")) run.checkpoint_step = json["checkpoint_step"].get<std::int64_t>();
    return run;
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

}  // namespace refmap::internal
