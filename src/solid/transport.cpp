#include "refmap/solid/transport.hpp"

#include <cmath>

#include "refmap/flow/advection.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/solid/constants.hpp"

namespace refmap::internal {
namespace {

/// result = ξ − dt·u·∇(stage). With ∇·u = 0 on the faces, this is the divergence of the central fluxes.
template <int D>
void advance(const Domain& domain, const Patch& patch, const Box& cells, const VectorField& velocity,
             const VectorField& stage, double dt, VectorField& result) {
  Vector weight = domain.inverse_spacing();
  for (double& value : weight) value *= 0.5 * dt;
  for_each_cell(
      cells, patch.layout,
      [=, stride = patch.layout.strides(), h = domain.spacing(), layers = patch.layer.data(), u = pointers(velocity),
       old = pointers(patch.displacement), d = pointers(stage), out = pointers(result)](Offset at) {
        const auto moves = [&](Offset cell) { return layers[cell] <= layer::outermost ? 1.0 : 0.0; };
        std::array<double, D> change{};
        for_each_axis<D>([&](int axis) {
          const Offset s = stride[axis];
          const double low = u[axis][at] * weight[axis];
          const double high = u[axis][at + s] * weight[axis];
          // At the band's edge, the one difference that there is serves both faces. Where that is upwind it
          // is made second order: else the band of a bent body drifts, and brings its error into the solid.
          const double has_low = moves(at - s);
          const double has_high = moves(at + s);
          const double from_low = has_low * (low + ((1 - has_high) * high));
          const double from_high = has_high * (high + ((1 - has_low) * low));
          const double bend_low = 0.5 * (1 - has_high) * moves(at - (2 * s)) * larger(from_low, 0);
          const double bend_high = 0.5 * (1 - has_low) * moves(at + (2 * s)) * smaller(from_high, 0);
          for_each_axis<D>([&](int i) {
            const double below = d[i][at] - d[i][at - s];
            const double above = d[i][at + s] - d[i][at];
            change[i] += (from_low * below) + (bend_low * (below - (d[i][at - s] - d[i][at - (2 * s)]))) +
                         (from_high * above) + (bend_high * (above - (d[i][at + (2 * s)] - d[i][at + s])));
          });
          change[axis] += (low + high) * h[axis];  // the x in ξ = x + displacement
        });
        for_each_axis<D>([&](int i) { out[i][at] = moves(at) * (old[i][at] - change[i]); });
      });
}

/// Neighbours trade m (difference of slope), with m = |u|ΔtΔx/12G on the face between them.
template <int D, bool AlsoAcross>
void filter(const Domain& domain, const Box& cells, const VectorField& velocity, double strength, auto compliance,
            Patch& patch) {
  for_each_cell(cells, patch.layout,
                [=, stride = patch.layout.strides(), h = domain.spacing(), least_h = domain.min_spacing(),
                 phi = patch.phi.data(), layers = patch.layer.data(), u = pointers(velocity),
                 slope = pointers(patch.slope), d = pointers(patch.displacement)](Offset at) {
                  for_each_axis<D>([&](int axis) {
                    const auto trade_with = [&](Offset next, Offset face) {
                      // The slope of a cut element's corner holds the load on the surface, and is no sawtooth.
                      const double below = smaller(larger(-std::sqrt(double{D}) - larger(phi[at], phi[next]), 0), 1);
                      const double depth = layers[next] == layer::solid ? below : 0;  // and nothing passes a side
                      double rate = std::abs(u[axis][face]) / h[axis];
                      for_each_axis<D>([&](int other) {
                        const double across = 0.25 *
                                              std::abs((u[other][at] + u[other][at + stride[other]]) +
                                                       (u[other][next] + u[other][next + stride[other]])) /
                                              h[other];
                        if constexpr (AlsoAcross) rate = larger(rate, chosen::filter_across * across);
                      });
                      const double mobility = strength * compliance(at, next) * depth * rate * square(least_h);
                      for_each_axis<D>([&](int i) { d[i][at] -= mobility * (slope[i][at] - slope[i][next]); });
                    };
                    trade_with(at - stride[axis], at);
                    trade_with(at + stride[axis], at + stride[axis]);
                  });
                });
}

}  // namespace

void transport_map(Bodies& bodies, const Exchange& halo, const Scratch& velocity, double dt) {
  const Domain& domain = bodies.grid().domain();
  std::array stages{bodies.scratch(domain.dim), bodies.scratch(domain.dim)};
  for (std::size_t n = 0; n < runge_kutta_fractions.size(); ++n) {
    const bool last = n + 1 == runge_kutta_fractions.size();
    for (Patch& patch : bodies.patches()) {
      with_dimension(domain.dim, [&](auto dim) {
        advance<dim>(domain, patch, bodies.reach(patch), velocity[patch.number],
                     n == 0 ? patch.displacement : stages[(n + 1) % 2][patch.number], runge_kutta_fractions[n] * dt,
                     last ? patch.displacement : stages[n % 2][patch.number]);
      });
    }
    if (last) break;
    bodies.exchange(halo, (n == 0 ? 2 : 1) * domain.dim, [&](Patch& patch, int i) -> Field& {
      return i < domain.dim ? stages[n % 2][patch.number][i] : patch.slope[i - domain.dim];
    });
  }
}

void filter_map(Bodies& bodies, const Scratch& velocity, double dt, bool also_across) {
  const Domain& domain = bodies.grid().domain();
  for (Patch& patch : bodies.patches()) {
    const Solid& solid = bodies.solid_of(patch);
    const auto apply = [&](auto compliance) {
      const Box cells = intersection(patch.inside, bodies[patch.body].core);
      const double strength = chosen::filter_strength * dt / 12;
      with_dimension(domain.dim, [&](auto dim) {
        if (also_across) return filter<dim, true>(domain, cells, velocity[patch.number], strength, compliance, patch);
        filter<dim, false>(domain, cells, velocity[patch.number], strength, compliance, patch);
      });
    };
    if (solid.is_composite()) {
      apply([least = 1e-12 * solid.largest_modulus(), stiffness = patch.stiffness.value().data()](Offset a, Offset b) {
        return 1 / larger(larger(stiffness[a], stiffness[b]), least);
      });
    } else {
      apply([inverse = 1 / solid.shear_modulus.most](Offset, Offset) { return inverse; });
    }
  }
}

}  // namespace refmap::internal
