#include "refmap/membrane/sheet.hpp"

#include <map>
#include <numbers>

#include "refmap/geometry/vectors.hpp"
#include "refmap/grid/loops.hpp"

namespace refmap::internal {
namespace {

/// The energy per area at rest, and its derivatives by I = λ₁² + λ₂² and by D = λ₁²λ₂².
struct Law {
  double energy;
  double by_trace;
  double by_det;
  double twice_by_trace;
  double twice_by_det;
};

Law law_at(const MembraneMaterial& material, double trace, double det) {
  const double modulus = material.shear_modulus;
  if (!material.area_ratio) {
    const double inverse = 1 / det;
    return {0.5 * modulus * (trace + inverse - 3), 0.5 * modulus, -0.5 * modulus * square(inverse), 0,
            modulus * inverse * square(inverse)};
  }
  // Skalak, Tozeren, Zarda & Chien, Biophys. J. 13 (1973)
  const double ratio = *material.area_ratio;
  const double first = trace - 2;
  const double second = det - 1;
  return {0.25 * modulus * (square(first) + (2 * (first - second)) + (ratio * square(second))),
          0.5 * modulus * (first + 1), 0.5 * modulus * ((ratio * second) - 1), 0.5 * modulus, 0.5 * modulus * ratio};
}

/// The two edges from a facet's first vertex. In 2D the second is the unit depth, so the strain is plane.
std::array<Vector, 2> edges_of(int dim, const Facet& facet, std::span<const Vector> x) {
  return {minus(x[facet[1]], x[facet[0]]), dim == 2 ? unit_vector(2) : minus(x[facet[2]], x[facet[0]])};
}

void push(Vector& force, double factor, const Vector& direction) { force = moved(force, factor, direction); }

}  // namespace

Vector area_vector(int dim, const Facet& facet, std::span<const Vector> positions) {
  const auto [first, second] = edges_of(dim, facet, positions);
  return scaled(dim == 2 ? 1 : 0.5, cross(first, second));
}

std::vector<Vector> vertex_normals(const Triangulation& mesh, std::span<const Vector> positions) {
  std::vector<Vector> normals(positions.size());
  for (const Facet& facet : mesh.facets) {
    for (int n = 0; n < mesh.dim; ++n)
      normals[facet[n]] = plus(normals[facet[n]], area_vector(mesh.dim, facet, positions));
  }
  for (Vector& normal : normals) normal = normalized(normal);
  return normals;
}

double enclosed_volume(const Triangulation& mesh, std::span<const Vector> positions) {
  double sum = 0;
  for (const Facet& facet : mesh.facets)
    sum += dot(area_vector(mesh.dim, facet, positions), minus(positions[facet[0]], positions[0]));
  return sum / mesh.dim;
}

Sheet::Sheet(std::shared_ptr<const Triangulation> mesh)
    : mesh_(std::move(mesh)), areas_(mesh_->vertices.size()), volume_(enclosed_volume(*mesh_, mesh_->vertices)) {
  const int dim = mesh_->dim;
  std::map<std::array<int, 2>, int> beyond;  // the vertex across a directed edge; in 2D, the one after a vertex
  for (const Facet& facet : mesh_->facets) {
    const auto [first, second] = edges_of(dim, facet, mesh_->vertices);
    const double det = squared_norm(cross(first, second));
    rest_.push_back({norm(area_vector(dim, facet, mesh_->vertices)),
                     {dot(second, second) / det, -dot(first, second) / det, dot(first, first) / det}});
    for (int n = 0; n < dim; ++n) areas_[facet[n]] += rest_.back().area / dim;
    if (dim == 2) beyond[{facet[0], 0}] = facet[1];
    for (int n = 0; n < 3 && dim == 3; ++n) beyond[{facet[n], facet[(n + 1) % 3]}] = facet[(n + 2) % 3];
  }
  for (const auto& [edge, third] : beyond) {
    if (dim == 2) hinges_.push_back({third, third, edge[0], beyond.at({third, 0})});
    if (dim == 3 && edge[0] < edge[1]) hinges_.push_back({edge[0], edge[1], third, beyond.at({edge[1], edge[0]})});
  }
}

double Sheet::radius() const { return std::pow(volume_ / (std::numbers::pi * (mesh_->dim + 1) / 3), 1.0 / mesh_->dim); }

/// `slopes` gets ∂E by each of the two edges.
FacetState Sheet::stretch(const MembraneMaterial& material, std::size_t facet, std::span<const Vector> positions,
                          std::array<Vector, 2>& slopes) const {
  const auto [first, second] = edges_of(mesh_->dim, mesh_->facets[facet], positions);
  const auto& [area, inverse] = rest_[facet];
  const std::array metric{dot(first, first), dot(first, second), dot(second, second)};
  const double inverse_det = (inverse[0] * inverse[2]) - square(inverse[1]);
  const double trace = (inverse[0] * metric[0]) + (2 * inverse[1] * metric[1]) + (inverse[2] * metric[2]);
  const double det = larger(((metric[0] * metric[2]) - square(metric[1])) * inverse_det, 1e-12);
  const Law law = law_at(material, trace, det);
  const double by_det = law.by_det * inverse_det;
  const double mixed = (law.by_trace * inverse[1]) - (by_det * metric[1]);
  slopes[0] = scaled(2 * area, moved(scaled(mixed, second), (law.by_trace * inverse[0]) + (by_det * metric[2]), first));
  slopes[1] = scaled(2 * area, moved(scaled(mixed, first), (law.by_trace * inverse[2]) + (by_det * metric[0]), second));

  FacetState state{.energy = area * law.energy, .area_ratio = std::sqrt(det)};
  const double spread = mesh_->dim == 2 ? 0 : std::sqrt(larger(square(trace / 2) - det, 0));
  const double mean = mesh_->dim == 2 ? det : trace / 2;  // of the squared stretches
  const double scale = 2 / state.area_ratio;
  state.tensions = {scale * (((mean + spread) * law.by_trace) + (det * law.by_det)),
                    scale * (((mean - spread) * law.by_trace) + (det * law.by_det))};
  state.wave_modulus = larger(state.tensions[0], 0) +
                       (2 * scale * ((square(mean + spread) * law.twice_by_trace) + (square(det) * law.twice_by_det)));
  return state;
}

FacetState Sheet::state_of(const MembraneMaterial& material, std::size_t facet,
                           std::span<const Vector> positions) const {
  std::array<Vector, 2> unused{};
  return stretch(material, facet, positions, unused);
}

/// E = κ/2 Σθ²/l, with l a vertex's share of the length.
double Sheet::bend_curve(double modulus, std::span<const Vector> x, std::span<Vector> forces) const {
  double energy = 0;
  for (const Hinge& hinge : hinges_) {
    const std::array edges{minus(x[hinge.a], x[hinge.left]), minus(x[hinge.right], x[hinge.a])};
    const double angle = std::atan2(cross(edges[0], edges[1])[2], dot(edges[0], edges[1]));
    const double curvature = 2 * angle / (norm(edges[0]) + norm(edges[1]));
    energy += 0.5 * modulus * angle * curvature;
    for (int n = 0; n < 2; ++n) {
      const Vector turn = scaled((n == 0 ? -1 : 1) / squared_norm(edges[n]), cross(unit_vector(2), edges[n]));
      const Vector slope = scaled(modulus * curvature, moved(turn, -0.25 * curvature / norm(edges[n]), edges[n]));
      push(forces[n == 0 ? hinge.a : hinge.right], -1, slope);
      push(forces[n == 0 ? hinge.left : hinge.a], 1, slope);
    }
  }
  return energy;
}

/// Helfrich's 2κ∫H² as 2κ ΣH²A, with HA = Σlθ/4 over a vertex's edges (Jülicher, J. Phys. II 6, 1996).
double Sheet::bend_surface(double modulus, std::span<const Vector> x, std::span<Vector> forces) const {
  std::vector<double> curvatures(x.size());
  std::vector<double> areas(x.size());
  std::vector<double> angles;
  angles.reserve(hinges_.size());
  for (const auto& [a, b, left, right] : hinges_) {
    const Vector edge = minus(x[b], x[a]);
    const Vector of_left = cross(edge, minus(x[left], x[a]));
    const Vector of_right = cross(minus(x[right], x[a]), edge);
    const double length = norm(edge);
    angles.push_back(std::atan2(dot(cross(of_left, of_right), edge), length * dot(of_left, of_right)));
    const double area = (norm(of_left) + norm(of_right)) / 12;  // a vertex meets each of its facets at two edges
    for (const int end : {a, b}) {
      curvatures[end] += 0.25 * length * angles.back();
      areas[end] += area;
    }
  }
  double energy = 0;
  for (std::size_t v = 0; v < x.size(); ++v) {
    curvatures[v] /= areas[v];
    energy += 2 * modulus * square(curvatures[v]) * areas[v];
  }
  for (std::size_t n = 0; const auto& [a, b, left, right] : hinges_) {
    const Vector edge = minus(x[b], x[a]);
    const double squared = squared_norm(edge);
    const double moment = modulus * (curvatures[a] + curvatures[b]);
    const double pull = moment * angles[n++] / std::sqrt(squared);
    push(forces[a], pull, edge);
    push(forces[b], -pull, edge);
    for (const int tip : {left, right}) {
      const Vector arm = minus(x[tip], x[a]);
      const Vector normal = tip == left ? cross(edge, arm) : cross(arm, edge);
      const Vector lift = scaled(moment * squared / squared_norm(normal), normal);
      const double along = dot(arm, edge) / squared;
      push(forces[tip], 1, lift);
      push(forces[a], along - 1, lift);
      push(forces[b], -along, lift);
    }
  }
  for (const Facet& facet : mesh_->facets) {
    const Vector normal = area_vector(3, facet, x);
    const double squares = square(curvatures[facet[0]]) + square(curvatures[facet[1]]) + square(curvatures[facet[2]]);
    const double pressure = modulus * squares / (3 * norm(normal));
    for (int n = 0; n < 3; ++n)
      push(forces[facet[n]], pressure, cross(normal, minus(x[facet[(n + 2) % 3]], x[facet[(n + 1) % 3]])));
  }
  return energy;
}

SheetTotals Sheet::add_forces(const MembraneMaterial& material, std::span<const Vector> positions,
                              std::span<Vector> forces) const {
  SheetTotals totals;
  for (std::size_t n = 0; const Facet& facet : mesh_->facets) {
    std::array<Vector, 2> slopes{};
    const FacetState state = stretch(material, n++, positions, slopes);
    for (int edge = 0; edge < mesh_->dim - 1; ++edge) {
      push(forces[facet[0]], 1, slopes[edge]);
      push(forces[facet[edge + 1]], -1, slopes[edge]);
    }
    totals.energy += state.energy;
    totals.wave_modulus = larger(totals.wave_modulus, state.wave_modulus);
    totals.tension = larger(totals.tension, state.tensions[0]);
  }
  if (const double modulus = material.bending_modulus; modulus > 0)
    totals.energy +=
        mesh_->dim == 2 ? bend_curve(modulus, positions, forces) : bend_surface(modulus, positions, forces);
  return totals;
}

std::optional<int> Sheet::find_fold(std::span<const Vector> x) const {
  const int dim = mesh_->dim;
  for (const auto& [a, b, left, right] : hinges_) {
    const Vector first = area_vector(dim, dim == 2 ? Facet{left, a, 0} : Facet{a, b, left}, x);
    const Vector second = area_vector(dim, dim == 2 ? Facet{a, right, 0} : Facet{b, a, right}, x);
    constexpr double sharpest = -0.998;  // the cosine of 176°
    if (!(dot(first, second) > sharpest * norm(first) * norm(second))) return a;
  }
  return std::nullopt;
}

}  // namespace refmap::internal
