// diagnostics.csv, solids.csv and the tables of measurements.
#pragma once

#include <mpi.h>

#include <array>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "refmap/measure/diagnostics.hpp"
#include "refmap/measure/readings.hpp"
#include "refmap/output/output_folder.hpp"

namespace refmap::internal {

/// An entry of a CSV file, quoted as RFC 4180 has it, and after an apostrophe if it looks like a formula.
[[nodiscard]] std::string csv_text(const std::string& text);

inline constexpr std::size_t table_count = 2 + output_names::measurements.size();
/// The bytes in diagnostics.csv, solids.csv and each table of measurements; 0 for one that was not started.
using TableSizes = std::array<std::uintmax_t, table_count>;

/// Collective. Throws an I/O `Error` if a table no longer begins with the rows that `sizes` counts. Returns the names
/// of those that are gone altogether.
std::vector<std::string> check_tables(MPI_Comm comm, const Case& setup, const TableSizes& sizes);

/// Of the tables that the case writes.
[[nodiscard]] std::vector<std::string> table_names(const Case& setup);

/// Collective. Each of those as CSV, with the rows of this time alone, by its name without ".csv".
[[nodiscard]] std::map<std::string, std::string> present_tables(Simulation& simulation, const Case& setup);

/// Collective. Removes those tables, if they are refmap's.
void remove_tables(MPI_Comm comm, const Case& setup);

/// All members are collective; rank 0 writes.
class Tables {
 public:
  /// Cuts each file back to the size to keep. One that is absent, or keeps nothing, starts with its header.
  /// The case must outlive this object.
  Tables(MPI_Comm comm, const Case& setup, const TableSizes& keep = {});

  /// The rows are in the files on return.
  void add(const Diagnostics& row) const;
  void add(const Readings& readings) const;
  /// The rows are on the disk on return.
  [[nodiscard]] TableSizes flush() const;

 private:
  MPI_Comm comm_;
  const Case* setup_;
  std::array<std::size_t, table_count> columns_{};  // of each file, on rank 0
};

}  // namespace refmap::internal
