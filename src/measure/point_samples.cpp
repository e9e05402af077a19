// The flow at points. A value is a weighted sum over cells, to which each rank adds its own.
#include <numeric>

#include "refmap/geometry/vectors.hpp"
#include "refmap/measure/eigensystem.hpp"
#include "refmap/measure/point_stencil.hpp"
#include "refmap/measure/readings.hpp"
#include "refmap/simulation/instant.hpp"

namespace refmap::internal {
namespace {

struct Term {
  Cell cell;
  double weight;
};
using Terms = std::vector<Term>;

/// The cells to interpolate from. With `ghosts`, also those beyond the sides that impose a velocity.
Box usable_cells(const Case& setup, bool ghosts) {
  Box box = setup.domain.box();
  for (int axis = 0; axis < setup.domain.dim; ++axis) {
    const auto beyond = [&](int side) {
      if (setup.domain.periodic[axis]) return ghost_width;
      return ghosts && !setup.fluid.prescribed_velocity && setup.sides[axis][side].type != SideType::outflow ? 1 : 0;
    };
    box = box.with(axis, -beyond(0), box.hi[axis] + beyond(1));
  }
  return box;
}

Cell wrapped_cell(const Domain& domain, Cell cell) {
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (domain.periodic[axis]) cell[axis] = wrap(cell[axis], domain.cells[axis]);
  }
  return cell;
}

Cell nearest_inside(const Domain& domain, Cell cell) {
  for (int axis = 0; axis < domain.dim; ++axis) cell[axis] = std::clamp(cell[axis], 0, domain.cells[axis] - 1);
  return cell;
}

/// The number, from 1, of the obstacle that holds the point more than `depth` below its surface; or 0.
int obstacle_at(const Case& setup, const Vector& x, double depth) {
  for (int n = 0; n < std::ssize(setup.obstacles); ++n) {
    if (setup.obstacles[n].shape->level(x) < -depth) return n + 1;
  }
  return 0;
}

bool is_covered(const Case& setup, const Cell& cell) {
  return obstacle_at(setup, setup.domain.center(wrapped_cell(setup.domain, cell)), -surface_margin(setup.domain)) > 0;
}

/// A least-squares plane through the open cells nearby, whose weights fall off with distance. Empty if they are too
/// few.
Terms fit_beside_obstacle(const Case& setup, const Vector& place, const Box& nearby) {
  const int size = setup.domain.dim + 1;
  const auto basis = [&](const Cell& cell) {
    return Row4{1, cell[0] - place[0], cell[1] - place[1], cell[2] - place[2]};
  };
  Terms terms;
  Matrix4 normal{};
  for_each_index(nearby, [&](const Cell& cell) {
    if (is_covered(setup, cell)) return;
    const Row4 row = basis(cell);
    const double weight = std::exp(-2 * squared_norm({row[1], row[2], row[3]}));
    terms.push_back({cell, weight});
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j < size; ++j) normal[i][j] += weight * row[i] * row[j];
    }
  });
  const Eigensystem system = eigensystem(normal, size);
  if (system.values[size - 1] <= 1e-8 * system.values[0]) return {};
  Row4 first_of_inverse{};
  for (int n = 0; n < size; ++n) {
    for (int i = 0; i < size; ++i)
      first_of_inverse[i] += system.vectors[n][0] * system.vectors[n][i] / system.values[n];
  }
  for (Term& term : terms) {
    const Row4 row = basis(term.cell);
    term.weight *= std::inner_product(row.begin(), row.end(), first_of_inverse.begin(), 0.0);
  }
  return terms;
}

Terms terms_at(const Case& setup, const Vector& x, const Box& usable) {
  const Domain& domain = setup.domain;
  const Vector place = place_of(domain, x);
  const PointStencil stencil(domain.dim, place, usable);
  Terms terms;
  bool meets_obstacle = false;
  for_each_index(stencil.cells(), [&](const Cell& cell) {
    terms.push_back({cell, stencil.weight(cell)});
    meets_obstacle = meets_obstacle || is_covered(setup, cell);
  });
  if (!meets_obstacle || obstacle_at(setup, x, domain.min_spacing() / 2) > 0) return terms;
  const Terms fit = fit_beside_obstacle(setup, place, intersection(stencil.cells().grown(1, domain.dim), usable));
  return fit.empty() ? terms : fit;
}

/// This rank's share of the sum. A ghost beyond a side belongs to the rank of the cell inside.
template <class Value>
double own_share(const Grid& grid, const Terms& terms, Value value) {
  double sum = 0;
  for (const Term& term : terms) {
    const Cell cell = wrapped_cell(grid.domain(), term.cell);
    if (grid.owned().contains(nearest_inside(grid.domain(), cell))) sum += term.weight * value(cell);
  }
  return sum;
}

/// The `solid_id` of the body that holds a point of the cell `home`, its surface included; or 0.
int body_at(const Instant& now, const Vector& x, const Cell& home) {
  const Domain& domain = now.grid.domain();
  for (const BodyPart& part : now.bodies.parts()) {
    const Cell periods = part.shift();
    const Cell cell = home + periods;
    if (!part.cells().contains(cell) || part.distance(cell) > 1) continue;
    Vector xi = x;
    for (int axis = 0; axis < domain.dim; ++axis) xi[axis] += periods[axis] * domain.spacing(axis);
    const PointStencil stencil(domain.dim, place_of(domain, xi), part.cells().grown(ghost_width, domain.dim));
    bool inside = part.distance(cell) < 0;
    const bool has_map = stencil.has_map(part);
    for (int axis = 0; axis < domain.dim; ++axis)
      xi[axis] += has_map ? stencil.value(part.displacement(axis)) : part.displacement(axis)(cell);
    if (part.distance(cell) > -1 && has_map)
      inside = now.bodies[part.body()].solid->shape->level(xi) < surface_margin(domain);
    if (inside) return now.bodies.id_at(part.body(), xi);
  }
  return 0;
}

}  // namespace

std::vector<PointSample> sample_points(const Instant& now, std::span<const Vector> points) {
  const Case& setup = now.setup;
  const Grid& grid = now.grid;
  const Domain& domain = grid.domain();
  const auto pressure_in = [&](const Cell& cell) { return now.whole_pressure(cell); };
  const Box for_velocity = usable_cells(setup, true);
  const Box for_pressure = usable_cells(setup, false);

  Field in_membranes = now.membranes.empty() ? Field() : grid.make_field();
  now.membranes.mark(static_cast<int>(now.bodies.size()) + 1, in_membranes);

  enum Sum : std::uint8_t { velocity, pressure = 3, solid_id, sums_per_point };
  std::vector<double> sums(sums_per_point * points.size());
  for (std::size_t n = 0; n < points.size(); ++n) {
    const std::span own = std::span(sums).subspan(sums_per_point * n);
    Vector x{};
    Cell home{};
    for (int axis = 0; axis < domain.dim; ++axis) {
      x[axis] = wrapped(domain, axis, points[n][axis]);
      home[axis] = static_cast<int>(std::floor((x[axis] - domain.lower[axis]) / domain.spacing(axis)));
    }
    home = nearest_inside(domain, home);
    const int obstacle = obstacle_at(setup, x, surface_margin(domain));
    if (grid.owned().contains(home))
      own[solid_id] = obstacle > 0
                          ? -obstacle
                          : std::max<double>(body_at(now, x, home), in_membranes.empty() ? 0 : in_membranes(home));
    own[pressure] = own_share(grid, terms_at(setup, x, for_pressure), pressure_in);
    if (obstacle_at(setup, x, -surface_margin(domain)) > 0) continue;  // at rest, up to its surface
    const Terms terms = terms_at(setup, x, for_velocity);
    for (int axis = 0; axis < domain.dim; ++axis)
      own[velocity + axis] = own_share(grid, terms, [&](const Cell& cell) { return (*now.velocity)[axis](cell); });
  }
  global_sum(grid.comm(), sums);

  std::vector<PointSample> samples;
  for (std::size_t n = 0; n < points.size(); ++n) {
    const std::span all = std::span(sums).subspan(sums_per_point * n);
    samples.push_back(
        {{all[velocity], all[velocity + 1], all[velocity + 2]}, all[pressure], static_cast<int>(all[solid_id])});
  }
  return samples;
}

}  // namespace refmap::internal
