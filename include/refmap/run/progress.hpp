// Tells the user how a run is going.
#pragma once

#include <string>

#include "refmap/simulation/simulation.hpp"

namespace refmap::internal {

/// Such as "1:05:00".
[[nodiscard]] std::string describe_duration(double seconds);
/// Such as "128 x 64".
[[nodiscard]] std::string describe_counts(const Cell& counts, int dim);

/// On a terminal it keeps one line up to date. In a log it adds lines, ever more rarely. It never communicates.
class Progress {
 public:
  /// Takes the simulation as it is before the first step. It must outlive this object.
  Progress(const Simulation& simulation, const TimeSettings& limits, bool silent);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { end_line(); }

  /// Cheap enough to call after every step.
  void update();
  /// Prints a line that stays.
  void say(const std::string& line);

 private:
  [[nodiscard]] double fraction_done() const;
  void end_line() noexcept;

  const Simulation* simulation_;
  TimeSettings limits_;
  bool silent_;
  bool terminal_;
  bool line_open_ = false;
  double start_;  // on the wall clock
  double first_fraction_;
  double next_report_;  // in seconds since the start
};

}  // namespace refmap::internal
