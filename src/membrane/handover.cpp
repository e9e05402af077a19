#include "refmap/membrane/handover.hpp"

#include <petscsys.h>
// This needs the one above.
#include <petscblaslapack.h>

#include <map>
#include <numeric>

#include "refmap/geometry/vectors.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/membrane/sheet.hpp"

namespace refmap::internal {
namespace {

constexpr int terms = 10;
using Terms = std::array<double, terms>;

Terms terms_at(const Vector& x) {
  return {1, x[0], x[1], x[2], x[0] * x[0], x[1] * x[1], x[2] * x[2], x[0] * x[1], x[1] * x[2], x[2] * x[0]};
}

/// Turns the weights of a least-squares fit into those of its value at the origin. Points on a surface leave some terms
/// undecided, so a slight penalty prefers the linear ones.
void fit(std::span<const Vector> arms, std::span<std::pair<int, double>> weights) {
  std::array<Terms, terms> matrix{};
  for (std::size_t n = 0; n < arms.size(); ++n) {
    const Terms row = terms_at(arms[n]);
    for (int entry = 0; entry < terms * terms; ++entry)
      matrix[entry / terms][entry % terms] += weights[n].second * row[entry / terms] * row[entry % terms];
  }
  for (int n = 1; n < terms; ++n) matrix[n][n] += (n < 4 ? 1e-12 : 1e-6) * matrix[0][0];
  Terms first{1};
  const PetscBLASInt size = terms;
  const PetscBLASInt columns = 1;
  std::array<PetscBLASInt, terms> pivots{};
  PetscBLASInt fault = 0;
  LAPACKgesv_(&size, &columns, matrix[0].data(), &size, pivots.data(), first.data(), &size, &fault);
  for (std::size_t n = 0; n < arms.size(); ++n)
    weights[n].second *= std::inner_product(first.begin(), first.end(), terms_at(arms[n]).begin(), 0.0);
}

double longest_edge_of(const Triangulation& mesh) {
  double longest = 0;
  for (const Facet& facet : mesh.facets) {
    for (int n = 0; n < mesh.dim; ++n)
      longest = std::max(longest, norm(minus(mesh.vertices[facet[n]], mesh.vertices[facet[(n + 1) % mesh.dim]])));
  }
  return longest;
}

}  // namespace

MeshInterpolation::MeshInterpolation(const Triangulation& from, const Triangulation& to) : from_(&from), to_(&to) {
  if (from.vertices == to.vertices) return;
  const double radius = 3 * longest_edge_of(from);
  const auto bin_of = [&](const Vector& x) {
    Cell bin{};
    for (int axis = 0; axis < 3; ++axis)
      bin[axis] = static_cast<int>(std::floor((x[axis] - from.vertices[0][axis]) / radius));
    return bin;
  };
  std::map<Cell, std::vector<int>> bins;
  for (int v = 0; v < std::ssize(from.vertices); ++v) bins[bin_of(from.vertices[v])].push_back(v);
  const std::vector<Vector> old_normals = vertex_normals(from, from.vertices);
  const std::vector<Vector> normals = vertex_normals(to, to.vertices);
  for (std::size_t v = 0; v < to.vertices.size(); ++v) {
    auto& weights = weights_.emplace_back();
    std::vector<Vector> arms;
    const Cell home = bin_of(to.vertices[v]);
    for_each_index(Box{home, home + Cell{1, 1, 1}}.grown(1, to.dim), [&](const Cell& bin) {
      for (const int old : bins[bin]) {
        const Vector arm = scaled(1 / radius, minus(from.vertices[old], to.vertices[v]));
        if (squared_norm(arm) >= 1) continue;
        // The far side of a thin shape faces the other way, and hardly counts.
        const double facing = 1e-6 + square(square(1 + dot(normals[v], old_normals[old])));
        arms.push_back(arm);
        weights.emplace_back(old, facing * square(square(1 - squared_norm(arm))));
      }
    });
    fit(arms, weights);
  }
}

std::vector<Vector> MeshInterpolation::positions(std::span<const Vector> old_positions) const {
  if (weights_.empty()) return {old_positions.begin(), old_positions.end()};
  std::vector<Vector> positions = to_->vertices;
  for (std::size_t v = 0; v < positions.size(); ++v) {
    for (const auto& [old, weight] : weights_[v])
      positions[v] = moved(positions[v], weight, minus(old_positions[old], from_->vertices[old]));
  }
  return positions;
}

}  // namespace refmap::internal
