// A case on its way through time.
#pragma once

#include <functional>
#include <limits>
#include <memory>
#include <span>

#include "refmap/grid/grid.hpp"
#include "refmap/model/case.hpp"
#include "refmap/simulation/diagnostics.hpp"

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
  /// numerical-failure `Error` that says when, where and what to try. `visit_fields` still works after that.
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
  [[nodiscard]] Diagnostics diagnostics();

  /// Takes a field's components on this rank's cells: 1, or 3 for a vector, or 6 for the stress (xx, yy, zz, xy, yz,
  /// xz). An empty component is zero. Each has its own layout, which holds `grid().owned()`.
  using FieldVisitor = std::function<void(OutputField, std::span<const Field* const>)>;
  void visit_fields(std::span<const OutputField> fields, const FieldVisitor& visit);

 private:
  std::unique_ptr<SimulationState> state_;
};

}  // namespace refmap::internal
