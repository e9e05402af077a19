// Turns runs into curves, and curves into numbers.
#pragma once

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

// What the checks of bodies in 2D have in common.

inline constexpr const char* jain_2019 = "Jain, Kamrin & Mani, J. Comput. Phys. 399 (2019)";

/// Collective. One component of an output field, whole on every rank: for small grids only.
[[nodiscard]] Field whole_field(Simulation& simulation, OutputField field, int component = 0);

/// The height of a body's centroid over time.
[[nodiscard]] Curve centroid_height(const RunResult& run, const std::string& name, std::size_t body = 0);
/// How far a curve rises again after its first minimum; 0 if it has none.
[[nodiscard]] double rebound(const Curve& curve);

/// The first body, a disc, keeps its area as if its outline were within a quarter of a cell of its place.
void require_area(Check& check, const RunResult& run, const std::string& label);
/// The total energy gains at most 1 %, and loses at most 11 %, of the most that motion and strain hold.
void require_energy(Check& check, const RunResult& run, const std::string& label);

}  // namespace refmap::internal
