// diagnostics.csv and solids.csv.
#pragma once

#include <mpi.h>

#include <filesystem>

#include "refmap/simulation/diagnostics.hpp"

namespace refmap::internal {

/// All members are collective; rank 0 writes.
class Tables {
 public:
  /// Starts both files with their headers.
  Tables(MPI_Comm comm, std::filesystem::path folder, int dim);

  /// The rows are in the files on return.
  void add(const Diagnostics& row) const;

 private:
  MPI_Comm comm_;
  std::filesystem::path folder_;
  int dim_;
};

}  // namespace refmap::internal
