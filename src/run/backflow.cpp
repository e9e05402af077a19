#include "refmap/run/backflow.hpp"

#include <fmt/format.h>

#include "refmap/grid/loops.hpp"
#include "refmap/model/sides.hpp"
#include "refmap/simulation/state.hpp"

namespace refmap::internal {

std::vector<std::string> BackflowWatch::look(Simulation& simulation) {
  constexpr int steps_between_looks = 16;
  constexpr int steady_looks = 4;
  const SimulationState& state = simulation.state();
  const Grid& grid = state.grid;
  const auto is_plain_outflow = [&](int n) {
    const Side& side = state.setup.sides[n / 2][n % 2];
    return n < 2 * grid.dim() && side.type == SideType::outflow && side.openings.empty() && !has_warned_[n];
  };
  if (state.clock.steps % steps_between_looks != 0 || !state.projection ||
      std::ranges::none_of(std::array{0, 1, 2, 3, 4, 5}, is_plain_outflow))
    return {};
  std::array<double, 12> flows{};  // in, and out
  for (int n = 0; n < 6; ++n) {
    if (!is_plain_outflow(n) || !grid.touches(n / 2, n % 2)) continue;
    const int index = (n % 2) * grid.domain().cells[n / 2];
    for_each_index(grid.owned().with(n / 2, index, index + 1), [&](const Cell& face) {
      const double inward = (n % 2 == 0 ? 1 : -1) * state.flow.face_velocity[n / 2](face);
      flows[n + (inward > 0 ? 0 : 6)] += std::abs(inward);
    });
  }
  global_sum(grid.comm(), flows);
  std::vector<std::string> warnings;
  for (int n = 0; n < 6; ++n) {
    const bool enters = flows[n] > (2 * flows[n + 6]) + (1e-3 * state.clock.max_speed);
    looks_with_inflow_[n] = enters ? looks_with_inflow_[n] + 1 : 0;
    if (looks_with_inflow_[n] < steady_looks) continue;
    has_warned_[n] = true;
    warnings.push_back(fmt::format(
        "fluid keeps entering through the outflow {0}, which takes energy from it and so slows the flow. If it is "
        "meant to enter there, set boundary.{0} = {{ type = \"pressure\", pressure = 0 }}",
        side_name(n / 2, n % 2)));
  }
  return warnings;
}

}  // namespace refmap::internal
