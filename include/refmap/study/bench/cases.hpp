// The cases of `refmap bench`.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "refmap/model/case.hpp"

namespace refmap::internal {

[[nodiscard]] std::vector<std::string> benchmark_names();

/// With `cells` along x, and as many along the other axes as keep the cells square.
[[nodiscard]] Case benchmark_case(const std::string& name, std::optional<int> cells);

}  // namespace refmap::internal
