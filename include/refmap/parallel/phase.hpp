// Timers for the phases of a step. They feed summary.json, `refmap bench` and PETSc's -log_view.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

namespace refmap::internal {

enum class Phase : std::uint8_t {
  advect_map,
  extrapolate,
  level_set,
  mix,
  advect_momentum,
  viscous,
  forces,
  project,
  pressure_solve,
  reduce,
  diagnostics,
  output,
  start,
};
inline constexpr std::array phase_names{
    "advect_map", "extrapolate",    "level_set", "mix",         "advect_momentum", "viscous", "forces",
    "project",    "pressure_solve", "reduce",    "diagnostics", "output",          "start"};
using PhaseSeconds = std::array<double, phase_names.size()>;

/// Charges the time of its own life to a phase. Timers inside another's life do nothing.
class PhaseTimer {
 public:
  explicit PhaseTimer(Phase phase);
  PhaseTimer(const PhaseTimer&) = delete;
  PhaseTimer& operator=(const PhaseTimer&) = delete;
  PhaseTimer(PhaseTimer&&) = delete;
  PhaseTimer& operator=(PhaseTimer&&) = delete;
  ~PhaseTimer();

 private:
  std::size_t phase_;
  double start_ = 0;
};

template <class Work>
decltype(auto) in_phase(Phase phase, Work work) {
  const PhaseTimer timer(phase);
  return work();
}

/// That of the outermost living timer.
[[nodiscard]] std::optional<Phase> current_phase();

/// This rank's seconds in each phase since the last call.
PhaseSeconds take_phase_seconds();

}  // namespace refmap::internal
