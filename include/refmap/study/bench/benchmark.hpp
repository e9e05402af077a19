// Times the step and its phases on built-in cases.
#pragma once

#include <mpi.h>

#include <optional>
#include <string>
#include <vector>

#include "refmap/model/case.hpp"

namespace refmap::internal {

[[nodiscard]] std::vector<std::string> benchmark_names();

/// With `cells` along x, and as many along the other axes as keep the cells square.
[[nodiscard]] Case benchmark_case(const std::string& name, std::optional<int> cells);

// Measures of one core of this machine, by which times from different machines can be compared.

/// Nanoseconds per cell for a 256² Neumann Poisson problem with a random right-hand side, by CG with BoomerAMG to a
/// relative 1e-8, set-up left out. Nothing if PETSc has no hypre.
[[nodiscard]] std::optional<double> measure_yardstick();

/// Bytes per second in a = b + s c, on arrays too large for the cache.
[[nodiscard]] double measure_triad_bandwidth();

struct BenchmarkOptions {
  std::vector<std::string> names;  ///< Of the cases; all if empty.
  std::vector<int> cells;          ///< Along x, for one run each; the case's own if empty.
  std::optional<int> steps;        ///< That are timed.
};

/// Collective. Rank 0 prints each part of the report as soon as it is measured.
void run_benchmark(MPI_Comm comm, const BenchmarkOptions& options);

}  // namespace refmap::internal
