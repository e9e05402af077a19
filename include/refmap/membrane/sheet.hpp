// A membrane's elastic energy, and its exact gradient.
#pragma once

#include <span>

#include "refmap/model/membrane.hpp"

namespace refmap::internal {

/// The outward normal of a facet, times its area; in 2D, its length.
[[nodiscard]] Vector area_vector(int dim, const Facet& facet, std::span<const Vector> positions);

struct FacetState {
  double energy = 0;
  double area_ratio = 1;
  std::array<double, 2> tensions{};  ///< The principal ones, largest first. In 2D, both are that along the curve.
  double wave_modulus = 0;
};

struct SheetTotals {
  double energy = 0;
  double wave_modulus = 0;  ///< The largest, like the next.
  double tension = 0;
};

/// A mesh at rest, with what follows from it.
class Sheet {
 public:
  explicit Sheet(std::shared_ptr<const Triangulation> mesh);

  [[nodiscard]] const Triangulation& mesh() const { return *mesh_; }
  [[nodiscard]] const std::shared_ptr<const Triangulation>& shared_mesh() const { return mesh_; }
  /// Each vertex's share of the area at rest.
  [[nodiscard]] std::span<const double> areas() const { return areas_; }
  /// The volume at rest, and the radius of a ball that has it.
  [[nodiscard]] double volume() const { return volume_; }
  [[nodiscard]] double radius() const;

  /// Adds −∂E/∂x of stretching and bending.
  SheetTotals add_forces(const MembraneMaterial& material, std::span<const Vector> positions,
                         std::span<Vector> forces) const;
  [[nodiscard]] FacetState state_of(const MembraneMaterial& material, std::size_t facet,
                                    std::span<const Vector> positions) const;
  /// A vertex at which two facets lie folded onto each other.
  [[nodiscard]] std::optional<int> find_fold(std::span<const Vector> x) const;

 private:
  struct Rest {
    double area;
    std::array<double, 3> inverse_metric;  ///< Of the first two edges: 11, 12 and 22.
  };
  /// An edge from `a` to `b`, with the facets (a, b, left) and (b, a, right). In 2D, the vertex `a` between the two.
  struct Hinge {
    int a;
    int b;
    int left;
    int right;
  };
  FacetState stretch(const MembraneMaterial& material, std::size_t facet, std::span<const Vector> positions,
                     std::array<Vector, 2>& slopes) const;
  double bend_curve(double modulus, std::span<const Vector> x, std::span<Vector> forces) const;
  double bend_surface(double modulus, std::span<const Vector> x, std::span<Vector> forces) const;

  std::shared_ptr<const Triangulation> mesh_;
  std::vector<Rest> rest_;
  std::vector<Hinge> hinges_;
  std::vector<double> areas_;
  double volume_;
};

[[nodiscard]] std::vector<Vector> vertex_normals(const Triangulation& mesh, std::span<const Vector> positions);
[[nodiscard]] double enclosed_volume(const Triangulation& mesh, std::span<const Vector> positions);

}  // namespace refmap::internal
