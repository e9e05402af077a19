// Turns what was measured on the levels of a grid study into its two tables.
#pragma once

#include "refmap/study/converge/comparison.hpp"
#include "refmap/study/converge/convergence.hpp"

namespace refmap::internal {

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
