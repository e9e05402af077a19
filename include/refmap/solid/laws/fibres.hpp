// A family of fibres by Holzapfel, Gasser & Ogden, J. Elasticity 61 (2000): W = k₁(exp(k₂E²) − 1)/2k₂, with E the
// square of their stretch less one. They bear only tension.
#pragma once

#include "refmap/geometry/vectors.hpp"
#include "refmap/model/substance.hpp"
#include "refmap/solid/deformation.hpp"

namespace refmap::internal {

template <int D>
class StretchedFibres {
 public:
  /// `inverse` is F⁻¹, and `direction` that of the fibres at rest, of any length.
  StretchedFibres(const Fibres& fibres, const Matrix<D>& inverse, const Vector& direction) {
    const Matrix<D> adjugate = adjugate_of<D>(inverse);
    const double size = larger(std::abs(Deformation<D>(inverse).map_det), 1e-12);
    const double scale = std::pow(size, (1.0 / D) - 1) / norm(direction);  // so that no volume changes
    for_each_entry<D>([&](int i, int j) { along_[i] += scale * adjugate[i][j] * direction[j]; });
    squared_stretch_ = squared_norm(along_);
    const double strain = larger(squared_stretch_ - 1, 0);
    constexpr double most = 50;  // a map that folds in the band must not give infinity
    const double exponent = smaller(fibres.k2 * square(strain), most);
    const double growth = std::exp(exponent);
    energy_ = 0.5 * fibres.k1 * square(strain) * (exponent > 0 ? std::expm1(exponent) / exponent : 1);
    slope_ = fibres.k1 * strain * growth;
    curvature_ = fibres.k1 * (1 + (2 * exponent)) * growth;
  }

  [[nodiscard]] double stress(int i, int j) const {
    return 2 * slope_ * ((along_[i] * along_[j]) - (i == j ? squared_stretch_ / D : 0));
  }
  [[nodiscard]] double energy() const { return energy_; }
  /// A bound on ρc². Slack fibres count too, as the next step may tighten them.
  [[nodiscard]] double wave_modulus() const {
    return (2 * slope_ * squared_stretch_) + (curvature_ * square(squared_stretch_));
  }

 private:
  Vector along_{};  // F̄a
  double squared_stretch_;
  double energy_;
  double slope_;  // dW/dE
  double curvature_;
};

}  // namespace refmap::internal
