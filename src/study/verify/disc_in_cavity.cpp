// The path of a soft disc in a lid-driven cavity.
#include "refmap/geometry/vectors.hpp"
#include "refmap/study/verify/checks.hpp"
#include "refmap/study/verify/measure.hpp"

namespace refmap::internal {
namespace {

constexpr const char* sugiyama = "Sugiyama et al., J. Comput. Phys. 230 (2011), digitised";

double distance_to_segment(const Vector& point, const Vector& from, const Vector& to) {
  return norm(minus(point, moved(from, nearest_fraction(point, from, to), minus(to, from))));
}

/// The largest distance of any of the points from the path.
double distance_from(const Curve& path, const Curve& points) {
  const auto at = [](const Curve& curve, std::size_t n) { return Vector{curve.x[n], curve.y[n], 0}; };
  double most = 0;
  for (std::size_t point = 0; point < points.x.size(); ++point) {
    double least = endless;
    for (std::size_t n = 1; n < path.x.size(); ++n)
      least = std::min(least, distance_to_segment(at(points, point), at(path, n - 1), at(path, n)));
    most = std::max(most, least);
  }
  return most;
}

}  // namespace

void check_disc_in_cavity(Check& check) {
  const auto table = check.reference("sugiyama2011_disc_path_no_times.csv", {"x", "y"});
  const RunResult run = check.run("128", "disc_in_cavity");
  Curve path{.name = "refmap"};
  for (const Diagnostics& row : run.rows) path.add(row.bodies.at(0).centroid[0], row.bodies.at(0).centroid[1]);

  // Published paths of this case differ from one another by about this much.
  const Expected close = at_most(0.01);
  // The leftmost, highest, rightmost and lowest points of the first loop.
  Curve published{"Sugiyama et al.", Style::points, {0.289, 0.455, 0.702, 0.557}, {0.721, 0.868, 0.766, 0.575}};
  check.require("centroid: distance from the first loop's four extremes", distance_from(path, published), close,
                sugiyama);
  if (table) {
    published.x = table->at("x");
    published.y = table->at("y");
    check.require("centroid: distance from the whole published path", distance_from(path, published), close, sugiyama);
  }
  require_area(check, run, "disc");
  check.figure("path", "x", "y", {path, published});
}

}  // namespace refmap::internal
