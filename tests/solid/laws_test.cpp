// The elastic laws at one point, against derivatives of their own energy.
#include "refmap/solid/laws/laws.hpp"

#include <gtest/gtest.h>

#include <random>

#include "refmap/geometry/vectors.hpp"
#include "refmap/solid/laws/fibres.hpp"

namespace refmap::internal {
namespace {

constexpr double modulus = 3;

/// A point of an active body, in a random state whose ∇ξ has determinant one.
template <int D>
class Sample {
 public:
  Sample(std::mt19937& generator, double contraction) : generator_(&generator) {
    for_each_axis<D>([&](int i) { map_[i][i] = 1; });
    for (int n = 0; n < 4; ++n) {
      const auto [a, normal] = perpendicular_pair();
      map_ = sheared(0.5, a, normal);
    }
    const Vector fibre = scaled(7, perpendicular_pair()[0]);
    const Activity activity{Expression(contraction),
                            {Expression(fibre[0]), Expression(fibre[1]), Expression(fibre[2])}};
    change_ = Contraction(activity, {}, 0).change(D);
  }

  std::array<Vector, 2> perpendicular_pair() {
    std::array<Vector, 2> pair{};
    for (Vector& v : pair) for_each_axis<D>([&](int i) { v[i] = std::normal_distribution<>()(*generator_); });
    const Vector first = normalized(pair[0]);
    return {first, normalized(moved(pair[1], -dot(pair[1], first), first))};
  }

  /// The elastic strain after a further shear, F → (I + amount a⊗n) F.
  [[nodiscard]] Deformation<D> strain(double amount = 0, const Vector& a = {}, const Vector& n = {}) const {
    return Deformation<D>(inverse(amount, a, n));
  }
  /// Its Fₑ⁻¹.
  [[nodiscard]] Matrix<D> inverse(double amount, const Vector& a, const Vector& n) const {
    Contracted rest{};
    for (std::size_t k = 0; k < change_.size(); ++k) rest.first[k] = rest.last[k] = &change_[k];
    return rest.elastic_part<D>(sheared(amount, a, n), 0);
  }

 private:
  [[nodiscard]] Matrix<D> sheared(double amount, const Vector& a, const Vector& n) const {
    Matrix<D> result = map_;
    for_each_entry<D>([&](int i, int k) {
      for (int j = 0; j < D; ++j) result[i][j] -= amount * map_[i][k] * a[k] * n[j];
    });
    return result;
  }

  std::mt19937* generator_;
  Matrix<D> map_{};
  std::array<double, 6> change_{};
};

/// Along a shear, dW/dγ = a·σn, and d²W/dγ² is the ρc² of the wave along n. Shears span all strains that keep volume.
template <int D>
void expect_consistent(const auto& law) {
  constexpr double step = 1e-5;
  std::mt19937 generator(D);
  for (int trial = 0; trial < 60; ++trial) {
    Sample<D> sample(generator, 0.3 * ((trial % 3) - 1));
    const Deformation<D> strain = sample.strain();
    EXPECT_NEAR(strain.map_det, 1, 1e-12);
    const double bound = law.wave_modulus(strain);
    double stiffest = 0;
    for (int wave = 0; wave < 60; ++wave) {
      const auto pair = sample.perpendicular_pair();
      const auto energy = [&](double shear) { return law.energy(sample.strain(shear, pair[0], pair[1])); };
      double traction = 0;
      for_each_entry<D>([&](int i, int j) { traction += pair[0][i] * law.stress(strain, i, j) * pair[1][j]; });
      EXPECT_NEAR((energy(step) - energy(-step)) / (2 * step), traction, 1e-7 * bound);
      stiffest = std::max(stiffest, (energy(step) - (2 * energy(0)) + energy(-step)) / square(step));
    }
    EXPECT_LT(stiffest, 1.001 * bound);
    EXPECT_GT(stiffest, 0.25 * bound);  // the time step is at least half of what it could be
  }
}

void expect_consistent_in_2d_and_3d(const auto& law) {
  expect_consistent<2>(law);
  expect_consistent<3>(law);
  constexpr double shear = 1e-4;
  const Deformation<3> small({{{1, -shear, 0}, {0, 1, 0}, {0, 0, 1}}});
  EXPECT_NEAR(law.stress(small, 0, 1) / shear, modulus, 1e-6);
}

TEST(Laws, NeoHookeanStressAndWavesFollowFromItsEnergy) { expect_consistent_in_2d_and_3d(NeoHookean{modulus}); }

TEST(Laws, MooneyRivlinStressAndWavesFollowFromItsEnergy) {
  for (const double share : {0.3, 1.0}) expect_consistent_in_2d_and_3d(MooneyRivlin{modulus, share});
}

TEST(Laws, GentStressAndWavesFollowFromItsEnergyEvenBeyondTheLimit) {
  for (const double limit : {0.2, 2.0, 20.0}) expect_consistent_in_2d_and_3d(Gent{modulus, limit});
}

template <int D>
void expect_consistent_fibres(const Fibres& fibres) {
  constexpr double step = 1e-6;
  std::mt19937 generator(D);
  int taut = 0;
  for (int trial = 0; trial < 200; ++trial) {
    Sample<D> sample(generator, 0.1 * ((trial % 3) - 1));
    const Vector direction = scaled(3, sample.perpendicular_pair()[0]);
    const auto pair = sample.perpendicular_pair();
    const auto at = [&](double shear) {
      return StretchedFibres<D>(fibres, sample.inverse(shear, pair[0], pair[1]), direction);
    };
    const auto traction = [&](double shear) {
      double sum = 0;
      for_each_entry<D>([&](int i, int j) { sum += pair[0][i] * at(shear).stress(i, j) * pair[1][j]; });
      return sum;
    };
    const double bound = at(0).wave_modulus();
    EXPECT_NEAR((at(step).energy() - at(-step).energy()) / (2 * step), traction(0), 1e-6 * bound);
    EXPECT_LT((traction(step) - traction(-step)) / (2 * step), 1.001 * bound);
    taut += at(0).energy() > 0 ? 1 : 0;
  }
  EXPECT_NEAR(taut, 120, 50);
}

TEST(Laws, TheStressAndWavesOfFibresFollowFromTheirEnergy) {
  for (const double k2 : {0.0, 0.3}) {
    expect_consistent_fibres<2>({{}, modulus, k2});
    expect_consistent_fibres<3>({{}, modulus, k2});
  }
}

TEST(Laws, GentIsSmoothWhereItIsContinued) {
  const Gent law{modulus, 2};
  const auto at_share = [&](double share) { return Deformation<2>({{{1, -std::sqrt(share * law.limit)}, {0, 1}}}); };
  const auto below = at_share(Gent::last_exact_share - 1e-9);
  const auto above = at_share(Gent::last_exact_share + 1e-9);
  EXPECT_NEAR(law.energy(above) / law.energy(below), 1, 1e-6);
  EXPECT_NEAR(law.stress(above, 0, 1) / law.stress(below, 0, 1), 1, 1e-6);
  EXPECT_NEAR(law.wave_modulus(above) / law.wave_modulus(below), 1, 1e-6);
}

}  // namespace
}  // namespace refmap::internal
