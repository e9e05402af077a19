// A run's fields over time: snapshots, and indexes that are valid at every moment.
#pragma once

#include <memory>

#include "refmap/measure/output_fields.hpp"
#include "refmap/output/snapshot_index.hpp"
#include "refmap/simulation/simulation.hpp"

namespace refmap::internal {

struct Instant;

class SnapshotSeries {
 public:
  /// Hands each of the series' fields to a visitor, as `visit_fields` does.
  using FieldSource = std::function<void(const FieldVisitor&)>;

  /// Writes nothing yet. The grid must outlive the series.
  SnapshotSeries(const Grid& grid, OutputSettings settings);

  /// Collective. Times must increase. A snapshot whose values are out of range in single precision takes double.
  void add(double time, std::int64_t step, const FieldSource& source, const Instant* with_membranes = nullptr);
  /// Collective. Goes on from the `entries()` of an earlier series: rewrites the indexes, and removes later snapshots
  /// and incomplete ones.
  void resume(std::vector<SnapshotEntry> entries);

  [[nodiscard]] const std::vector<SnapshotEntry>& entries() const { return entries_; }

 private:
  [[nodiscard]] std::size_t next_number() const { return entries_.empty() ? 0 : entries_.back().number + 1; }

  const Grid* grid_;
  OutputSettings settings_;
  std::vector<SnapshotEntry> entries_;
  std::unique_ptr<SnapshotIndexes> indexes_;  // filled on rank 0
};

}  // namespace refmap::internal
