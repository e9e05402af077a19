// Warns of an outflow through which fluid keeps coming in. It takes energy from what enters, which slows the flow.
#pragma once

#include <string>
#include <vector>

#include "refmap/simulation/simulation.hpp"

namespace refmap::internal {

class BackflowWatch {
 public:
  /// Collective. Comes after each step, and gives each side's warning once.
  [[nodiscard]] std::vector<std::string> look(Simulation& simulation);

 private:
  std::array<int, 6> looks_with_inflow_{};  // in a row, by side
  std::array<bool, 6> has_warned_{};
};

}  // namespace refmap::internal
