// The incompressible Mooney–Rivlin solid, σ = G·dev((1 − s) b̄ − s b̄⁻¹). In plane strain it is neo-Hookean.
#pragma once

#include "refmap/model/case.hpp"
#include "refmap/solid/deformation.hpp"

namespace refmap::internal {

struct MooneyRivlin {
  static constexpr const char* name = "mooney_rivlin";
  static constexpr std::array keys{LawKey{"second_share", share_of_one}};

  double shear_modulus;
  double second_share;  ///< s = C₂ / (C₁ + C₂)

  template <int D>
  [[nodiscard]] double stress(const Deformation<D>& deformation, int i, int j) const {
    return mix(deformation.deviator(i, j), -deformation.inverse().deviator(i, j));
  }
  template <int D>
  [[nodiscard]] double energy(const Deformation<D>& deformation) const {
    return 0.5 * mix(deformation.trace() - D, deformation.inverse().trace() - D);
  }
  /// A wave along n that moves the solid along a has ρc² = G ((1 − s) n·b̄n + s a·b̄⁻¹a).
  template <int D>
  [[nodiscard]] double wave_modulus(const Deformation<D>& deformation) const {
    return mix(deformation.max_stretch_squared(), deformation.inverse().max_stretch_squared());
  }

 private:
  [[nodiscard]] double mix(double first, double second) const {
    return shear_modulus * (((1 - second_share) * first) + (second_share * second));
  }
};

}  // namespace refmap::internal
