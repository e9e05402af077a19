#include "refmap/parallel/node.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>
#include <random>

#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

/// The first rank creates it.
std::shared_ptr<double> map_shared(const std::string& name, std::size_t bytes, bool is_first) {
  const int file = shm_open(name.c_str(), is_first ? O_RDWR | O_CREAT | O_EXCL : O_RDWR, S_IRUSR | S_IWUSR);
  int fault = file < 0 ? errno : posix_fallocate(file, 0, static_cast<off_t>(bytes));
  void* memory = fault == 0 ? mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0) : nullptr;
  if (memory == MAP_FAILED) fault = errno;
  close(file);
  if (fault == 0) return {static_cast<double*>(memory), [bytes](double* start) { munmap(start, bytes); }};
  throw Error(Status::io_failure,
              fmt::format("cannot share {} MB among the ranks of a node: {}. Give /dev/shm more room",
                          1 + (bytes / 1000000), std::generic_category().message(fault)));
}

}  // namespace

OwnCommunicator ranks_on_node(MPI_Comm comm) {
  OwnCommunicator node;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, node.out());
  return node;
}

std::shared_ptr<const double> share_on_node(MPI_Comm comm, std::span<const double> values) {
  const OwnCommunicator node = ranks_on_node(comm);
  const bool is_first = rank_of(node.get()) == 0;
  std::array<std::uint64_t, 3> header{static_cast<std::uint64_t>(getpid()), std::random_device()(),
                                      values.size_bytes()};
  MPI_Bcast(header.data(), header.size(), MPI_UINT64_T, 0, node.get());
  const std::string name = fmt::format("/refmap-{}-{}", header[0], header[1]);
  const std::unique_ptr<const char, decltype(&shm_unlink)> remover(is_first ? name.c_str() : nullptr, &shm_unlink);
  std::shared_ptr<double> shared;
  collectively(comm, Status::io_failure, [&] {
    if (!is_first) return;
    shared = map_shared(name, header[2], true);
    std::ranges::copy(values, shared.get());
  });
  collectively(comm, Status::io_failure, [&] {
    if (!is_first) shared = map_shared(name, header[2], false);
  });
  return shared;
}

}  // namespace refmap::internal
