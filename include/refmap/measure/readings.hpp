// The values of a case's measurements at one time. All ranks hold the same.
#pragma once

#include <optional>
#include <span>

#include "refmap/measure/loads.hpp"
#include "refmap/model/measurements.hpp"

namespace refmap::internal {

struct PointSample {
  Vector velocity{};
  double pressure = 0;
  int solid_id = 0;  ///< As in snapshots: 0 in the fluid, n in the n-th body, −n in the n-th obstacle.
};

struct MarkerState {
  Vector position{};  ///< Unwrapped across periodic sides.
  Vector velocity{};
};

/// The ellipse or ellipsoid with a body's second moments, and the turn of its material.
struct BodyForm {
  Vector half_axes{};            ///< Longest first. Last come the axes that the body spans, with 0.
  std::array<Vector, 3> axes{};  ///< Their directions.
  double taylor = 0;             ///< (longest − shortest)/(longest + shortest)
  Vector rotation{};             ///< Its axis times its angle in radians, which is at most π.
};

/// In the order of the `Measurements`, or of the bodies. What has left the domain is absent.
struct Readings {
  double time = 0;
  std::vector<PointSample> probes;
  std::vector<PointSample> line_points;
  std::vector<std::optional<MarkerState>> markers;
  std::vector<double> flow_rates;  ///< Volume per time, along the normal axis.
  std::vector<std::optional<BodyForm>> forms;
  std::vector<Load> loads;
};

struct Instant;
class Simulation;

/// Collective. The case must have measurements.
[[nodiscard]] Readings take_readings(Simulation& simulation);

// Its parts. All are collective.

[[nodiscard]] std::vector<PointSample> sample_points(const Instant& now, std::span<const Vector> points);
[[nodiscard]] std::vector<std::optional<Vector>> locate_markers(const Instant& now, std::span<const Marker> markers);
[[nodiscard]] std::vector<std::optional<BodyForm>> measure_forms(const Instant& now);

}  // namespace refmap::internal
