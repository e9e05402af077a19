// Active strain: F = Fₑ Fₐ, where Fₐ is prescribed and keeps volume, and only Fₑ is stressed.
#pragma once

#include <optional>
#include <string>

#include "refmap/solid/bodies.hpp"
#include "refmap/solid/body_forces.hpp"
#include "refmap/solid/deformation.hpp"

namespace refmap::internal {

/// Where the entry (i, j) of a symmetric matrix is kept: xx, xy, yy, then those with z.
[[nodiscard]] constexpr int symmetric_index(int i, int j) {
  return (std::max(i, j) * (std::max(i, j) + 1) / 2) + std::min(i, j);
}

/// The stress-free state of a body without activity: its shape at the start.
struct Passive {
  template <int D>
  [[nodiscard]] Matrix<D> elastic_part(const Matrix<D>& gradient, Offset /*element*/) const {
    return gradient;
  }
  template <int D>
  [[nodiscard]] double work(const auto&... /*state*/) const {
    return 0;
  }
};

/// That of an active body, in the middle of an interval.
struct Contracted {
  using Entries = std::array<const double*, 6>;
  Entries first;  ///< Fₐ − I at the interval's start, by `symmetric_index`.
  Entries last;

  /// Fₑ⁻¹ = Fₐ∇ξ
  template <int D>
  [[nodiscard]] Matrix<D> elastic_part(const Matrix<D>& gradient, Offset element) const {
    Matrix<D> active{};
    for_each_entry<D>([&](int i, int j) {
      const int n = symmetric_index(i, j);
      active[i][j] = (0.5 * (first[n][element] + last[n][element])) + (i == j ? 1 : 0);
    });
    return product<D>(active, gradient);
  }

  /// What the change of Fₐ over the interval adds to the energy: −σ : (Fₑ ΔFₐ ∇ξ).
  template <int D>
  [[nodiscard]] double work(const Matrix<D>& stress, const Matrix<D>& elastic, double map_det,
                            const Matrix<D>& gradient, Offset element) const {
    Matrix<D> change{};
    for_each_entry<D>([&](int i, int j) {
      change[i][j] = last[symmetric_index(i, j)][element] - first[symmetric_index(i, j)][element];
    });
    const Matrix<D> strain = product<D>(adjugate_of<D>(elastic), product<D>(change, gradient));
    double sum = 0;
    for_each_entry<D>([&](int i, int j) { sum -= stress[i][j] * strain[i][j]; });
    return sum / larger(map_det, 1e-12);
  }
};

/// An activity's formulas at one place and time.
struct Contraction {
  double amount = 0;
  Vector direction{};

  Contraction(const Activity& activity, const Vector& position, double time);
  /// Why it cannot be, as in "the direction is zero". Null if it can.
  [[nodiscard]] const char* fault() const;
  /// Fₐ − I, by `symmetric_index`, with Fₐ = λ n⊗n + λ^(−1/(d − 1)) (I − n⊗n) and λ = 1 − `amount`.
  [[nodiscard]] std::array<double, 6> change(int dim) const;
};

/// Fₐ at the middles of a patch's elements, at both ends of an interval.
class ActiveStretch {
 public:
  /// Evaluates the body's activity, if it has one, where the `weights` are not zero.
  ActiveStretch(const Bodies& bodies, const Patch& patch, const Field& weights, Interval interval);

  /// Why the activity is impossible within the body, if it is.
  [[nodiscard]] const std::optional<std::string>& fault() const { return fault_; }
  [[nodiscard]] Contracted view() const;

 private:
  [[nodiscard]] Field& entry(int end, int index) { return (*entries_[(2 * end) + (index / 3)])[index % 3]; }

  std::vector<Scratch> entries_;
  std::optional<std::string> fault_;
};

}  // namespace refmap::internal
