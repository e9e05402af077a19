// The ranks that share a node's memory.
#pragma once

#include <mpi.h>

#include <memory>
#include <span>

#include "refmap/parallel/handle.hpp"

namespace refmap::internal {

using OwnCommunicator = Handle<MPI_Comm, MPI_Comm_free>;

/// Collective.
[[nodiscard]] OwnCommunicator ranks_on_node(MPI_Comm comm);

/// Collective. One copy on each node of the `values` of its first rank; the others give none. Unlike a window of MPI,
/// it can be let go by each rank alone.
[[nodiscard]] std::shared_ptr<const double> share_on_node(MPI_Comm comm, std::span<const double> values);

}  // namespace refmap::internal
