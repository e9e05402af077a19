#include "refmap/solid/elastic_force.hpp"

#include "refmap/solid/hand_back.hpp"
#include "refmap/solid/kinks.hpp"
#include "refmap/solid/laws.hpp"
#include "refmap/solid/map_trust.hpp"
#include "refmap/solid/material_faults.hpp"
#include "refmap/solid/paper_forces.hpp"

namespace refmap::internal {
namespace {

/// n·σ·n, with n along ∇φ. It fades where φ has no slope.
template <int D>
double normal_stress(const Matrix<D>& stress, const double* phi, Offset at, const Strides& stride,
                     const Vector& aspect) {
  std::array<double, D> n{};
  double norm = 1e-2;
  for_each_axis<D>([&](int i) {
    n[i] = (phi[at + stride[i]] - phi[at - stride[i]]) * aspect[i];
    norm += square(n[i]);
  });
  double sum = 0;
  for_each_entry<D>([&](int i, int j) { sum += n[i] * n[j] * stress[i][j]; });
  return sum / norm;
}

void find_smoothness(const Domain& domain, const Patch& patch, const Box& cells, Field& smoothness) {
  with_dimension(domain.dim, [&](auto dim) {
    for_each_cell(cells, patch.layout,
                  [kernel = smoothness_of<dim>(patch, domain.inverse_spacing()), out = smoothness.data()](Offset at) {
                    out[at] = kernel(at);
                  });
  });
}

/// χσ for the faces of `cells`, and the part of it that is trusted. σ is singular where the band's map folds, unless it
/// `fades` there. It counts as far as the map is `smooth`. Returns the largest ρc², and the largest share of the law's
/// limit within the body.
template <int D, class Rest>
std::array<double, 2> blended_stress(const Domain& domain, const Patch& patch, auto law, MapGradient<D, Rest> gradient,
                                     const Box& cells, const double* chi, const double* smooth, bool fades,
                                     StaggeredStress& stress, StaggeredStress& trusted) {
  const auto fade = law_fade(fades);
  const double* sharpness = patch.sharpness.data();
  for_each_axis_pair<D>([&](auto a, auto b) {
    const int edge = StaggeredStress::edge_index(a, b);
    for_each_cell(cells.faces(a).faces(b), patch.layout,
                  [=, stride = patch.layout.strides(), shear = stress.shear[edge].data(),
                   trusted_shear = trusted.shear[edge].data()](Offset at) {
                    const Deformation<D> deformation = gradient.template at_edge<a, b>(at);
                    const double least_smooth =
                        smaller(smaller(smooth[at], smooth[at - stride[a]]),
                                smaller(smooth[at - stride[b]], smooth[at - stride[a] - stride[b]]));
                    const double fraction = edge_mean(chi, at, stride[a], stride[b]);
                    const double weight = fraction * least_smooth *
                                          fade(deformation, edge_mean(sharpness, at, stride[a], stride[b]), fraction);
                    const double value = weight * law.stress(deformation, a, b);
                    shear[at] = value;
                    trusted_shear[at] = value * trust(deformation.map_det);
                  });
  });
  Vector aspect = domain.inverse_spacing();
  for (double& value : aspect) value *= domain.max_spacing();
  return max_cells(cells.grown(1, D), patch.layout,
                   [=, least_sound = fades ? 0.0 : 1.0, phi = patch.phi.data(), stride = patch.layout.strides(),
                    diagonal = pointers(stress.diagonal), trusted_diagonal = pointers(trusted.diagonal)](Offset at) {
                     const Deformation<D> deformation = gradient.at_center(at);
                     const double trusted_share = trust(deformation.map_det);
                     const double weight = chi[at] * smooth[at] * fade(deformation, sharpness[at], chi[at]);
                     Matrix<D> sigma{};
                     for_each_entry<D>([&](int i, int j) { sigma[i][j] = weight * law.stress(deformation, i, j); });
                     // Pressure balances σₙₙ, but cannot act on the band's ξ, which would yield by a change of volume.
                     const double left_out = normal_stress<D>(sigma, phi, at, stride, aspect);
                     for_each_axis<D>([&](int i) {
                       diagonal[i][at] = sigma[i][i];
                       trusted_diagonal[i][at] = (sigma[i][i] - left_out) * trusted_share;
                     });
                     // The stiffness fades with the stress, and outside the surface with χ.
                     const double sound = larger(soundness(deformation.map_det, chi[at]), least_sound);
                     return std::array{smaller(2 * chi[at], 1) * smooth[at] * sound * law.wave_modulus(deformation),
                                       share_of_limit(law, deformation, phi[at])};
                   });
}

}  // namespace

double ElasticForce::add(Bodies& bodies, VectorField& force) {
  const Domain& domain = bodies.grid().domain();
  double wave_speed = 0;
  MaterialFaults faults(bodies, time_);
  const bool conservative = numerics_->blending == Blending::conservative;
  for (Patch& patch : bodies.patches()) {
    const Solid& solid = bodies.solid_of(patch);
    const Box cells = bodies.reach(patch);
    for (StaggeredStress* stress : {&stress_, &trusted_stress_}) stress->reshape(patch.layout, domain.dim);
    if (!conservative) ones_ = Field(patch.layout, 1);
    if (!cells.empty()) {
      faults.note(patch, active_.sample(bodies, patch, cells.grown(1, domain.dim), time_));
      if (numerics_->energy_correction) {
        find_smoothness(domain, patch, cells.grown(1, domain.dim), patch.smoothness());
      } else {
        patch.smoothness().fill(1);
      }
      const auto [modulus, share] = with_dimension(domain.dim, [&](auto dim) {
        return with_material<dim>(domain, solid, patch, active_, [&](auto law, auto gradient) {
          return blended_stress(domain, patch, law, gradient, cells, (conservative ? patch.fraction : ones_).data(),
                                patch.smoothness().data(), numerics_->energy_correction, stress_, trusted_stress_);
        });
      });
      faults.note_share_of_limit(patch, share);
      wave_speed = std::max(wave_speed, std::sqrt(modulus / solid.density));
      for (StaggeredStress* stress : {&stress_, &trusted_stress_}) stress->release_slip_sides(domain, *sides_, cells);
      if (conservative) {
        stress_.add_divergence(domain, cells, patch.on_grid, force,
                               numerics_->energy_correction ? 1 - averaged_share : 1);
      } else {
        add_blended_divergence(domain, patch, stress_, cells, force);
      }
    }
    if (numerics_->energy_correction) load_patch(domain, stress_, trusted_stress_, cells, patch);
  }
  faults.throw_if_any();
  if (numerics_->energy_correction) hand_back(bodies, force);
  return wave_speed;
}

}  // namespace refmap::internal
