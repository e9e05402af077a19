// The state at an output time. Steps take no notice of such times, so asking for output never changes the solution.
#pragma once

#include "refmap/simulation/state.hpp"

namespace refmap::internal {

/// Comes before each step. Only a step that `passes_output` keeps more than the pressure.
void keep_earlier_flow(SimulationState& state, bool passes_output);

/// For as long as it lives, the state stands at its `shown_time`: flow and pressure on the straight lines through their
/// last two values, and the bodies moved there from the middle of the step.
class ShownState {
 public:
  explicit ShownState(SimulationState& state);
  ShownState(const ShownState&) = delete;
  ShownState& operator=(const ShownState&) = delete;
  ShownState(ShownState&&) = delete;
  ShownState& operator=(ShownState&&) = delete;
  ~ShownState();

 private:
  /// All else is made anew in each step.
  struct Saved {
    VectorField displacement;
    Field layer;
    Field phi;
  };

  void swap_flow();

  SimulationState* state_;
  Clock clock_;
  WallShifts wall_shifts_;
  std::vector<Saved> saved_;
  Field pressure_;
  VectorField face_velocity_;
};

}  // namespace refmap::internal
