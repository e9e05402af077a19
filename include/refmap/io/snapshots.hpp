// A run's fields over time: a VTKHDF file per snapshot, and indexes that are valid at every moment.
#pragma once

#include "refmap/simulation/simulation.hpp"

namespace refmap::internal {

class SnapshotSeries {
 public:
  /// Hands each of the series' fields to a visitor, as `Simulation::visit_fields` does.
  using FieldSource = std::function<void(const Simulation::FieldVisitor&)>;

  /// Writes nothing yet. The grid must outlive the series.
  SnapshotSeries(const Grid& grid, std::filesystem::path folder, std::vector<OutputField> fields);

  /// Collective. Times must increase.
  void add(double time, std::int64_t step, const FieldSource& source);
  [[nodiscard]] const std::vector<double>& times() const { return times_; }

 private:
  const Grid* grid_;
  std::filesystem::path folder_;
  std::vector<OutputField> fields_;
  std::vector<double> times_;
};

}  // namespace refmap::internal
