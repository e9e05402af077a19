#include "refmap/study/converge/richardson.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace refmap::internal {
namespace {

TEST(Richardson, RecoversAPowerLawOnUnevenGrids) {
  for (const double order : {0.5, 1.0, 2.0, 3.7}) {
    const auto value = [&](int cells) { return 3 - (40 * std::pow(cells, -order)); };
    const RichardsonEstimate estimate = richardson_estimate({24, 50, 61}, {value(24), value(50), value(61)}, 0);
    EXPECT_EQ(estimate.behaviour, "monotone");
    EXPECT_NEAR(estimate.order.value_or(0), order, 1e-8);
    EXPECT_NEAR(estimate.limit.value_or(0), 3, 1e-8);
    const double margin = estimate.gci.value_or(0) * std::abs(value(61) / (value(61) - 3));
    if (order <= 2) {
      EXPECT_NEAR(margin, 1.25, 1e-8);
    } else {
      EXPECT_GT(margin, 2);
    }
  }
}

TEST(Richardson, NamesDataThatHaveNoLimit) {
  const auto expect = [](const std::array<double, 3>& values, const char* behaviour) {
    const RichardsonEstimate estimate = richardson_estimate({16, 32, 64}, values, 1e-12);
    EXPECT_EQ(estimate.behaviour, behaviour);
    EXPECT_FALSE(estimate.order || estimate.limit || estimate.uncertainty || estimate.gci);
  };
  expect({1, 2, 1.9}, "oscillating");
  expect({1, 2, 4}, "diverging");
  expect({1, 1, 2}, "diverging");
  expect({1, 1, 1 + 1e-13}, "unchanged");
  EXPECT_FALSE(observed_order({16, 32, 64}, 1, 2));
  EXPECT_FALSE(observed_order({16, 32, 64}, 1, -0.1));
  EXPECT_FALSE(observed_order({16, 32, 64}, 0, 0));
}

}  // namespace
}  // namespace refmap::internal
