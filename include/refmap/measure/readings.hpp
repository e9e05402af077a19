// The values of a case's measurements at one time. All ranks hold the same.
#pragma once

#include <optional>
#include <span>

#include "refmap/measure/loads.hpp"
#include "refmap/model/measurements.hpp"
#include "refmap/solid/deformation.hpp"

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
  double surface_area = 0;
  double circularity = 0;  ///< 2√(πA)/P of the outline seen along z; 0 if that has no end.
};

/// Means over the domain.
struct BulkStress {
  Matrix<3> whole{};
  Matrix<3> of_bodies{};  ///< What they add to the stress of the fluid alone, in the same motion.
  Matrix<3> strain_rate{};
  double least_rate = 0;  ///< Below this, that is round-off.

  /// The viscosity of a fluid that would take the same power at that mean rate. 0 without one.
  [[nodiscard]] double effective_viscosity() const;
};

/// In the order of the `Measurements`, or of the bodies. What has left the domain is absent.
struct Readings {
  double time = 0;
  std::vector<PointSample> probes;
  std::vector<PointSample> line_points;
  std::vector<std::optional<MarkerState>> markers;
  std::vector<double> flow_rates;                         ///< Volume per time, along the normal axis.
  std::vector<std::pair<std::string, double>> pressures;  ///< Of the drives; a gradient along a periodic axis.
  std::vector<std::optional<BodyForm>> forms;
  std::vector<Load> loads;
  std::optional<BulkStress> bulk_stress;
};

struct Instant;
class Simulation;

/// Collective. The case must have measurements.
[[nodiscard]] Readings take_readings(Simulation& simulation);

// Its parts. All are collective.

[[nodiscard]] std::vector<PointSample> sample_points(const Instant& now, std::span<const Vector> points);
[[nodiscard]] std::vector<std::optional<Vector>> locate_markers(const Instant& now, std::span<const Marker> markers);
[[nodiscard]] std::vector<std::optional<BodyForm>> measure_forms(const Instant& now);
[[nodiscard]] BulkStress measure_bulk_stress(const Instant& now);

/// Of a body's shadow along z, within the domain.
struct Outline {
  double area = 0;
  double perimeter = 0;
};
[[nodiscard]] std::vector<Outline> measure_outlines(const Instant& now);

}  // namespace refmap::internal
