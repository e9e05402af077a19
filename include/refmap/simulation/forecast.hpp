// The steps that a run is likely to take, from its case alone.
#pragma once

#include <vector>

#include "refmap/simulation/step_size.hpp"

namespace refmap::internal {

struct NamedLimit {
  const char* name;
  double dt;
};

struct Forecast {
  bool is_implicit = false;
  std::vector<NamedLimit> limits{};  ///< Those that bind the method.
  NamedLimit step{"", 0};            ///< Δt, and what sets it.
  double explicit_dt = 0;            ///< The Δt without implicit steps.
  double cost = 1;                   ///< Of a step, in explicit ones.
};

/// It needs no grid, so it is quick at any size.
[[nodiscard]] Forecast forecast_steps(const Case& setup);

}  // namespace refmap::internal
