// Starting and ending MPI and PETSc, and what they say of the way in which they were called.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "refmap/parallel/error.hpp"

namespace refmap::internal {

/// Throws, with PETSc's own explanation, unless `code` means success.
void petsc_check(int code, Status status = Status::numerical_failure);

/// Warns of each option that nothing has read so far, once. Only rank 0 of the job prints.
void warn_of_unused_options();

/// Starts MPI and PETSc, and ends them.
class Runtime {
 public:
  explicit Runtime(std::vector<std::string> petsc_options = {});
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  Runtime(Runtime&&) = delete;
  Runtime& operator=(Runtime&&) = delete;
  ~Runtime();

  /// Prints an error that reached the top of the program. If all ranks arrive here, it is printed once and its status
  /// returned. If the others do not come, they are waiting for this rank, and the job is aborted with that status.
  [[nodiscard]] Status report(const Error& error) const;

 private:
  std::vector<std::string> arguments_;  // PETSc keeps pointers into these
  std::vector<char*> pointers_;
  MPI_Comm error_comm_ = MPI_COMM_NULL;
};

/// The name and the release of refmap's MPI.
[[nodiscard]] std::string mpi_name();

/// Throws if a launcher started this command several times, but MPI has left this process alone in its world.
/// `arguments` are the program's, without its name.
void refuse_wrong_launcher(std::span<const std::string> arguments);

}  // namespace refmap::internal
