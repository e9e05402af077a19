// diagnostics.csv and solids.csv.
#pragma once

#include <mpi.h>

#include <array>
#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "refmap/simulation/diagnostics.hpp"

namespace refmap::internal {

/// An entry of a CSV file, quoted as RFC 4180 has it.
[[nodiscard]] std::string csv_text(const std::string& text);

/// The bytes in diagnostics.csv and solids.csv; 0 for a table that was not started.
using TableSizes = std::array<std::uintmax_t, 2>;

/// Collective. Throws an I/O `Error` if a table no longer begins with the rows that `sizes` counts. Returns the names
/// of those that are gone altogether.
std::vector<std::string> check_tables(MPI_Comm comm, const std::filesystem::path& folder, int dim,
                                      const TableSizes& sizes);

/// All members are collective; rank 0 writes.
class Tables {
 public:
  /// Cuts each file back to the size to keep. One that is absent, or keeps nothing, starts with its header.
  Tables(MPI_Comm comm, std::filesystem::path folder, int dim, const TableSizes& keep = {});

  /// The rows are in the files on return.
  void add(const Diagnostics& row) const;
  /// The rows are on the disk on return.
  [[nodiscard]] TableSizes flush() const;

 private:
  MPI_Comm comm_;
  std::filesystem::path folder_;
  int dim_;
};

}  // namespace refmap::internal
