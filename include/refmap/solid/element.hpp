// One element: its strain and stress, and what they do to its corners.
#pragma once

#include "refmap/solid/activity.hpp"
#include "refmap/solid/constants.hpp"
#include "refmap/solid/unresolved/fading.hpp"

namespace refmap::internal {

/// A value for each corner. Bit a of a corner's number says whether it is the high one along axis a.
template <int D>
using Corners = std::array<double, 1U << D>;

/// Calls `work(corner)` for each, unrolled.
template <int D, class Work>
[[gnu::always_inline]] inline void for_each_corner(const Work& work) {
  [&]<int... Corner>(std::integer_sequence<int, Corner...>) {
    (work(std::integral_constant<int, Corner>{}), ...);
  }(std::make_integer_sequence<int, (1 << D)>{});
}

[[nodiscard]] constexpr Offset corner_offset(int corner, const Strides& stride) {
  return (corner & 1) + (((corner >> 1) & 1) * stride[1]) + ((corner >> 2) * stride[2]);
}

template <int D>
[[nodiscard]] Corners<D> corners_of(const double* values, Offset element, const Strides& stride) {
  Corners<D> corners;
  for_each_corner<D>([&](int corner) { corners[corner] = values[element + corner_offset(corner, stride)]; });
  return corners;
}

template <int D>
[[nodiscard]] double mean_of(const Corners<D>& corners) {
  double sum = 0;
  for_each_corner<D>([&](int corner) { sum += corners[corner]; });
  return sum * (1.0 / (1 << D));
}

/// The Walsh transform, or its transpose. Mode m is the difference along the axes that m's bits name, summed over the
/// others. One bit gives a gradient, and more an hourglass.
template <int D, bool Transposed = false>
[[nodiscard]] Corners<D> walsh(Corners<D> values) {
  for_each_axis<D>([&](auto axis) {
    for_each_corner<D>([&](auto low) {
      constexpr int high = low | (1 << axis);
      if constexpr (high != low) {
        const double sum = values[high] + values[low];
        const double difference = Transposed ? values[low] - values[high] : values[high] - values[low];
        values[low] = Transposed ? difference : sum;
        values[high] = Transposed ? sum : difference;
      }
    });
  });
  return values;
}

template <int D>
struct Element {
  std::array<Corners<D>, D> modes;  ///< Of each component of ξ − x, as derivatives.
  Matrix<D> gradient;               ///< ∇ξ
  double hourglass = 0;             ///< The sum of the squares of the other modes.

  /// What turns a mode into a derivative. In 2D, the hourglass is (ξ₀₀ − ξ₁₀ − ξ₀₁ + ξ₁₁)/2Δx.
  [[nodiscard]] static Corners<D> scales(const Domain& domain) {
    Corners<D> scale{};
    for (unsigned mode = 1; mode < scale.size(); ++mode) {
      double length = 1;
      for (int axis = 0; axis < D; ++axis) length *= ((mode >> axis) & 1U) != 0 ? domain.spacing(axis) : 1;
      scale[mode] = 2 / (static_cast<double>(scale.size()) * std::pow(length, 1.0 / std::popcount(mode)));
    }
    return scale;
  }

  Element(const std::array<const double*, 3>& displacement, Offset at, const Strides& stride, const Corners<D>& scale) {
    for_each_axis<D>([&](int i) {
      modes[i] = walsh<D>(corners_of<D>(displacement[i], at, stride));
      for_each_corner<D>([&](auto mode) {
        modes[i][mode] *= scale[mode];
        if constexpr (std::popcount(unsigned{mode}) > 1) hourglass += square(modes[i][mode]);
      });
      for_each_axis<D>([&](int j) { gradient[i][j] = modes[i][1 << j] + (i == j ? 1 : 0); });
    });
  }
};

/// What an element's material bears, per volume and with its weight. Those of a mixture add up.
template <int D>
struct Bearing {
  Matrix<D> stress{};
  double energy = 0;
  double hourglass_stiffness = 0;
  double isotropic_slope = 0;
  double wave_modulus = 0;
  double share_of_limit = 0;
  double active_work = 0;
};

template <int D>
[[nodiscard]] Bearing<D> bear(const auto& law, const auto& rest, const Element<D>& element, Offset at, double weight) {
  const Matrix<D>& a = element.gradient;
  const Matrix<D> elastic = rest.template elastic_part<D>(a, at);
  const Deformation<D> strain(elastic);
  const double w = weight * fading<D>(strain.map_det, a, element.hourglass);
  const double energy = w * law.energy(strain);

  Bearing<D> bearing;
  for_each_entry<D>([&](int i, int j) { bearing.stress[i][j] = w * law.stress(strain, i, j); });
  bearing.hourglass_stiffness = chosen::hourglass_stiffness * w * law.shear_modulus;
  bearing.energy = energy + (bearing.hourglass_stiffness * element.hourglass);
  // The slope is that of JW + G(J − 1)²/2, with J = det ∇ξ. Its isotropic part moves nothing, as the pressure would
  // take it; but it lets the corrections of ξ mend errors of volume.
  bearing.isotropic_slope = energy + (w * law.shear_modulus * (strain.map_det - 1));
  bearing.wave_modulus = smaller(2 * w, 1) * law.wave_modulus(strain);
  if constexpr (requires { law.share_of_limit(strain); }) bearing.share_of_limit = law.share_of_limit(strain);
  bearing.active_work = rest.template work<D>(bearing.stress, elastic, strain.map_det, a, at);
  return bearing;
}

/// What an element does to its corners.
template <int D>
struct Response {
  std::array<Corners<D>, D> force;
  std::array<Corners<D>, D> slope;
};

/// `whole_stress` is the bearing's, and that which does not follow from ξ.
template <int D>
[[nodiscard]] Response<D> respond(const Bearing<D>& bearing, const Matrix<D>& whole_stress, const Element<D>& element,
                                  const Corners<D>& scale) {
  const Matrix<D>& a = element.gradient;
  const Matrix<D> adjugate = adjugate_of<D>(a);
  const double stiffness = bearing.hourglass_stiffness;
  Response<D> response;
  for_each_axis<D>([&](int i) {
    Corners<D> force{};
    Corners<D> slope{};
    for_each_axis<D>([&](int j) {
      force[1 << j] = -whole_stress[i][j];
      slope[1 << j] = bearing.isotropic_slope * adjugate[j][i];
      for_each_axis<D>([&](int k) { slope[1 << j] -= adjugate[k][i] * bearing.stress[k][j]; });
    });
    for_each_corner<D>([&](auto mode) {
      if constexpr (std::popcount(unsigned{mode}) > 1) {
        slope[mode] = 2 * stiffness * element.modes[i][mode];
        for_each_axis<D>([&](int k) { force[mode] += 2 * stiffness * a[k][i] * element.modes[k][mode]; });
      }
      force[mode] *= scale[mode];
      slope[mode] *= scale[mode];
    });
    response.force[i] = walsh<D, true>(force);
    response.slope[i] = walsh<D, true>(slope);
  });
  return response;
}

}  // namespace refmap::internal
