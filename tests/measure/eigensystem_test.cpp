#include "refmap/measure/eigensystem.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace refmap::internal {
namespace {

TEST(Eigensystem, GivesTheLargestValueFirstAndVectorsAsRows) {
  const Eigensystem system = eigensystem({{{2, 1, 0, 9}, {1, 2, 0, 9}, {0, 0, 5, 9}, {9, 9, 9, 9}}}, 3);
  const Row4 values{5, 3, 1, 0};
  for (int n = 0; n < 4; ++n) EXPECT_NEAR(system.values[n], values[n], 1e-14);
  EXPECT_NEAR(std::abs(system.vectors[0][2]), 1, 1e-14);
  EXPECT_NEAR(system.vectors[1][0] * system.vectors[1][1], 0.5, 1e-14);
  EXPECT_NEAR(system.vectors[2][0] * system.vectors[2][1], -0.5, 1e-14);
}

TEST(Eigensystem, KeepsTheOrderOfAxesWithEqualValues) {
  const Eigensystem system = eigensystem({{{1, 0, 0}, {0, 1, 0}, {0, 0, 2}}}, 3);
  EXPECT_EQ(system.vectors, (Matrix4{{{0, 0, 1}, {1, 0, 0}, {0, 1, 0}}}));
}

// The last row of a failed run is measured too, and LAPACK must not end the program over it.
TEST(Eigensystem, PassesOnWhatIsNotFinite) {
  for (const double bad : {std::nan(""), HUGE_VAL}) {
    for (const int size : {2, 3, 4})
      EXPECT_FALSE(std::isfinite(eigensystem({{{bad, bad, bad}, {bad, bad, bad}, {bad, bad, bad}}}, size).values[0]));
  }
}

}  // namespace
}  // namespace refmap::internal
