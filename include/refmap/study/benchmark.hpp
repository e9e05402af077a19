// Times the step and its phases on built-in cases.
#pragma once

#include <mpi.h>

#include <functional>
#include <optional>
#include <string>

namespace refmap::internal {

/// Collective. `cells` replaces each case's own number of cells along every axis. Rank 0 passes each part of the
/// report to `print` as soon as it is measured.
void run_benchmark(MPI_Comm comm, std::optional<int> cells, const std::function<void(const std::string&)>& print);

}  // namespace refmap::internal
