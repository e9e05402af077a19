#include "refmap/run/schedule.hpp"

#include <cmath>

namespace refmap::internal {
namespace {

/// In units of the shortest interval. It covers round-off, and an interval such as 0.333333.
constexpr double same_time = 1e-5;

}  // namespace

Schedule::Schedule(const OutputSettings& output, double end)
    : rows_every_(output.diagnostics_every),
      snapshots_every_(output.fields_every),
      checkpoints_every_(output.checkpoint_every.value_or(0)),
      end_(end) {}

double Schedule::shortest_interval() const {
  return std::min({end_, rows_every_ > 0 ? rows_every_ : end_, snapshots_every_ > 0 ? snapshots_every_ : end_});
}

bool Schedule::coincide(double first, double second) const {
  return std::abs(first - second) <= same_time * shortest_interval();
}

bool Schedule::checkpoint_due(double last, double time) const {
  const auto count = [&](double until) { return std::floor((until / checkpoints_every_) + same_time); };
  return checkpoints_every_ > 0 && count(time) > count(last);
}

/// Moves a time onto the end, or else onto a row's time, if it is that close.
double Schedule::merged(double time) const {
  const double tolerance = same_time * shortest_interval();
  if (rows_every_ > 0) {
    const double nearest_row = std::round(time / rows_every_) * rows_every_;
    if (std::abs(time - nearest_row) <= tolerance) time = nearest_row;
  }
  return time >= end_ - tolerance ? end_ : time;
}

double Schedule::next_multiple(double time, double interval) const {
  if (interval <= 0 || time >= end_) return end_;
  double count = std::floor(time / interval);
  while (merged(count * interval) <= time) ++count;
  return merged(count * interval);
}

Stop Schedule::after(double time) const {
  const double rows = next_multiple(time, rows_every_);
  const double snapshot = next_multiple(time, snapshots_every_);
  Stop stop = everything_at(std::min(rows, snapshot));
  stop.rows = stop.rows && rows == stop.time;
  stop.snapshot = stop.snapshot && snapshot == stop.time;
  return stop;
}

}  // namespace refmap::internal
