// The times at which a run writes output.
#pragma once

#include "refmap/model/case.hpp"

namespace refmap::internal {

/// A time of output, and what is due there.
struct Stop {
  double time = 0;
  bool rows = false;
  bool snapshot = false;
};

/// Output is due at whole multiples of each interval, and at the end. It keeps no count, so a run may join it at any
/// time. Times that all but agree become one.
class Schedule {
 public:
  Schedule(const OutputSettings& output, double end);

  /// The first stop later than `time`, or the end.
  [[nodiscard]] Stop after(double time) const;
  /// All that is turned on, as at the start and the end of a run.
  [[nodiscard]] Stop everything_at(double time) const { return {time, rows_every_ > 0, snapshots_every_ > 0}; }
  /// Whether two times are so close that they count as one.
  [[nodiscard]] bool coincide(double first, double second) const;
  /// Whether a multiple of `output.checkpoint_every` lies in (`last`, `time`].
  [[nodiscard]] bool checkpoint_due(double last, double time) const;

 private:
  [[nodiscard]] double shortest_interval() const;
  [[nodiscard]] double merged(double time) const;
  [[nodiscard]] double next_multiple(double time, double interval) const;

  double rows_every_;
  double snapshots_every_;
  double checkpoints_every_;
  double end_;
};

}  // namespace refmap::internal
