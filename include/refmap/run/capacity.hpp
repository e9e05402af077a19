// Whether a case fits the machine's memory and the libraries' integers, found before any of it is allocated.
#pragma once

#include <mpi.h>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "refmap/model/case.hpp"

namespace refmap::internal {

/// Memory that some processes of one node share.
struct MemoryLimit {
  double bytes = 0;
  std::string name;  ///< As in "the limit of ...".
  int group = 0;     ///< The same in all processes that share it.
};

/// The lowest limit of this process's control group and its parents, in version 1 or 2. `root` stands for "/".
[[nodiscard]] std::optional<MemoryLimit> cgroup_limit(const std::filesystem::path& root = "/");

/// Why `sharing` of the case's `ranks` certainly cannot run within `limit`. Nothing if they may.
[[nodiscard]] std::optional<std::string> memory_fault(const Case& setup, int ranks, int sharing,
                                                      const MemoryLimit& limit);

/// Why the cells are too many to count, in all or on one rank.
[[nodiscard]] std::optional<std::string> index_fault(const Domain& domain, int ranks);

/// What would keep the case from running, or might, if all its ranks were on this machine.
[[nodiscard]] std::vector<std::string> capacity_warnings(const Case& setup, int ranks);

/// Collective. Throws a bad-input `Error` with the fault, if the ranks of `comm` have one.
void require_capacity(MPI_Comm comm, const Case& setup);

}  // namespace refmap::internal
