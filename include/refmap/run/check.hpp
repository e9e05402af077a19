// What a case will need, found without building its grid.
#pragma once

#include <string>
#include <vector>

#include "refmap/model/case.hpp"

namespace refmap::internal {

/// One line, with the title, the cells, the bodies and the ranks.
[[nodiscard]] std::string describe_case(const Case& setup, int ranks);

/// What is allowed but likely to spoil the run.
[[nodiscard]] std::vector<std::string> case_warnings(const Case& setup);

/// The text of `refmap check`. Throws a bad-input `Error` if the grid is too small for so many ranks.
[[nodiscard]] std::string check_report(const Case& setup, int ranks, double start = 0);

}  // namespace refmap::internal
