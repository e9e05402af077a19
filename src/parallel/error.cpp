#include "refmap/parallel/error.hpp"

#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {

void collectively(MPI_Comm comm, Status otherwise, const std::function<void()>& work) {
  const int nobody = size_of(comm);
  int first_failed = rank_of(comm);
  int status = static_cast<int>(otherwise);
  std::string message;
  try {
    work();
    first_failed = nobody;
  } catch (const Error& error) {
    status = static_cast<int>(error.status());
    message = error.what();
  } catch (const std::exception& error) {
    message = error.what();
  }
  MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, comm);
  if (first_failed == nobody) return;
  MPI_Bcast(&status, 1, MPI_INT, first_failed, comm);
  broadcast(comm, message, first_failed);
  throw Error(static_cast<Status>(status), message);
}

void on_root(MPI_Comm comm, Status otherwise, const std::function<void()>& work) {
  collectively(comm, otherwise, [&] {
    if (rank_of(comm) == 0) work();
  });
}

}  // namespace refmap::internal
