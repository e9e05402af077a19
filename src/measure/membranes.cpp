#include "refmap/measure/membranes.hpp"

#include <numbers>

#include "refmap/geometry/vectors.hpp"
#include "refmap/simulation/instant.hpp"
#include "refmap/solid/facets.hpp"

namespace refmap::internal {
namespace {

/// Each is zero on all ranks but one.
template <class Numbers>
void share_among_ranks(MPI_Comm comm, std::vector<Numbers>& list) {
  global_sum(comm, {reinterpret_cast<double*>(list.data()), list.size() * sizeof(Numbers) / sizeof(double)});
}

/// Of the simplex between a facet and the origin: ∫x = V Σx/(d + 1), and ∫xx = V (Σxx + ΣxΣx)/(d + 1)(d + 2).
MembraneMoments moments_of(const Triangulation& mesh, std::span<const Vector> positions) {
  const int dim = mesh.dim;
  MembraneMoments sums;
  for (const Facet& facet : mesh.facets) {
    const Vector area = area_vector(dim, facet, positions);
    const double volume = dot(area, minus(positions[facet[0]], positions[0])) / dim;
    Vector total{};
    Vector at_rest{};
    for (int n = 0; n < dim; ++n) {
      const Vector x = minus(positions[facet[n]], positions[0]);
      total = plus(total, x);
      at_rest = moved(at_rest, 1.0 / dim, minus(mesh.vertices[facet[n]], mesh.vertices[0]));
      for (int entry = 0; entry < 9; ++entry)
        sums.second[entry] += volume * x[entry / 3] * x[entry % 3] / ((dim + 1) * (dim + 2));
    }
    sums.volume += volume;
    sums.surface_area += norm(area);
    sums.first = moved(sums.first, volume / (dim + 1), total);
    for (int entry = 0; entry < 9; ++entry) {
      sums.second[entry] += volume * total[entry / 3] * total[entry % 3] / ((dim + 1) * (dim + 2));
      sums.map_gradient[entry] += at_rest[entry / 3] * area[entry % 3];  // ∫∇ξ = ∮ξ n
    }
  }
  return sums;
}

/// In the plane, from a triangle that goes round anticlockwise.
double distance_from(const std::array<Vector, 3>& corners, const Vector& point) {
  double least = endless;
  bool is_within = true;
  for (int n = 0; n < 3; ++n) {
    const Vector along = minus(corners[(n + 1) % 3], corners[n]);
    const Vector arm = minus(point, corners[n]);
    is_within = is_within && cross(along, arm)[2] > 0;
    least =
        std::min(least, squared_norm(moved(arm, -nearest_fraction(point, corners[n], corners[(n + 1) % 3]), along)));
  }
  return is_within ? 0 : std::sqrt(least);
}

/// The curve at a small distance from the shadow is smooth, so a lattice finds it well. Steiner's formula leads back.
Outline shadow_of(const Triangulation& mesh, std::span<const Vector> positions, double pixel) {
  const double margin = 1.5 * pixel;
  const Bounds bounds = bounds_of(positions);
  const auto pixels_over = [&](const Bounds& part, int more) {
    Box box{{0, 0, 0}, {1, 1, 1}};
    for (int axis = 0; axis < 2; ++axis) {
      box = box.with(axis, static_cast<int>((part.lower[axis] - bounds.lower[axis]) / pixel) - more,
                     static_cast<int>((part.upper[axis] - bounds.lower[axis]) / pixel) + more + 2);
    }
    return box;
  };
  Field level(Layout(pixels_over(bounds, 3)), 2 * pixel);
  for (const Facet& facet : mesh.facets) {
    if (area_vector(3, facet, positions)[2] <= 0) continue;
    std::array corners{positions[facet[0]], positions[facet[1]], positions[facet[2]]};
    for (Vector& corner : corners) corner[2] = 0;
    for_each_index(pixels_over(bounds_of(corners), 3), [&](const Cell& at) {
      const Vector point{bounds.lower[0] + (at[0] * pixel), bounds.lower[1] + (at[1] * pixel), 0};
      if (level(at) > -margin) level(at) = std::min(level(at), distance_from(corners, point) - margin);
    });
  }
  Outline outline;
  const Box& box = level.layout().box();
  for_each_index({box.lo, box.hi - Cell{1, 1, 0}}, [&](const Cell& at) {
    const std::array<double, 8> levels{level(at), level(at + Cell{1, 0, 0}), level(at + Cell{0, 1, 0}),
                                       level(at + Cell{1, 1, 0})};
    outline.area += share_of_square(levels) * square(pixel);
    outline.perimeter += facets_of(2, {pixel, pixel, 1}, levels).area;
  });
  outline.perimeter -= 2 * std::numbers::pi * margin;
  outline.area -= margin * (outline.perimeter + (std::numbers::pi * margin));
  return outline;
}

struct Row {
  double volume = 0;
  double energy = 0;
  double mean_dilation = 0;
  double most_dilation = 0;
  Vector centroid{};
  Vector velocity{};
  Bounds bounds;
};

Row row_of(const Sheet& sheet, const MembraneMaterial& material, const Capsule& capsule,
           std::span<const Vector> velocities) {
  const Triangulation& mesh = sheet.mesh();
  const std::span<const Vector> x = capsule.positions;
  const MembraneMoments moments = moments_of(mesh, x);
  Row row{.volume = moments.volume,
          .energy = capsule.energy,
          .centroid = moved(x[0], 1 / moments.volume, moments.first),
          .bounds = bounds_of(x)};
  double area_at_rest = 0;
  for (const double area : sheet.areas()) area_at_rest += area;
  row.mean_dilation = (moments.surface_area / area_at_rest) - 1;
  for (std::size_t n = 0; const Facet& facet : mesh.facets) {
    row.most_dilation = std::max(row.most_dilation, std::abs(sheet.state_of(material, n++, x).area_ratio - 1));
    // ∫u = ∮x (u·n), as u has no divergence. Both are linear on a facet.
    const Vector area = area_vector(mesh.dim, facet, x);
    for (int i = 0; i < mesh.dim; ++i) {
      for (int j = 0; j < mesh.dim; ++j) {
        const double weight = (i == j ? 2.0 : 1.0) / (mesh.dim * (mesh.dim + 1) * moments.volume);
        row.velocity = moved(row.velocity, weight * dot(velocities[facet[j]], area), minus(x[facet[i]], row.centroid));
      }
    }
  }
  return row;
}

}  // namespace

std::vector<BodyDiagnostics> describe_membranes(const Instant& now) {
  if (now.membranes.empty()) return {};
  std::vector<Row> rows(now.setup.membranes.size());
  const auto velocities = now.membranes.velocities(*now.face_velocity);
  for (std::size_t n = 0; const Capsule& capsule : now.membranes.capsules()) {
    rows[capsule.number] = row_of(now.membranes.sheet(capsule.number), now.setup.membranes[capsule.number].material,
                                  capsule, velocities[n++]);
  }
  share_among_ranks(now.grid.comm(), rows);
  std::vector<BodyDiagnostics> bodies;
  bodies.reserve(rows.size());
  for (const Row& row : rows) {
    bodies.push_back({now.setup.membranes[bodies.size()].name, row.volume, row.centroid, row.velocity, row.energy,
                      row.mean_dilation, row.most_dilation, row.bounds.lower, row.bounds.upper});
  }
  return bodies;
}

std::vector<MembraneMoments> measure_membranes(const Instant& now) {
  std::vector<MembraneMoments> all(now.setup.membranes.size());
  for (const Capsule& capsule : now.membranes.capsules()) {
    const Triangulation& mesh = now.membranes.sheet(capsule.number).mesh();
    MembraneMoments& moments = all[capsule.number] = moments_of(mesh, capsule.positions);
    moments.outline = mesh.dim == 2 ? Outline{moments.volume, moments.surface_area}
                                    : shadow_of(mesh, capsule.positions, now.grid.domain().min_spacing() / 2);
  }
  if (!all.empty()) share_among_ranks(now.grid.comm(), all);
  return all;
}

}  // namespace refmap::internal
