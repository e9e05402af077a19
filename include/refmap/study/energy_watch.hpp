// Notices a run that makes energy.
#pragma once

#include <optional>
#include <string>

#include "refmap/model/case.hpp"
#include "refmap/simulation/diagnostics.hpp"

namespace refmap::internal {

/// Where nothing drives the flow, total energy must not rise. If it does, the grid fails to resolve something.
class EnergyWatch {
 public:
  explicit EnergyWatch(const Case& setup);

  /// A warning, once, when the total has risen by 2 % of the energy at play.
  [[nodiscard]] std::optional<std::string> look_at(const Diagnostics& row);

 private:
  bool watching_;
  std::optional<double> first_total_;
  double most_in_motion_ = 0;
};

}  // namespace refmap::internal
