// Errors that carry an exit status, and the way to tell every rank of one.
#pragma once

#include <mpi.h>

#include <functional>
#include <stdexcept>
#include <string>

namespace refmap::internal {

enum class Status : int {
  done = 0,
  verification_failed = 1,
  bad_input = 2,
  numerical_failure = 3,
  io_failure = 4,
  stopped = 75,
};

class Error : public std::runtime_error {
 public:
  Error(Status status, const std::string& message) : std::runtime_error(message), status_(status) {}
  [[nodiscard]] Status status() const { return status_; }

 private:
  Status status_;
};

/// Runs `work`, which must not communicate. If it throws on any rank, all ranks throw the lowest such rank's error.
/// An exception that is no `Error` takes the status `otherwise`.
void collectively(MPI_Comm comm, Status otherwise, const std::function<void()>& work);

/// The same for work that rank 0 does alone, such as writing a table.
void on_root(MPI_Comm comm, Status otherwise, const std::function<void()>& work);

}  // namespace refmap::internal
