#include "refmap/solid/staggered_stress.hpp"

namespace refmap::internal {

void StaggeredStress::reshape(const Layout& layout, int dim) {
  for (int a = 0; a < dim; ++a) {
    diagonal[a].reshape(layout);
    for (int b = a + 1; b < dim; ++b) shear[edge_index(a, b)].reshape(layout);
  }
}

void StaggeredStress::release_slip_sides(const Domain& domain, const Sides& sides, const Box& cells) {
  for (int a = 0; a < domain.dim; ++a) {
    for (int side = 0; side < 2; ++side) {
      if (sides[a][side].type != SideType::slip) continue;
      const int face = side * domain.cells[a];
      for (int b = 0; b < domain.dim; ++b) {
        const Box edges = cells.faces(a).faces(b);
        if (b != a) fill_cells(intersection(edges, edges.with(a, face, face + 1)), shear[edge_index(a, b)], 0);
      }
    }
  }
}

void StaggeredStress::add_divergence(const Domain& domain, const Box& cells, const Layout& force_layout,
                                     VectorField& force) const {
  const Layout& layout = diagonal[0].layout();
  with_dimension(domain.dim, [&](auto dim) {
    for_each_axis<dim>([&](auto a) {
      for_each_cell(
          cells.faces(a), layout, force_layout,
          [on_face = divergence<dim, a>(domain), f = force[a].data()](Offset at, Offset to) { f[to] += on_face(at); });
    });
  });
}

}  // namespace refmap::internal
