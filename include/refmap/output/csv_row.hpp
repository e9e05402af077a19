// One row of a table.
#pragma once

#include <fmt/format.h>

#include <string>

#include "refmap/grid/domain.hpp"

namespace refmap::internal {

/// Builds a header and a row together, so that the two cannot disagree.
class CsvRow {
 public:
  void add(const std::string& column, const std::string& text) {
    const char* separator = header_.empty() ? "" : ",";
    header_ += separator + column;
    values_ += separator + text;
  }
  void add(const std::string& column, double value) { add(column, fmt::format("{:.17g}", value)); }
  /// A column for each axis, named by the prefix and the axis.
  void add_vector(const std::string& prefix, const Vector& vector, int dim) {
    for (int axis = 0; axis < dim; ++axis) add(prefix + axis_names[axis], vector[axis]);
  }
  void add_velocity(const Vector& velocity, int dim) {
    constexpr std::array names{"u", "v", "w"};
    for (int axis = 0; axis < dim; ++axis) add(names[axis], velocity[axis]);
  }

  [[nodiscard]] std::string header() const { return header_ + '\n'; }
  [[nodiscard]] std::string values() const { return values_ + '\n'; }

 private:
  std::string header_;
  std::string values_;
};

}  // namespace refmap::internal
