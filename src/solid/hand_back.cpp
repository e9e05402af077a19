#include "refmap/solid/hand_back.hpp"

#include "refmap/solid/extrapolation.hpp"

namespace refmap::internal {

void load_band(const Domain& domain, const StaggeredStress& stress, const Box& cells, Patch& patch) {
  with_dimension(domain.dim, [&](auto dim) {
    for_each_axis<dim>([&](auto axis) {
      patch.band_load()[axis].fill(0);
      for_each_cell(cells, patch.layout,
                    [on_face = stress.divergence<dim, axis>(domain), s = patch.layout.stride(axis),
                     layers = patch.layer.data(), load = patch.band_load()[axis].data()](Offset at) {
                      const double mean = 0.5 * (on_face(at) + on_face(at + s));
                      load[at] = layers[at] > layer::solid && layers[at] <= layer::outermost ? mean : 0;
                    });
    });
  });
}

void hand_back(Bodies& bodies, VectorField& force) {
  const int dim = bodies.grid().dim();
  for (Patch& patch : bodies.patches()) patch.load() = patch.band_load();
  move_load_to_solid(bodies);
  for (Patch& patch : bodies.patches()) {
    for (int axis = 0; axis < dim; ++axis) {
      for_each_cell(patch.inside, patch.layout,
                    [load = patch.load()[axis].data(), taken = patch.band_load()[axis].data()](Offset at) {
                      load[at] -= taken[at];
                    });
    }
  }
  bodies.exchange(dim, [](Patch& patch, int i) -> Field& { return patch.load()[i]; });
  for (Patch& patch : bodies.patches()) {
    const Box cells = bodies.reach(patch, 1);
    if (cells.empty()) continue;
    for (int axis = 0; axis < dim; ++axis) {
      for_each_cell(cells.faces(axis), patch.layout, patch.on_grid,
                    [s = patch.layout.stride(axis), load = patch.load()[axis].data(), f = force[axis].data()](
                        Offset at, Offset to) { f[to] += 0.5 * (load[at - s] + load[at]); });
    }
  }
}

}  // namespace refmap::internal
