#include "refmap/flow/implicit/inertia.hpp"

namespace refmap::internal {

void load_cells(const Grid& grid, BackwardStep step, FlowState& flow) {
  const double felt = step.gamma < 1 ? (2 * step.gamma) - 1 : 0;  // the stages then see a Δt/2 on average
  for (int i = 0; i < grid.dim(); ++i) {
    for_each_cell(grid.owned(), grid.layout(),
                  [=, s = grid.layout().stride(i), face = flow.face_velocity[i].data(), u = flow.velocity[i].data(),
                   a = flow.acceleration[i].data()](Offset at) {
                    u[at] = (0.5 * (face[at] + face[at + s])) + ((1 - step.gamma) * step.dt * a[at]);
                    a[at] *= felt;
                  });
  }
  grid.exchange(flow.velocity);
}

void keep_last_force(const Grid& grid, const Field& old_density, const Field& density, FlowState& flow) {
  for (int i = 0; i < grid.dim(); ++i) {
    for_each_cell(grid.owned(), grid.layout(),
                  [old = old_density.data(), rho = density.data(), a = flow.acceleration[i].data()](Offset at) {
                    a[at] *= old[at] / rho[at];
                  });
  }
}

/// From faces to cells and back, a velocity loses −δ(ρ δU)/4. That is given back, in a form that keeps momentum.
void add_inertia(const StaggeredFaces& faces, BackwardStep step, const Property& density, VectorField& advected,
                 const FlowState& flow, VectorField& mass, VectorField& force) {
  const Grid& grid = faces.grid();
  grid.exchange(advected);
  for (int i = 0; i < grid.dim(); ++i) {
    grid.mirror(advected[i]);
    with_values(density, [&](auto rho) {
      for_each_cell(grid.owned().faces(i), grid.layout(),
                    [=, rate = 1 / (step.gamma * step.dt), s = grid.layout().stride(i), u = advected[i].data(),
                     face = flow.face_velocity[i].data(), m = mass[i].data(), f = force[i].data()](Offset at) {
                      const double low = rho[at - s] * (u[at - s] + (0.5 * (face[at] - face[at - s])));
                      const double high = rho[at] * (u[at] + (0.5 * (face[at] - face[at + s])));
                      m[at] += rate * rho.on_face(at, s);
                      f[at] += 0.5 * rate * (low + high);
                    });
    });
  }
}

void unload_faces(const Grid& grid, BackwardStep step, const VectorField& advected, FlowState& flow) {
  const double lagged = step.gamma < 1 ? (1 - step.gamma) / ((2 * step.gamma) - 1) : 0;
  for (int i = 0; i < grid.dim(); ++i) {
    for_each_cell(grid.owned(), grid.layout(),
                  [=, s = grid.layout().stride(i), face = flow.face_velocity[i].data(), start = advected[i].data(),
                   u = flow.velocity[i].data(), a = flow.acceleration[i].data()](Offset at) {
                    u[at] = 0.5 * (face[at] + face[at + s]);
                    a[at] = ((u[at] - start[at]) / step.dt) + (lagged * a[at]);
                  });
  }
}

}  // namespace refmap::internal
