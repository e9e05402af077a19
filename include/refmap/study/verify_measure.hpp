// Turns runs into curves, and curves into numbers.
#pragma once

#include "refmap/study/verify_check.hpp"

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

}  // namespace refmap::internal
