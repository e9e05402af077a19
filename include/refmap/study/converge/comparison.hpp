// The differences of a grid study's levels from the finest, and its two tables.
#pragma once

#include <mpi.h>

#include "refmap/model/case.hpp"
#include "refmap/study/converge/convergence.hpp"

namespace refmap::internal {

/// One number that a run gives at its end.
struct Scalar {
  std::string name;
  double value = 0;
  double scale = 0;  ///< Of the terms that it is made of, which sets its round-off.
};

/// Of one quantity in one norm.
struct Difference {
  std::string quantity;
  std::string norm;
  double value = 0;  ///< A scalar's has a sign.
  double scale = 0;  ///< As in `Scalar`.
};

struct LevelResult {
  int cells = 0;
  double steps = 0;
  std::vector<Scalar> scalars;
  std::vector<Difference> differences;  ///< None on the finest level.
};

/// Collective. The levels go from coarse to fine. It holds the fields of two at a time.
[[nodiscard]] std::vector<LevelResult> measure_levels(MPI_Comm comm, const std::vector<Case>& levels);

inline constexpr const char* errors_header = "quantity,norm,cells,error,order\n";
inline constexpr const char* scalars_header = "quantity,cells,value,behaviour,order,limit,uncertainty,gci\n";

struct StudyTables {
  std::vector<ConvergenceRow> rows;
  std::string errors = errors_header;    ///< The text of convergence.csv.
  std::string scalars = scalars_header;  ///< That of richardson.csv.
  std::string description;               ///< For a terminal. Of the scalars it shows the finest level's energies.
};

/// The levels go from coarse to fine.
[[nodiscard]] StudyTables tabulate(const std::vector<LevelResult>& levels);

/// The cells of the first row in the text of a convergence.csv.
[[nodiscard]] std::optional<int> first_level_in(const std::string& table);

}  // namespace refmap::internal
