#include "refmap/solid/cell_push.hpp"

#include "refmap/flow/push.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/solid/constants.hpp"

namespace refmap::internal {
namespace {

/// Takes the push from `force` on the faces of `cells`, and leaves its acceleration in `early`. Where bodies are near
/// each other, `taken` holds what the earlier ones took, and a face gives only the largest of their shares.
template <class Density>
void take_from_faces(const Domain& domain, const Boundary& boundary, Density density, const Field& pressure, int axis,
                     const Box& cells, double share, Patch& patch, Field& force, Field& taken, Field& early) {
  Box faces = cells.faces(axis);
  if (!domain.periodic[axis]) {
    for (const int side : {0, domain.cells[axis]})
      fill_cells(intersection(faces, faces.with(axis, side, side + 1)), early, 0);
    faces = intersection(faces, faces.with(axis, 1, domain.cells[axis]));
  }
  with_apertures(boundary, axis, [&](auto open) {
    for_each_cell(
        faces, patch.layout, patch.on_grid,
        [=, last = patch.last_force[axis].data(), s = patch.layout.stride(axis), grid_s = patch.on_grid.stride(axis),
         inverse_h = 1 / domain.spacing(axis), phi = patch.phi.data(), p = pressure.data(), f = force.data(),
         so_far = taken.data(), a = early.data()](Offset at, Offset face) {
          const double outer = larger(phi[at - s], phi[at]);
          const double nearness = smaller(larger(smaller(-outer, outer + 1) + chosen::early_push_reach, 0), 1);
          const double own = share * nearness * (last[at] - ((p[face] - p[face - grid_s]) * inverse_h));
          const double more = std::abs(own) > std::abs(so_far[face]) ? own - so_far[face] : 0;
          last[at] = f[face] + so_far[face];
          so_far[face] += more;
          f[face] -= more;
          a[at] = more * density.inverse_on_face(face, grid_s) * open[face];
        });
  });
}

}  // namespace

void push_cells_early(Bodies& bodies, const Boundary& boundary, const Property& density, double dt, VectorField& force,
                      FlowState& flow, Workspace& of_grid) {
  const Domain& domain = bodies.grid().domain();
  const auto near = [&](const Patch& patch) { return bodies.reach(patch, static_cast<int>(chosen::early_push_reach)); };
  Scratch of_all = of_grid.take(bodies.grid().layout(), 1);
  Field& taken = (*of_all)[0];
  for (int axis = 0; axis < domain.dim; ++axis) {
    for (const Patch& patch : bodies.patches()) {
      if (!near(patch).empty())
        for_each_cell(near(patch).faces(axis), patch.on_grid, [sum = taken.data()](Offset at) { sum[at] = 0; });
    }
    for (Patch& patch : bodies.patches()) {
      const Box cells = near(patch);
      if (cells.empty()) continue;
      Scratch scratch = bodies.scratch_for(patch, 1);
      Field& early = (*scratch)[0];
      with_values(density, [&](auto values) {
        take_from_faces(domain, boundary, values, flow.pressure, axis, cells, dt > 0 ? chosen::early_push_share : 0,
                        patch, force[axis], taken, early);
      });
      for_each_cell(cells, patch.layout, patch.on_grid,
                    [dt, s = patch.layout.stride(axis), on_faces = early.data(), u = flow.velocity[axis].data(),
                     a = flow.acceleration[axis].data()](Offset at, Offset to) {
                      const double mean = 0.5 * (on_faces[at] + on_faces[at + s]);
                      u[to] += dt * mean;
                      a[to] += mean;
                    });
    }
  }
  bodies.exchange(bodies.upper_faces(), domain.dim, [](Patch& patch, int i) -> Field& { return patch.last_force[i]; });
}

}  // namespace refmap::internal
