// Turns what was measured on the levels of a grid study into its two tables.
#pragma once

#include "refmap/study/converge/comparison.hpp"
#include "refmap/study/converge/convergence.hpp"
#include "refmap/study/converge/richardson.hpp"

namespace refmap::internal {

inline constexpr const char* errors_header = "quantity,norm,cells,error,order\n";
inline constexpr const char* scalars_header = "quantity,cells,value,behaviour,order,limit,uncertainty,gci\n";

struct LevelResult {
  int cells = 0;
  double steps = 0;
  std::vector<Scalar> scalars;
  std::vector<Difference> differences;  ///< None on the finest level.
};

/// A row of richardson.csv. The estimate is from this level and the two before it.
struct ScalarRow {
  std::string quantity;
  int cells = 0;
  double value = 0;
  RichardsonEstimate estimate;
};

/// The levels go from coarse to fine.
[[nodiscard]] std::vector<ConvergenceRow> convergence_rows(const std::vector<LevelResult>& levels);
[[nodiscard]] std::vector<ScalarRow> scalar_rows(const std::vector<LevelResult>& levels);

[[nodiscard]] std::string to_csv(const std::vector<ConvergenceRow>& rows);
[[nodiscard]] std::string to_csv(const std::vector<ScalarRow>& rows);
/// The cells of the first row in the text of a convergence.csv.
[[nodiscard]] std::optional<int> first_level_in(const std::string& table);
/// For a terminal. Of the scalars it shows the finest level's energies.
[[nodiscard]] std::string describe_study(const std::vector<ConvergenceRow>& rows,
                                         const std::vector<ScalarRow>& scalars);

}  // namespace refmap::internal
