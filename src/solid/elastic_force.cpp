#include "refmap/solid/elastic_force.hpp"

#include "refmap/solid/neo_hookean.hpp"

namespace refmap::internal {
namespace {

/// χσ for the faces of `cells`. Returns the largest ρc².
template <int D>
double blended_stress(const Domain& domain, const Patch& patch, NeoHookean law, const Box& cells,
                      StaggeredStress& stress) {
  const MapGradient<D> gradient(patch, domain.inverse_spacing());
  const double* chi = patch.fraction.data();
  for_each_axis_pair<D>([&](auto a, auto b) {
    for_each_cell(cells.faces(a).faces(b), patch.layout,
                  [=, stride = patch.layout.strides(),
                   shear = stress.shear[StaggeredStress::edge_index(a, b)].data()](Offset at) {
                    shear[at] = edge_mean(chi, at, stride[a], stride[b]) *
                                law.stress(gradient.template at_edge<a, b>(at), a, b);
                  });
  });
  return max_cells(cells.grown(1, D), patch.layout, [=, diagonal = pointers(stress.diagonal)](Offset at) {
    const Deformation<D> deformation = gradient.at_center(at);
    for_each_axis<D>([&](int i) { diagonal[i][at] = chi[at] * law.stress(deformation, i, i); });
    return smaller(2 * chi[at], 1) * law.wave_modulus(deformation);  // outside the surface, the stiffness fades with χ
  });
}

}  // namespace

double ElasticForce::add(Bodies& bodies, VectorField& force) {
  const Domain& domain = bodies.grid().domain();
  double wave_speed = 0;
  for (const Patch& patch : bodies.patches()) {
    const Solid& solid = bodies.solid_of(patch);
    const Box cells = bodies.reach(patch);
    if (cells.empty()) continue;
    stress_.reshape(patch.layout, domain.dim);
    const double modulus = with_dimension(domain.dim, [&](auto dim) {
      return blended_stress<dim>(domain, patch, NeoHookean{solid.shear_modulus}, cells, stress_);
    });
    wave_speed = std::max(wave_speed, std::sqrt(modulus / solid.density));
    stress_.release_slip_sides(domain, *sides_, cells);
    stress_.add_divergence(domain, cells, patch.on_grid, force);
  }
  return wave_speed;
}

}  // namespace refmap::internal
