// Changes what drives a simulation, between two steps.
#pragma once

#include "refmap/simulation/state.hpp"

namespace refmap::internal {

/// From now on, the formulas of sides, forces, anchors and activity are those of `next`, and so are [time] and the
/// tolerances. Nothing else may differ. The steps meet the change as they meet a jump in a formula of t.
void steer(SimulationState& state, const Case& next);

}  // namespace refmap::internal
