#include "refmap/run/schedule.hpp"

#include <gtest/gtest.h>

namespace refmap::internal {
namespace {

Schedule schedule_of(double rows, double snapshots, double end) {
  OutputSettings output;
  output.diagnostics_every = rows;
  output.fields_every = snapshots;
  return {output, end};
}

/// The numbers of stops, of rows and of snapshots after t = 0.
std::array<int, 3> count_stops(double rows, double snapshots, double end) {
  const Schedule schedule = schedule_of(rows, snapshots, end);
  std::array<int, 3> counts{};
  Stop stop;
  while (stop.time < end) {
    stop = schedule.after(stop.time);
    counts = {counts[0] + 1, counts[1] + static_cast<int>(stop.rows), counts[2] + static_cast<int>(stop.snapshot)};
  }
  EXPECT_EQ(stop.time, end);
  return counts;
}

TEST(Schedule, MergesTimesThatAgreeInAnyUnits) {
  for (const double unit : {1e-12, 1.0, 3e7}) {
    EXPECT_EQ(count_stops(0.01 * unit, 0.1 * unit, 20 * unit), (std::array{2000, 2000, 200}));
    EXPECT_EQ(count_stops(0.3 * unit, 0.1 * unit, 0.9 * unit), (std::array{9, 3, 9}));
    EXPECT_EQ(count_stops(0.2 * unit, 0.3 * unit, unit), (std::array{7, 5, 4}));
  }
}

TEST(Schedule, LeavesNoSliverBeforeTheEnd) { EXPECT_EQ(count_stops(0.333333, 5, 1), (std::array{3, 3, 1})); }

TEST(Schedule, ZeroTurnsASeriesOff) {
  EXPECT_EQ(count_stops(0, 0.25, 1), (std::array{4, 0, 4}));
  EXPECT_EQ(count_stops(0, 0, 1), (std::array{1, 0, 0}));
}

TEST(Schedule, CanBeJoinedJustBeforeAStop) { EXPECT_EQ(schedule_of(0.25, 0, 1).after(0.5 - 1e-15).time, 0.5); }

}  // namespace
}  // namespace refmap::internal
