// The incompressible neo-Hookean solid, σ = G·dev(b̄).
#pragma once

#include "refmap/model/case.hpp"
#include "refmap/solid/deformation.hpp"

namespace refmap::internal {

struct NeoHookean {
  static constexpr const char* name = "neo_hookean";
  static constexpr std::array<LawKey, 0> keys{};

  double shear_modulus;

  template <int D>
  [[nodiscard]] double stress(const Deformation<D>& deformation, int i, int j) const {
    return shear_modulus * deformation.deviator(i, j);
  }
  template <int D>
  [[nodiscard]] double energy(const Deformation<D>& deformation) const {
    return 0.5 * shear_modulus * (deformation.trace() - D);
  }
  /// ρc² of the fastest shear wave.
  template <int D>
  [[nodiscard]] double wave_modulus(const Deformation<D>& deformation) const {
    return shear_modulus * deformation.max_stretch_squared();
  }
};

}  // namespace refmap::internal
