// PETSc's lifetime and return codes.
#pragma once

#include <string>
#include <vector>

#include "refmap/parallel/error.hpp"

namespace refmap::internal {

/// Throws, with PETSc's own explanation, unless `code` means success.
void petsc_check(int code, Status status = Status::numerical_failure);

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

}  // namespace refmap::internal
