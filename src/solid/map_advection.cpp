#include "refmap/solid/map_advection.hpp"

#include "refmap/flow/advection.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/solid/kink_healing.hpp"
#include "refmap/solid/seams.hpp"
#include "refmap/solid/volume_correction.hpp"

namespace refmap::internal {
namespace {

/// Calls `kernel(offset in the patch, offset on the grid, reach)` for all cells with the whole reach, so that the
/// loop vectorises. Then does the few cells by seams again.
template <class Kernel>
void for_each_cell_within_seams(const Patch& patch, std::span<const CellBySeam> by_seams, Kernel kernel) {
  for_each_cell(patch.inside, patch.layout, patch.on_grid,
                [kernel](Offset at, Offset face) { kernel(at, face, Reach{}); });
  for (const auto& [cell, reach] : by_seams) kernel(patch.layout.offset(cell), patch.on_grid.offset(cell), reach);
}

/// result = ξ − dt·u·∇(stage). With ∇·u = 0 on the faces, this is the divergence of the central fluxes.
template <int D>
void advance(const Domain& domain, const Patch& patch, std::span<const CellBySeam> by_seams,
             const VectorField& face_velocity, const VectorField& stage, double dt, VectorField& result) {
  Vector weight = domain.inverse_spacing();
  for (double& value : weight) value *= 0.5 * dt;
  for_each_cell_within_seams(
      patch, by_seams,
      [=, stride = patch.layout.strides(), grid_stride = patch.on_grid.strides(), h = domain.spacing(),
       layers = patch.layer.data(), u = pointers(face_velocity), old = pointers(patch.displacement),
       d = pointers(stage), out = pointers(result)](Offset at, Offset face, const Reach& reach) {
        const auto advected = [&](Offset cell) { return layers[cell] <= layer::outermost ? 1.0 : 0.0; };
        std::array<double, D> change{};
        for_each_axis<D>([&](int axis) {
          const Offset s = stride[axis];
          const double low = u[axis][face] * weight[axis];
          const double high = u[axis][face + grid_stride[axis]] * weight[axis];
          // At the band's edge and at a seam, the one difference that there is serves both faces.
          const double has_low = reach.below[axis] > 0 ? advected(at - s) : 0;
          const double has_high = reach.above[axis] > 0 ? advected(at + s) : 0;
          const double from_low = has_low * (low + ((1 - has_high) * high));
          const double from_high = has_high * (high + ((1 - has_low) * low));
          for_each_axis<D>([&](int i) {
            change[i] += (from_low * (d[i][at] - d[i][at - s])) + (from_high * (d[i][at + s] - d[i][at]));
          });
          change[axis] += (low + high) * h[axis];  // the x in ξ = x + displacement
        });
        for_each_axis<D>([&](int i) { out[i][at] = advected(at) * (old[i][at] - change[i]); });
      });
}

/// ξ −= (|u|Δt/Δx)(ξ₋₂ − 4ξ₋₁ + 6ξ₀ − 4ξ₁ + ξ₂)/12 along each axis, as third-order upwinding would. It removes the
/// sawtooth that no stress resists, and leaves a cubic ξ alone.
template <int D>
void filter(const Domain& domain, std::span<const CellBySeam> by_seams, const VectorField& face_velocity,
            const VectorField& unfiltered, double dt, Patch& patch) {
  Vector weight = domain.inverse_spacing();
  for (double& value : weight) value *= std::abs(dt) / 24;
  for_each_cell_within_seams(patch, by_seams,
                             [=, stride = patch.layout.strides(), grid_stride = patch.on_grid.strides(),
                              layers = patch.layer.data(), u = pointers(face_velocity), d = pointers(unfiltered),
                              out = pointers(patch.displacement)](Offset at, Offset face, const Reach& reach) {
                               std::array<double, D> change{};
                               for_each_axis<D>([&](int axis) {
                                 if (std::min(reach.below[axis], reach.above[axis]) < Reach::whole) return;
                                 const Offset s = stride[axis];
                                 const double last_layer = larger(larger(layers[at - (2 * s)], layers[at - s]),
                                                                  larger(layers[at + s], layers[at + (2 * s)]));
                                 const double rate =
                                     weight[axis] * std::abs(u[axis][face] + u[axis][face + grid_stride[axis]]);
                                 const double strength = last_layer <= layer::outermost ? rate : 0;
                                 for_each_axis<D>([&](int i) {
                                   change[i] += strength * ((d[i][at - (2 * s)] + d[i][at + (2 * s)]) -
                                                            (4 * (d[i][at - s] + d[i][at + s])) + (6 * d[i][at]));
                                 });
                               });
                               for_each_axis<D>([&](int i) { out[i][at] = d[i][at] - change[i]; });
                             });
}

}  // namespace

void advect_map(Bodies& bodies, const VectorField& face_velocity, double dt, MapCorrections corrections) {
  const Domain& domain = bodies.grid().domain();
  const std::span patches = bodies.patches();
  std::vector<std::vector<CellBySeam>> by_seams;
  by_seams.reserve(patches.size());
  for (const Patch& patch : patches) by_seams.push_back(cells_by_seams(domain.dim, domain.spacing(), patch));
  for (std::size_t n = 0; n < runge_kutta_fractions.size(); ++n) {
    for (std::size_t p = 0; p < patches.size(); ++p) {
      Patch& patch = patches[p];
      const VectorField& stage = n == 0 ? patch.displacement : patch.stages[(n + 1) % 2];
      with_dimension(domain.dim, [&](auto dim) {
        advance<dim>(domain, patch, by_seams[p], face_velocity, stage, runge_kutta_fractions[n] * dt,
                     patch.stages[n % 2]);
      });
      if (corrections.volume && n + 1 == runge_kutta_fractions.size()) {
        const Box core = intersection(patch.inside, bodies[patch.body].core);
        correct_volume(domain, bodies.solid_of(patch), core, std::abs(dt), patch, patch.stages[n % 2]);
        heal_kinks(domain, bodies.solid_of(patch), core, std::abs(dt), patch, patch.stages[n % 2]);
      }
    }
    bodies.exchange(domain.dim, [n](Patch& patch, int i) -> Field& { return patch.stages[n % 2][i]; });
  }
  for (std::size_t p = 0; p < patches.size(); ++p) {
    Patch& patch = patches[p];
    patch.earlier_displacement() = patch.displacement;
    with_dimension(domain.dim, [&](auto dim) {
      filter<dim>(domain, by_seams[p], face_velocity, patch.stages[1], corrections.filter ? dt : 0, patch);
    });
  }
}

}  // namespace refmap::internal
