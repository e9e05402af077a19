// Turns runs into curves, and curves into numbers.
#pragma once

#include "refmap/measure/diagnostics.hpp"
#include "refmap/study/verify/check.hpp"

namespace refmap::internal {

/// Collective. One component of the velocity on the line along `axis` through the middle of the domain,
/// or through the middle of one `layer` of cells along z.
[[nodiscard]] Curve centre_line(Simulation& simulation, int component, int axis, const std::string& name,
                                std::optional<int> layer = {});

/// A quantity of each row of a run, against time.
[[nodiscard]] Curve history(const RunResult& run, const std::string& name,
                            const std::function<double(const Diagnostics&)>& quantity);

/// Interpolates linearly; x must increase. NaN outside the curve.
[[nodiscard]] double value_at(const Curve& curve, double x);
[[nodiscard]] double lowest(const Curve& curve);
[[nodiscard]] double highest(const Curve& curve);
/// The largest |y − level|.
[[nodiscard]] double largest_departure(const Curve& curve, double level);
/// The largest difference in y at those of the points that lie within the curve; NaN if none does.
[[nodiscard]] double largest_difference(const Curve& curve, const Curve& points);

/// The order between the last two grids of a curve of errors against cells.
[[nodiscard]] double last_order(const Curve& errors);
/// Requires each of those errors to be below the one before.
void require_falling(Check& check, const Curve& errors);

struct Oscillation {
  double mean = 0;
  double amplitude = 0;
  double frequency = 0;  ///< From the rises through the mean; 0 without a whole period.
};

/// Of the part of a curve with x ≥ `from`.
[[nodiscard]] Oscillation last_oscillation(const Curve& curve, double from);

}  // namespace refmap::internal
