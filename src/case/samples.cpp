#include "refmap/case/samples.hpp"

#include <cmath>
#include <functional>

#include "refmap/geometry/messages.hpp"
#include "refmap/geometry/overlap.hpp"
#include "refmap/model/sides.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

/// Where a formula is tried, and whether the run uses its value there.
struct Places {
  std::function<Vector(int n, int component)> point;
  std::function<bool(const Vector&)> is_used;
};

/// A run with `max_steps` may end at any time, so only its start is certain.
double last_time(const CaseDocument& document) { return document.root["time"]["max_steps"] ? 0 : end_time(document); }

void try_formulas(const CaseTable& table, const std::string& key, const VectorExpression& formulas,
                  const Places& places, bool over_time) {
  constexpr int samples = 1024;
  const double end = over_time ? last_time(table.document()) : 0;
  for (int component = 0; component < table.dim(); ++component) {
    for (int n = 1; n <= samples && !formulas[component].is_constant(); ++n) {
      const Vector x = places.point(n, component);
      for (const double time : {0.0, spread(n, 3) * end}) {
        const double value = formulas[component](x, time);
        if (std::isfinite(value) || !places.is_used(x)) continue;
        table.report(key, "the {} component is {} at {} and t = {:.4g}", axis_names[component],
                     std::isnan(value) ? "not a number (NaN)" : "infinite", describe_point(x, table.dim(), 4), time);
        return;
      }
    }
  }
}

/// Faces between two cells, which is where components are stored.
Places inner_faces(const Case& setup) {
  const auto point = [&domain = setup.domain](int n, int component) {
    Cell cell{};
    for (int axis = 0; axis < domain.dim; ++axis) {
      const int first = axis == component ? 1 : 0;
      cell[axis] = first + static_cast<int>(spread(n, axis) * (domain.cells[axis] - first));
    }
    return domain.face_center(cell, component);
  };
  const auto is_open = [&obstacles = setup.obstacles](const Vector& x) {
    return std::ranges::all_of(obstacles, [&](const Obstacle& one) { return one.shape && one.shape->level(x) > 0; });
  };
  return {point, is_open};
}

void try_sides(CaseTable& boundary, const Case& setup) {
  const Places faces = inner_faces(setup);
  for_each_side(setup.domain.dim, [&](int axis, int side) {
    const std::string own = side_name(axis, side);
    const std::string key = boundary.has(own) ? own : own.substr(0, 1);
    const auto table = boundary.if_table(key);
    if (!table) return;
    const auto on_side = [&](int n, int component) {
      Vector x = faces.point(n, component);
      x[axis] = (side == 0 ? setup.domain.lower : setup.domain.upper)[axis];
      return x;
    };
    try_formulas(*table, "velocity", setup.sides[axis][side].velocity, {on_side, faces.is_used}, true);
  });
}

}  // namespace

double end_time(const CaseDocument& document) {
  const auto end = document.root["time"]["end"];
  const auto formula = end.value_exact<std::string>();
  try {
    const double value = formula ? Expression(*formula, document.constants, "")({}, 0) : end.value_or(0.0);
    return std::isfinite(value) && value > 0 ? value : 0;
  } catch (const Error&) {
    return 0;
  }
}

double spread(int n, int axis) {
  constexpr std::array primes{2.0, 3.0, 5.0, 7.0};  // multiples of their roots fill a box evenly, and miss its centre
  return std::fmod(n * std::sqrt(primes.at(axis)), 1.0);
}

void try_within(const CaseTable& table, const std::string& key, const VectorExpression& formulas, const Domain& domain,
                const Shape& body, const Shape& region, bool over_time) {
  const Bounds box = common_box(domain.dim, finite_bounds(domain, body), finite_bounds(domain, region), 0);
  const auto point = [&](int n, int) {
    Vector x{};
    for (int axis = 0; axis < domain.dim; ++axis)
      x[axis] = std::lerp(box.lower[axis], box.upper[axis], spread(n, axis));
    return x;
  };
  const auto is_within = [&](const Vector& x) { return body.level(x) < 0 && region.level(x) < 0; };
  try_formulas(table, key, formulas, {point, is_within}, over_time);
}

void try_flow_formulas(CaseTable& root, const Case& setup) {
  if (!root.document().space_is_sound) return;
  const Places faces = inner_faces(setup);
  if (auto boundary = root.if_table("boundary")) try_sides(*boundary, setup);
  if (const auto fluid = root.if_table("fluid")) {
    if (setup.fluid.prescribed_velocity) {
      try_formulas(*fluid, "prescribed_velocity", *setup.fluid.prescribed_velocity, faces, true);
    } else {
      const auto is_used = [&](const Vector& x) {
        const auto replaces_it = [&](const Solid& solid) { return solid.velocity && solid.shape->level(x) < 0; };
        return faces.is_used(x) && std::ranges::none_of(setup.solids, replaces_it);
      };
      try_formulas(*fluid, "velocity", setup.fluid.velocity, {faces.point, is_used}, false);
    }
  }
  if (const auto forcing = root.if_table("forcing")) {
    try_formulas(*forcing, "body_force", setup.forcing.body_force, faces, true);
    try_formulas(*forcing, "pressure_gradient", setup.forcing.pressure_gradient, faces, true);
    if (setup.forcing.flow_rate) try_formulas(*forcing, "flow_rate", *setup.forcing.flow_rate, faces, true);
  }
}

}  // namespace refmap::internal
