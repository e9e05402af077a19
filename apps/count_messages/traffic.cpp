// These definitions take the place of the MPI library's, whose own stay within reach as PMPI_*.
#include "traffic.hpp"

#include <mpi.h>

#include <ctime>

#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/phase.hpp"

namespace refmap::internal {
namespace {

StepTraffic counted;

Traffic& current() { return current_phase() == Phase::pressure_solve ? counted.pressure : counted.rest; }

double bytes_of(int count, MPI_Datatype type) {
  int size = 0;
  if (count > 0) MPI_Type_size(type, &size);
  return static_cast<double>(count) * size;
}

bool counting = false;  // PETSc communicates as it starts, before there are phases

void count_message(int count, MPI_Datatype type) {
  if (!counting) return;
  ++current().messages;
  current().bytes += bytes_of(count, type);
}

void count_collective(MPI_Comm comm, int count, MPI_Datatype type) {
  if (!counting || size_of(comm) == 1) return;
  ++current().collectives;
  current().collective_bytes += bytes_of(count, type);
}

double processor_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + (1e-9 * static_cast<double>(now.tv_nsec));
}

/// Runs a call that waits for other ranks. Its time is no work.
int waiting(const auto& call) {
  counted.work_seconds += processor_seconds();
  const int result = call();
  counted.work_seconds -= processor_seconds();
  return result;
}

}  // namespace

void start_counting() {
  counted = {};
  counted.work_seconds = -processor_seconds();
  counting = true;
}

StepTraffic stop_counting() {
  counting = false;
  counted.work_seconds += processor_seconds();
  return counted;
}

}  // namespace refmap::internal

using refmap::internal::count_collective;
using refmap::internal::count_message;
using refmap::internal::waiting;

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the names differ between MPI libraries
int MPI_Send(const void* data, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm) {
  count_message(count, type);
  return PMPI_Send(data, count, type, peer, tag, comm);
}

int MPI_Isend(const void* data, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm, MPI_Request* request) {
  count_message(count, type);
  return PMPI_Isend(data, count, type, peer, tag, comm, request);
}

int MPI_Issend(const void* data, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm, MPI_Request* request) {
  count_message(count, type);
  return PMPI_Issend(data, count, type, peer, tag, comm, request);
}

int MPI_Waitall(int count, MPI_Request* requests, MPI_Status* statuses) {
  return waiting([&] { return PMPI_Waitall(count, requests, statuses); });
}

int MPI_Testall(int count, MPI_Request* requests, int* done, MPI_Status* statuses) {
  return waiting([&] { return PMPI_Testall(count, requests, done, statuses); });
}

int MPI_Iprobe(int peer, int tag, MPI_Comm comm, int* found, MPI_Status* status) {
  return waiting([&] { return PMPI_Iprobe(peer, tag, comm, found, status); });
}

int MPI_Allreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op operation, MPI_Comm comm) {
  count_collective(comm, count, type);
  return waiting([&] { return PMPI_Allreduce(in, out, count, type, operation, comm); });
}

int MPI_Iallreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op operation, MPI_Comm comm,
                   MPI_Request* request) {
  count_collective(comm, count, type);
  return PMPI_Iallreduce(in, out, count, type, operation, comm, request);
}

int MPI_Allgather(const void* in, int in_count, MPI_Datatype in_type, void* out, int count, MPI_Datatype type,
                  MPI_Comm comm) {
  count_collective(comm, count, type);
  return PMPI_Allgather(in, in_count, in_type, out, count, type, comm);
}

int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  count_collective(comm, count, type);
  return PMPI_Bcast(data, count, type, root, comm);
}

int MPI_Barrier(MPI_Comm comm) {
  count_collective(comm, 0, MPI_BYTE);
  return PMPI_Barrier(comm);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
