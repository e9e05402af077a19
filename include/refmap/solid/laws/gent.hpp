// The incompressible Gent solid, σ = G·dev(b̄) / (1 − x), which stiffens as x = (tr b̄ − d) / Jₘ nears one.
#pragma once

#include "refmap/model/case.hpp"
#include "refmap/solid/deformation.hpp"

namespace refmap::internal {

struct Gent {
  static constexpr const char* name = "gent";
  static constexpr std::array keys{LawKey{"limit", positive_number}};

  double shear_modulus;
  double limit;  ///< Jₘ

  /// Beyond this x, 1 / (1 − x) goes on along its tangent: the band's extrapolated ξ may well pass the limit.
  static constexpr double last_exact_share = 0.95;

  template <int D>
  [[nodiscard]] double share_of_limit(const Deformation<D>& deformation) const {
    return (deformation.trace() - D) * (1 / limit);
  }
  template <int D>
  [[nodiscard]] double stress(const Deformation<D>& deformation, int i, int j) const {
    return shear_modulus * stiffening(share_of_limit(deformation)) * deformation.deviator(i, j);
  }
  template <int D>
  [[nodiscard]] double energy(const Deformation<D>& deformation) const {
    const double x = share_of_limit(deformation);
    const double exact = smaller(x, last_exact_share);
    const double beyond = (x - exact) / (1 - exact);
    return 0.5 * shear_modulus * limit * (-std::log1p(-exact) + beyond + (0.5 * square(beyond)));
  }
  /// With g the stiffening, a wave along n that moves the solid along a has ρc² = G (g n·b̄n + 2 g′ (a·b̄n)² / Jₘ).
  template <int D>
  [[nodiscard]] double wave_modulus(const Deformation<D>& deformation) const {
    const double x = share_of_limit(deformation);
    const double slope = square(1 / (1 - smaller(x, last_exact_share)));
    return shear_modulus * ((stiffening(x) * deformation.max_stretch_squared()) +
                            (slope * deformation.deviator_squared() * (1 / limit)));
  }

 private:
  [[nodiscard]] static double stiffening(double x) {
    const double exact = smaller(x, last_exact_share);
    const double factor = 1 / (1 - exact);
    return factor * (1 + (factor * (x - exact)));
  }
};

}  // namespace refmap::internal
