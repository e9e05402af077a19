// A case on its way through time.
#pragma once

#include <limits>
#include <memory>

#include "refmap/grid/grid.hpp"
#include "refmap/model/case.hpp"

namespace refmap::internal {

struct SimulationState;

/// All members that compute are collective, and throw on all ranks alike.
class Simulation {
 public:
  /// Sets up t = 0. Throws a bad-input `Error` for what only shows on the grid, such as an initial velocity of NaN.
  Simulation(MPI_Comm comm, const Case& setup);
  /// Goes on from a state that has been restored.
  explicit Simulation(std::unique_ptr<SimulationState> state);
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;
  Simulation(Simulation&&) = delete;
  Simulation& operator=(Simulation&&) = delete;
  ~Simulation();

  /// Takes one of the equal steps that lead to `target`; after the last, `time()` equals it exactly. Throws a
  /// numerical-failure `Error` that says when, where and what to try. Fields can still be shown after that.
  /// Returns the largest `vote` of all ranks, which rides in the step's own reduction.
  double step_toward(double target, double vote = 0, double next_output = std::numeric_limits<double>::infinity());
  /// Makes diagnostics, readings and fields those of a time within the last step, until the next. The step must have
  /// been told of it, or of an earlier one, as its `next_output`.
  void show(double time);

  [[nodiscard]] const Grid& grid() const;
  [[nodiscard]] double time() const;
  [[nodiscard]] std::int64_t steps() const;
  /// Of the last step; 0 before the first.
  [[nodiscard]] double dt() const;
  [[nodiscard]] double max_speed() const;

  [[nodiscard]] SimulationState& state() { return *state_; }

 private:
  std::unique_ptr<SimulationState> state_;
};

}  // namespace refmap::internal
