// Detects a launcher that does not belong to refmap's MPI.
#include <fmt/format.h>

#include <array>
#include <charconv>
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <optional>
#include <string_view>

#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/petsc.hpp"

namespace refmap::internal {
namespace {

struct Launcher {
  const char* name;
  const char* count_variable;
  const char* remedy;
};

constexpr const char* use_own_mpirun = "Use the mpirun of that MPI.";
constexpr Launcher open_mpi{"Open MPI's mpirun", "OMPI_COMM_WORLD_SIZE", use_own_mpirun};
constexpr Launcher hydra{"the mpiexec of MPICH or Intel MPI", "PMI_SIZE", use_own_mpirun};
// Not SLURM_NTASKS, which describes the allocation and is also set in a batch script.
constexpr Launcher srun{"srun", "SLURM_STEP_NUM_TASKS",
                        "Give srun the plugin for that MPI, from `srun --mpi=list`: --mpi=pmix for Open MPI, "
                        "--mpi=cray_shasta on a Cray, --mpi=pmi2 with I_MPI_PMI_LIBRARY for Intel MPI. "
                        "The job scripts take it from `launcher` in cluster/site.sh."};

std::optional<int> number_in(const char* variable) {
  const char* value = std::getenv(variable);  // NOLINT(concurrency-mt-unsafe): nothing sets variables any more
  const std::string_view text = value != nullptr ? value : "";
  int number = 0;
  if (std::from_chars(text.begin(), text.end(), number).ec != std::errc()) return std::nullopt;
  return number;
}

/// Variables are inherited, and an mpirun may itself run under srun. The innermost launcher counts.
const Launcher& nearest_launcher() {
  if (number_in(open_mpi.count_variable)) return open_mpi;
  // srun may set PMI_SIZE too, but never this.
  if (number_in("MPI_LOCALNRANKS") || !number_in(srun.count_variable)) return hydra;
  return srun;
}

/// Whether the task of srun is a script that chose this command, and not refmap or a wrapper that was given it.
bool task_has_its_own_command(std::span<const std::string> arguments) {
  const std::optional<int> task = number_in("SLURM_TASK_PID");
  std::ifstream file(fmt::format("/proc/{}/cmdline", task.value_or(0)));
  if (!file) return false;
  const std::string command(std::istreambuf_iterator<char>(file), {});
  std::string ours;
  for (const std::string& argument : arguments) ours += argument + '\0';
  return !command.ends_with(ours);
}

}  // namespace

std::string mpi_name() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  const std::string version = text.data();
  return version.substr(0, version.find_first_of(",\n"));
}

void refuse_wrong_launcher(std::span<const std::string> arguments) {
  if (size_of(MPI_COMM_WORLD) > 1) return;
  const Launcher& launcher = nearest_launcher();
  const int count = number_in(launcher.count_variable).value_or(1);
  if (count <= 1 || (&launcher == &srun && task_has_its_own_command(arguments))) return;
  throw Error(Status::bad_input,
              fmt::format("wrong launcher: {0} started {1} processes, but they would be {1} separate runs of one rank, "
                          "as refmap's MPI, {2}, did not join them.\n{3}\n"
                          "If separate runs are meant, start each as `env {4}=1 refmap ...`.",
                          launcher.name, count, mpi_name(), launcher.remedy, launcher.count_variable));
}

}  // namespace refmap::internal
