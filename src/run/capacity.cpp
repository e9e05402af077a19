#include "refmap/run/capacity.hpp"

#include <fmt/format.h>
#include <petscsys.h>
#include <sys/stat.h>
#include <unistd.h>

#include <fstream>
#include <limits>

#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/parallel/node.hpp"
#include "refmap/run/footprint.hpp"
#include "refmap/run/progress.hpp"
#include "refmap/simulation/balance.hpp"

namespace refmap::internal {
namespace {

namespace fs = std::filesystem;

/// The prediction has been up to 15 % off, and a refusal must be certain.
constexpr double margin = 1.3;
constexpr int most_int = std::numeric_limits<int>::max();

/// Always two, and infinite where there is none.
std::array<MemoryLimit, 2> memory_limits() {
  constexpr double none = std::numeric_limits<double>::infinity();
  const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES));
  const double physical = pages > 0 ? pages * static_cast<double>(sysconf(_SC_PAGESIZE)) : none;
  return {MemoryLimit{physical, "this machine"}, cgroup_limit().value_or(MemoryLimit{none, ""})};
}

MemoryUse memory_use(const Case& setup, int ranks) { return predict_memory(setup, first_partition(setup, ranks)); }

/// Collective. The number of ranks on this node that give the same `group`.
int ranks_sharing(MPI_Comm comm, int group) {
  const OwnCommunicator node = ranks_on_node(comm);
  OwnCommunicator members;
  MPI_Comm_split(node.get(), group, 0, members.out());
  return size_of(members.get());
}

}  // namespace

std::optional<MemoryLimit> cgroup_limit(const fs::path& root) {
  std::optional<MemoryLimit> lowest;
  std::ifstream groups(root / "proc/self/cgroup");
  // Each line is number:controllers:path, and version 2 lists no controllers. See cgroups(7).
  for (std::string number, controllers, path;
       std::getline(groups, number, ':') && std::getline(groups, controllers, ':') && std::getline(groups, path);) {
    const bool unified = controllers.empty();
    if (!unified && controllers != "memory") continue;
    for (fs::path group = fs::path(path).relative_path();; group = group.parent_path()) {
      const fs::path file =
          root / "sys/fs/cgroup" / controllers / group / (unified ? "memory.max" : "memory.limit_in_bytes");
      double bytes = 0;
      struct stat identity{};
      if (std::ifstream(file) >> bytes && stat(file.c_str(), &identity) == 0 && (!lowest || bytes < lowest->bytes)) {
        lowest = {bytes, fmt::format("this job or container ({})", file.string()),
                  static_cast<int>(identity.st_ino % most_int)};
      }
      if (group.empty()) break;
    }
  }
  return lowest;
}

std::optional<std::string> memory_fault(const Case& setup, int ranks, int sharing, const MemoryLimit& limit) {
  const MemoryUse use = memory_use(setup, ranks);
  const double share = static_cast<double>(sharing) / ranks;
  if (share * (use.all_ranks - use.libraries) <= margin * limit.bytes) return std::nullopt;
  return fmt::format(
      "{} cells need about {} of memory{}, and the limit of {} is {}; lower domain.cells, or use more "
      "nodes or memory",
      describe_counts(setup.domain.cells, setup.domain.dim), describe_bytes(share * use.all_ranks),
      sharing < ranks ? fmt::format(" for the {} of {} ranks on one node", sharing, ranks) : "", limit.name,
      describe_bytes(limit.bytes));
}

std::optional<std::string> index_fault(const Domain& domain, int ranks) {
  const std::string cells = describe_counts(domain.cells, domain.dim);
  if (constexpr auto most = std::numeric_limits<PetscInt>::max(); domain.box().count() > most) {
    return fmt::format(
        "{} cells are more than the limit of {} that this PETSc can count; lower domain.cells, or build "
        "with a PETSc configured --with-64-bit-indices",
        cells, most);
  }
  const Box block = Partition(domain, choose_blocks(domain, ranks)).block(0).grown(ghost_width, domain.dim);
  if (block.count() <= most_int) return std::nullopt;
  return fmt::format("{} cells put {} on one rank, with ghost cells, and the limit is {}; use more ranks", cells,
                     block.count(), most_int);
}

std::vector<std::string> capacity_warnings(const Case& setup, int ranks) {
  std::vector<std::string> warnings;
  if (const auto fault = index_fault(setup.domain, ranks)) warnings.push_back(*fault);
  const MemoryLimit limit = std::ranges::min(memory_limits(), {}, &MemoryLimit::bytes);
  if (const MemoryUse use = memory_use(setup, ranks); use.all_ranks - use.libraries > limit.bytes) {
    warnings.push_back(fmt::format("the run needs about {} of memory in all, and the limit of {} is {}",
                                   describe_bytes(use.all_ranks), limit.name, describe_bytes(limit.bytes)));
  }
  return warnings;
}

void require_capacity(MPI_Comm comm, const Case& setup) {
  const int ranks = size_of(comm);
  if (const auto fault = index_fault(setup.domain, ranks)) throw Error(Status::bad_input, *fault);
  const std::array limits = memory_limits();
  const double lowest = -global_max(comm, -std::min(limits[0].bytes, limits[1].bytes));
  if (memory_use(setup, ranks).all_ranks <= lowest) return;  // however the ranks are spread
  for (const MemoryLimit& limit : limits) {
    const int sharing = ranks_sharing(comm, limit.group);
    collectively(comm, Status::bad_input, [&] {
      if (const auto fault = memory_fault(setup, ranks, sharing, limit)) throw Error(Status::bad_input, *fault);
    });
  }
}

}  // namespace refmap::internal
