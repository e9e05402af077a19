// Times the step and its phases on built-in cases.
#pragma once

#include <mpi.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace refmap::internal {

struct BenchmarkOptions {
  std::vector<std::string> names;  ///< Of the cases; all if empty.
  std::vector<int> cells;          ///< Along x, for one run each; the case's own if empty.
  std::optional<int> steps;        ///< That are timed.
};

/// Collective. Rank 0 passes each part of the report to `print` as soon as it is measured.
void run_benchmark(MPI_Comm comm, const BenchmarkOptions& options,
                   const std::function<void(const std::string&)>& print);

}  // namespace refmap::internal
