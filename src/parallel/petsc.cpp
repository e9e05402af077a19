#include "refmap/parallel/petsc.hpp"

#include <fmt/format.h>
#include <petscsys.h>

#include <chrono>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <iostream>
#include <map>
#include <new>
#include <set>
#include <thread>

#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

std::string last_petsc_message;
/// After a failure, options are left over only because their turn never came.
bool has_failed = false;

/// The options that need no warning. PetscFinalize reads the first ones, after the last chance to ask what is left.
// NOLINTNEXTLINE(bugprone-throwing-static-initialization): only if memory is gone before `main`
std::set<std::string> passed_over{"citations",    "get_total_flops", "log_view",   "malloc_dump", "malloc_view",
                                  "memory_view",  "mpidump",         "nox",        "nox_warning", "objects_dump",
                                  "options_left", "options_view",    "saw_options"};

/// Keeps the explanation for `petsc_check`, in place of a stack trace from every rank.
PetscErrorCode remember_error(MPI_Comm /*comm*/, int /*line*/, const char* /*function*/, const char* /*file*/,
                              PetscErrorCode code, PetscErrorType type, const char* message, void* /*context*/) {
  if (type == PETSC_ERROR_INITIAL) last_petsc_message = message != nullptr ? message : "";
  return code;
}

bool all_ranks_arrive(MPI_Comm comm) {
  using namespace std::chrono_literals;
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(comm, &barrier);
  const auto deadline = std::chrono::steady_clock::now() + 20s;
  int arrived = 0;
  while (arrived == 0 && std::chrono::steady_clock::now() < deadline) {
    MPI_Test(&barrier, &arrived, MPI_STATUS_IGNORE);
    std::this_thread::sleep_for(1ms);
  }
  return arrived != 0;
}

/// Defaults for Open MPI's file I/O. The user's own settings stand.
// NOLINTBEGIN(concurrency-mt-unsafe): no thread runs yet
void configure_open_mpi() {
  // A rank that gathers a collective write would hold 32 MB more than the others.
  setenv("OMPI_MCA_io_ompio_bytes_per_agg", "8388608", 0);

  // Each open makes helper files for shared file pointers, which nothing here uses. The other components put theirs in
  // the output folder, where a kill leaves them. With no component at all, files do not open.
  setenv("OMPI_MCA_sharedfp", "sm", 0);

  // Isolated runs without a launcher all share one session folder, and the first to end removes it.
  // Open MPI 5 has no such setting, and would leave the folder behind.
#if defined(OMPI_MAJOR_VERSION) && OMPI_MAJOR_VERSION < 5
  constexpr const char* session = "OMPI_MCA_orte_jobfam_session_dir";
  const auto is_set = [](const char* name) { return std::getenv(name) != nullptr; };
  if (!is_set("OMPI_MCA_ess_singleton_isolated") || is_set("PMIX_RANK") || is_set(session)) return;
  std::error_code failure;
  std::string folder = std::filesystem::temp_directory_path(failure) / "refmap-mpi-XXXXXX";
  if (!failure && mkdtemp(folder.data()) != nullptr) setenv(session, folder.c_str(), 0);
#endif
}
// NOLINTEND(concurrency-mt-unsafe)

/// PETSc passes in silence over a word that is neither an option nor an option's value.
void warn_of_stray_words(std::span<const std::string> words) {
  if (rank_of(MPI_COMM_WORLD) != 0) return;
  bool follows_option = false;
  for (const std::string& word : words) {
    PetscBool is_option = PETSC_FALSE;
    petsc_check(PetscOptionsValidKey(word.c_str(), &is_option));
    if (is_option == PETSC_FALSE && !follows_option)
      std::cerr << "warning: PETSc ignores '" + word + "': its options start with -, and take one value at most\n";
    follows_option = is_option == PETSC_TRUE;
  }
}

}  // namespace

void petsc_check(int code, Status status) {
  // A rank runs out of memory alone. An `Error` would send it into collective calls that the others never make.
  if (code == PETSC_ERR_MEM) throw std::bad_alloc();
  if (code != 0) throw Error(status, fmt::format("PETSc: {} (error {})", last_petsc_message, code));
}

void warn_of_unused_options() {
  if (rank_of(MPI_COMM_WORLD) != 0) return;
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  if (PetscOptionsLeftGet(nullptr, &count, &names, &values) != 0) return;
  for (const std::string name : std::span(names, count)) {
    if (!passed_over.insert(name).second) continue;
    std::cerr << "warning: the PETSc option -" + name + " has had no effect; it is misspelt, or does not apply here\n";
  }
  static_cast<void>(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
}

Runtime::Runtime(std::vector<std::string> petsc_options) : arguments_(std::move(petsc_options)) {
  arguments_.insert(arguments_.begin(), "refmap");
  for (auto& argument : arguments_) pointers_.push_back(argument.data());
  pointers_.push_back(nullptr);
  int count = static_cast<int>(arguments_.size());
  char** values = pointers_.data();
  configure_open_mpi();
  // PETSc takes these signals for crashes, so they go back to whoever had them before it started.
  std::map<int, struct sigaction> ordinary;
  for (const int number : {SIGHUP, SIGPIPE, SIGTERM, SIGURG}) sigaction(number, nullptr, &ordinary[number]);
  if (PetscInitialize(&count, &values, nullptr, nullptr) != 0) {
    throw Error(Status::bad_input, "PETSc did not start; check the options after --");
  }
  for (const auto& [number, action] : ordinary) sigaction(number, &action, nullptr);
  petsc_check(PetscPushErrorHandler(remember_error, nullptr));
  // PETSc has asked MPI to return its errors, but refmap's own calls count on MPI's default, which ends the job.
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_ARE_FATAL);
  warn_of_stray_words(std::span(arguments_).subspan(1));
  MPI_Comm_dup(MPI_COMM_WORLD, &error_comm_);
}

Runtime::~Runtime() {
  if (!has_failed) warn_of_unused_options();
  MPI_Comm_free(&error_comm_);
  static_cast<void>(PetscPopErrorHandler());
  static_cast<void>(PetscFinalize());
}

Status Runtime::report(const Error& error) const {
  int status = static_cast<int>(error.status());
  has_failed = true;
  // Not fmt::print, which throws if nobody reads the output any more.
  if (!all_ranks_arrive(error_comm_)) {
    std::cerr << fmt::format("refmap: on rank {}: {}\n", rank_of(error_comm_), error.what());
    MPI_Abort(MPI_COMM_WORLD, status);
  }
  if (rank_of(error_comm_) == 0) std::cerr << fmt::format("refmap: {}\n", error.what());
  MPI_Bcast(&status, 1, MPI_INT, 0, error_comm_);
  return static_cast<Status>(status);
}

}  // namespace refmap::internal
