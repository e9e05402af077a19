#include "refmap/solid/elastic_force.hpp"

#include "refmap/solid/hand_back.hpp"
#include "refmap/solid/neo_hookean.hpp"
#include "refmap/solid/paper_forces.hpp"

namespace refmap::internal {
namespace {

/// How far a map is to be believed, by its change of volume: about 1 / (1 + (ln J / 0.1)²).
double trust(double map_det) {
  const double size = std::abs(map_det);
  return size / (size + (100 * square(size - 1)));
}

/// χσ for the faces of `cells`, and the part of it that is trusted. Returns the largest ρc².
template <int D>
double blended_stress(const Domain& domain, const Patch& patch, NeoHookean law, const Box& cells, const double* chi,
                      StaggeredStress& stress, StaggeredStress& trusted) {
  const MapGradient<D> gradient(patch, domain.inverse_spacing());
  for_each_axis_pair<D>([&](auto a, auto b) {
    const int edge = StaggeredStress::edge_index(a, b);
    for_each_cell(cells.faces(a).faces(b), patch.layout,
                  [=, stride = patch.layout.strides(), shear = stress.shear[edge].data(),
                   trusted_shear = trusted.shear[edge].data()](Offset at) {
                    const Deformation<D> deformation = gradient.template at_edge<a, b>(at);
                    const double value = edge_mean(chi, at, stride[a], stride[b]) * law.stress(deformation, a, b);
                    shear[at] = value;
                    trusted_shear[at] = value * trust(deformation.map_det);
                  });
  });
  return max_cells(cells.grown(1, D), patch.layout,
                   [=, diagonal = pointers(stress.diagonal), trusted_diagonal = pointers(trusted.diagonal)](Offset at) {
                     const Deformation<D> deformation = gradient.at_center(at);
                     for_each_axis<D>([&](int i) {
                       const double value = chi[at] * law.stress(deformation, i, i);
                       diagonal[i][at] = value;
                       trusted_diagonal[i][at] = value * trust(deformation.map_det);
                     });
                     return smaller(2 * chi[at], 1) *
                            law.wave_modulus(deformation);  // outside the surface, the stiffness fades with χ
                   });
}

}  // namespace

double ElasticForce::add(Bodies& bodies, VectorField& force) {
  const Domain& domain = bodies.grid().domain();
  double wave_speed = 0;
  const bool conservative = numerics_->blending == Blending::conservative;
  for (Patch& patch : bodies.patches()) {
    const Solid& solid = bodies.solid_of(patch);
    const Box cells = bodies.reach(patch);
    for (StaggeredStress* stress : {&stress_, &trusted_stress_}) stress->reshape(patch.layout, domain.dim);
    if (!conservative) ones_ = Field(patch.layout, 1);
    if (!cells.empty()) {
      const double modulus = with_dimension(domain.dim, [&](auto dim) {
        return blended_stress<dim>(domain, patch, NeoHookean{solid.shear_modulus}, cells,
                                   (conservative ? patch.fraction : ones_).data(), stress_, trusted_stress_);
      });
      wave_speed = std::max(wave_speed, std::sqrt(modulus / solid.density));
      for (StaggeredStress* stress : {&stress_, &trusted_stress_}) stress->release_slip_sides(domain, *sides_, cells);
      if (conservative) {
        stress_.add_divergence(domain, cells, patch.on_grid, force);
      } else {
        add_blended_divergence(domain, patch, stress_, cells, force);
      }
    }
    if (numerics_->energy_correction) load_band(domain, trusted_stress_, cells, patch);
  }
  if (numerics_->energy_correction) hand_back(bodies, force);
  return wave_speed;
}

}  // namespace refmap::internal
