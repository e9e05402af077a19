#include "refmap/solid/paper_forces.hpp"

#include "refmap/solid/level_set.hpp"

namespace refmap::internal {

void add_blended_divergence(const Domain& domain, const Patch& patch, const StaggeredStress& stress, const Box& cells,
                            VectorField& force) {
  with_dimension(domain.dim, [&](auto dim) {
    for_each_axis<dim>([&](auto axis) {
      for_each_cell(
          cells.faces(axis), patch.layout, patch.on_grid,
          [on_face = stress.divergence<dim, axis>(domain), s = patch.layout.stride(axis), chi = patch.fraction.data(),
           f = force[axis].data()](Offset at, Offset to) { f[to] += 0.5 * (chi[at - s] + chi[at]) * on_face(at); });
    });
  });
}

void add_contact_force(const Domain& domain, const Box& cells, double shear_modulus,
                       const std::array<Field, 2>& distances, VectorField& force) {
  const Layout& layout = distances[0].layout();
  const auto middle = [&](Offset at) { return (distances[0][at] - distances[1][at]) / 2; };
  const auto at_cell = [&](Offset at, int axis) {
    const double x = middle(at) / transition_half_width;
    if (std::abs(x) >= 1 || std::min(distances[0][at], distances[1][at]) >= 0) return 0.0;
    Vector gradient{};
    for (int a = 0; a < domain.dim; ++a) gradient[a] = middle(at + layout.stride(a)) - middle(at - layout.stride(a));
    const double away =
        std::copysign(1, x) * gradient[axis] / larger(std::hypot(gradient[0], gradient[1], gradient[2]), 1e-3);
    return 2 * shear_modulus * away * (1 + std::cos(std::numbers::pi * x)) /
           (2 * transition_half_width * domain.spacing(axis));
  };
  for (int axis = 0; axis < domain.dim; ++axis) {
    for_each_index(cells.faces(axis), [&](const Cell& face) {
      const Offset at = layout.offset(face);
      force[axis](face) += (at_cell(at - layout.stride(axis), axis) + at_cell(at, axis)) / 2;
    });
  }
}

}  // namespace refmap::internal
