#include "refmap/flow/obstacles.hpp"

#include <cmath>

#include "refmap/grid/loops.hpp"

namespace refmap::internal {
namespace {

constexpr double least_aperture = 0.01;
constexpr double least_offset = 1e-6;  // of θ: small, as it shifts the surface. The implicit drag bears that

/// The least level of all obstacles, and which has it. A surface through the point itself covers it.
std::pair<double, std::size_t> least_level(const Domain& domain, std::span<const Obstacle> obstacles, const Vector& x) {
  std::pair<double, std::size_t> least{std::numeric_limits<double>::infinity(), 0};
  for (std::size_t n = 0; n < obstacles.size(); ++n) least = std::min(least, {obstacles[n].shape->level(x), n});
  least.first -= 1e-9 * domain.min_spacing();
  return least;
}

/// The share of a segment on which a linear function is positive, from its values at the ends.
double positive_share(double a, double b) { return (larger(a, 0) + larger(b, 0)) / (std::abs(a) + std::abs(b)); }

/// The same for a triangle.
double positive_share(std::array<double, 3> corners) {
  std::ranges::sort(corners);
  const auto [low, middle, high] = corners;
  if (low > 0 || high <= 0) return low > 0 ? 1 : 0;
  if (middle <= 0) return square(high) / ((high - low) * (high - middle));
  return 1 - (square(low) / ((high - low) * (middle - low)));
}

/// `level` stands at each cell's low vertex.
double aperture(const Field& level, Offset at, int axis, int dim) {
  const Offset s = level.layout().stride((axis + 1) % dim);
  if (dim == 2) return positive_share(level[at], level[at + s]);
  const Offset t = level.layout().stride((axis + 2) % dim);
  const std::array corners{level[at], level[at + s], level[at + s + t], level[at + t]};
  const double middle = 0.25 * ((corners[0] + corners[2]) + (corners[1] + corners[3]));
  double sum = 0;
  for (int n = 0; n < 4; ++n) sum += positive_share({corners[n], corners[(n + 1) % 4], middle});
  return sum / 4;
}

VectorField find_apertures(const Grid& grid, std::span<const Obstacle> obstacles) {
  const Domain& domain = grid.domain();
  Field level = grid.make_field();
  for_each_index(grid.owned().grown(1, domain.dim), [&](const Cell& cell) {
    Vector vertex{};
    for (int axis = 0; axis < domain.dim; ++axis) vertex[axis] = domain.face_center(cell, axis)[axis];
    level(cell) = least_level(domain, obstacles, vertex).first;
  });
  VectorField apertures = grid.make_vector_field();
  for (int axis = 0; axis < domain.dim; ++axis) {
    for_each_index(grid.owned().faces(axis), [&](const Cell& face) {
      const double share = aperture(level, grid.layout().offset(face), axis, domain.dim);
      apertures[axis](face) = share >= least_aperture ? share : 0;
    });
  }
  grid.exchange(apertures);
  return apertures;
}

double drag_of(const Domain& domain, const Field& level, const Cell& cell) {
  if (level(cell) < 0) return -1;
  double sum = 0;
  for (int axis = 0; axis < domain.dim; ++axis) {
    for (const int step : {-1, 1}) {
      Cell next = cell;
      next[axis] += step;
      const bool beyond_side = !domain.periodic[axis] && !domain.box().contains(next);
      if (beyond_side || level(next) >= 0) continue;
      const double offset = std::max(level(cell) / (level(cell) - level(next)), least_offset);
      sum += ((1 / offset) - 1) / square(domain.spacing(axis));
    }
  }
  return sum;
}

/// The length of a cell along the level's gradient.
double cell_length(const Domain& domain, const Field& level, Offset at) {
  double in_cells = 0;
  double in_lengths = 0;
  for (int axis = 0; axis < domain.dim; ++axis) {
    const Offset s = level.layout().stride(axis);
    in_cells += square(level[at + s] - level[at - s]);
    in_lengths += square((level[at + s] - level[at - s]) / domain.spacing(axis));
  }
  return in_lengths > 1e-6 ? std::sqrt(in_cells / in_lengths) : domain.min_spacing();
}

}  // namespace

ObstacleFields::ObstacleFields(const Grid& grid, std::span<const Obstacle> obstacles) {
  if (obstacles.empty()) return;
  const Domain& domain = grid.domain();
  apertures = find_apertures(grid, obstacles);
  Field level = grid.make_field();
  nearest = drag = distance = level;
  for_each_index(grid.layout().box(), [&](const Cell& cell) {
    const auto [value, index] = least_level(domain, obstacles, domain.center(cell));
    level(cell) = value;
    distance(cell) = value / domain.min_spacing();
    nearest(cell) = static_cast<double>(index);
  });
  for_each_index(grid.owned().grown(1, domain.dim), [&](const Cell& cell) {
    distance(cell) = level(cell) / cell_length(domain, level, grid.layout().offset(cell));
    drag(cell) = drag_of(domain, level, cell);
  });
  grid.exchange({&distance, &nearest, &drag}, ghost_width);
  for_each_index(grid.owned(), [&](const Cell& cell) {
    const Offset at = grid.layout().offset(cell);
    bool meets_fluid = false;  // through an open face, or through viscosity's stencil
    for_each_index(neighborhood(domain.dim),
                   [&](const Cell& step) { meets_fluid = meets_fluid || distance(cell + step) >= 0; });
    for (int axis = 0; axis < domain.dim; ++axis)
      meets_fluid = meets_fluid || apertures[axis][at] + apertures[axis][at + grid.layout().stride(axis)] > 0;
    if (drag[at] != 0 && meets_fluid) rim.push_back(at);
  });
}

Field ObstacleFields::drag_on_faces(const Grid& grid, std::span<const Obstacle> obstacles, int axis) const {
  Domain of_faces = grid.domain();
  ++of_faces.cells[axis];
  of_faces.upper[axis] += grid.domain().spacing(axis);
  Field level = grid.make_field();
  Field result = level;
  for_each_index(grid.layout().box(), [&](const Cell& face) {
    level(face) = least_level(grid.domain(), obstacles, grid.domain().face_center(face, axis)).first;
  });
  for_each_index(grid.owned().faces(axis), [&](const Cell& face) {
    result(face) = apertures[axis](face) == 0 ? -1 : drag_of(of_faces, level, face);
  });
  return result;
}

void ObstacleFields::restrict_faces(const Grid& grid, VectorField& faces) const {
  for (int axis = 0; !empty() && axis < grid.dim(); ++axis) {
    for_each_cell(grid.owned().faces(axis), grid.layout(),
                  [open = apertures[axis].data(), f = faces[axis].data()](Offset at) { f[at] *= open[at]; });
  }
}

void ObstacleFields::stop_cells(const Grid& grid, VectorField& cells) const {
  for (int axis = 0; !empty() && axis < grid.dim(); ++axis) {
    for_each_cell(grid.owned().grown(1, grid.dim()), grid.layout(),
                  [phi = distance.data(), u = cells[axis].data()](Offset at) { u[at] = phi[at] < 0 ? 0 : u[at]; });
  }
}

}  // namespace refmap::internal
