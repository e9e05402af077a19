#include "refmap/solid/paper/forces.hpp"

#include "refmap/solid/element.hpp"
#include "refmap/solid/elements.hpp"
#include "refmap/solid/extension.hpp"

namespace refmap::internal {

void weigh_elements_by_fraction(const Bodies& bodies, const Patch& patch, Blending blending, Field& weights) {
  const int corners = 1 << bodies.grid().dim();
  weights.fill(0);
  for_each_index(bodies.elements(patch), [&](const Cell& element) {
    const Offset at = patch.layout.offset(element);
    double fraction = 0;
    for (int corner = 0; corner < corners; ++corner) {
      const Offset cell = at + corner_offset(corner, patch.layout.strides());
      if (patch.layer[cell] == layer::none) return;
      fraction += paper_fraction(patch.phi[cell]) / corners;
    }
    weights[at] = blending == Blending::conservative ? fraction : std::ceil(fraction);
  });
}

void hand_over_blended_force(const Case& setup, Bodies& bodies, Interval interval, Scratch& on_cells,
                             VectorField& force) {
  const int dim = setup.domain.dim;
  const auto scale_cells = [&](const auto& factor_at) {
    for (const Patch& patch : bodies.patches()) {
      for (int i = 0; i < dim; ++i) {
        for_each_index(patch.layout.box(),
                       [&](const Cell& cell) { on_cells[patch.number][i](cell) *= factor_at(patch.phi(cell)); });
      }
    }
  };
  const auto none = [](double) { return 0.0; };
  if (setup.numerics.blending == Blending::nonconservative) {
    Scratch weights = bodies.scratch(1);
    for (const Patch& patch : bodies.patches())
      weigh_elements_by_fraction(bodies, patch, Blending::nonconservative, weights[patch.number][0]);
    scale_cells(none);
    BodyReport unused(bodies.size());
    add_elastic_force(setup, bodies, weights, interval, on_cells, unused);
    scale_cells(paper_fraction);
  }
  Extension().add_transposed(bodies, on_cells, force);
  scale_cells(none);
}

}  // namespace refmap::internal
