#include "refmap/pressure/multigrid/multigrid.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "pressure/options.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/pressure/operator.hpp"
#include "refmap/pressure/preconditioners.hpp"
#include "refmap/pressure/solver.hpp"
#include "support/grids.hpp"

namespace refmap::internal {
namespace {

using std::numbers::pi;

constexpr double tolerance = 1e-8;

template <class Value>
Field field_of(const Grid& grid, Value value) {
  Field field = grid.make_field();
  for_each_index(grid.owned(), [&](const Cell& cell) { field(cell) = value(cell); });
  grid.exchange({&field});
  grid.mirror(field);
  return field;
}

template <class Value>
double mean(const Grid& grid, Value value) {
  double sum = 0;
  for_each_index(grid.owned(), [&](const Cell& cell) { sum += value(cell); });
  return global_sum(grid.comm(), sum) / static_cast<double>(grid.domain().box().count());
}

double rms_difference(const Grid& grid, const Field& a, const Field& b) {
  return std::sqrt(mean(grid, [&](const Cell& cell) { return square(a(cell) - b(cell)); }));
}

/// Density 1, with `count` discs along each axis, a little off a lattice. Their edges are smoothed over five cells.
Field discs(const Grid& grid, double ratio, int count = 1) {
  const Domain& domain = grid.domain();
  return field_of(grid, [&](const Cell& cell) {
    Vector x{};  // in lattice spacings
    Cell site{};
    for (int axis = 0; axis < domain.dim; ++axis) {
      x[axis] = count * (cell[axis] + 0.5) / domain.cells[axis];
      site[axis] = static_cast<int>(x[axis]);
    }
    double sum = 0;
    for (int axis = 0; axis < domain.dim; ++axis) sum += square(x[axis] - site[axis] - 0.5 - (0.1 * noise(site, axis)));
    const double s = std::clamp((std::sqrt(sum) - 0.3) * domain.cells[0] / (2.5 * count), -1.0, 1.0);
    return std::lerp(ratio, 1.0, 0.5 * (1 + s + (std::sin(pi * s) / pi)));
  });
}

/// Rough and smooth at once, of size 1 and without a mean.
Field source_on(const Grid& grid, int seed = 0) {
  const auto value = [&](const Cell& cell) {
    const Cell& cells = grid.domain().cells;
    return noise(cell, seed) + std::sin((5.0 * cell[0] / cells[0]) + (3.0 * cell[1] / cells[1]));
  };
  const double offset = mean(grid, value);
  return field_of(grid, [&](const Cell& cell) { return value(cell) - offset; });
}

struct VaryingProblem {
  explicit VaryingProblem(const Grid& on)
      : grid(on), solver(on, 1, PressureSolver::Density::varying), source(source_on(on)), pressure(on.make_field()) {}

  /// Returns the iterations, having checked the residual with a stencil of its own.
  int solve(const Field& density, double asked = tolerance) {
    solver.set_density(density);
    copy_cells(grid.owned(), source, solver.source());
    const int iterations = solver.solve(pressure, asked);
    grid.exchange({&pressure});
    grid.mirror(pressure);
    const Field result = field_of(grid, [&](const Cell& cell) {
      double sum = 0;
      for (int axis = 0; axis < grid.dim(); ++axis) {
        for (const int step : {-1, 1}) {
          Cell other = cell;
          other[axis] += step;
          sum += (pressure(cell) - pressure(other)) /
                 (0.5 * (density(cell) + density(other)) * square(grid.domain().spacing(axis)));
        }
      }
      return sum;
    });
    EXPECT_LE(rms_difference(grid, result, source), 2 * tolerance);  // CG's own residual drifts by round-off
    return iterations;
  }

  Grid grid;
  PressureSolver solver;
  Field source;
  Field pressure;
};

int iterations_for(const Domain& domain, double ratio, int count = 1) {
  const Grid grid(MPI_COMM_WORLD, domain);
  return VaryingProblem(grid).solve(discs(grid, ratio, count));
}

void expect_steady_iterations(std::initializer_list<Cell> sizes) {
  std::vector<int> counts;
  for (const Cell& cells : sizes) counts.push_back(iterations_for({.cells = cells}, 10));
  testing::Test::RecordProperty("iterations", testing::PrintToString(counts));
  EXPECT_LE(std::ranges::max(counts) - std::ranges::min(counts), 3) << testing::PrintToString(counts);
}

/// One cycle for a disc of density 100.
Field cycle(const Grid& grid, const Field& source) {
  PressureOperator matrix(grid, square(grid.domain().min_spacing()));
  matrix.set_density(discs(grid, 100), 1);
  Multigrid multigrid(grid);
  multigrid.set_weights(matrix.face_weights());
  Field packed(Layout(grid.owned()));
  Field result = packed;
  copy_cells(grid.owned(), source, packed);
  multigrid.apply(packed.data(), 1, result.data());
  return result;
}

// A working cycle gains a digit in under two iterations; a smoother alone needs hundreds on these grids.
constexpr int few_iterations = 16;

TEST(PressureMultigrid, IterationsDoNotGrowWithTheGrid) {
  expect_steady_iterations({{64, 64, 1}, {128, 128, 1}, {256, 256, 1}, {257, 127, 1}});
}

TEST(SlowPressureMultigrid, IterationsDoNotGrowUpToAMillionCells) {
  expect_steady_iterations({{64, 64, 1}, {128, 128, 1}, {256, 256, 1}, {512, 512, 1}, {1024, 1024, 1}, {1021, 509, 1}});
}

TEST(PressureMultigrid, ConvergesForAllSidesAndSizes) {
  for (const Cell& cells : {Cell{97, 65, 1}, {2, 24, 1}, {131, 3, 1}, {17, 13, 11}, {2, 3, 8}}) {
    for_each_mix_of_sides(cells, [](const Domain& domain) { EXPECT_LE(iterations_for(domain, 10), few_iterations); });
  }
}

TEST(PressureMultigrid, ConvergesOnStretchedCells) {
  for (const Vector& upper : {Vector{1.4, 1, 1}, {1, 5, 1}, {100, 1, 1}, {1, 30, 0.3}}) {
    for (const Cell& cells : {Cell{48, 47, 1}, {14, 15, 16}}) {
      Domain domain{.dim = cells[2] == 1 ? 2 : 3, .cells = cells, .periodic = {true, false, false}};
      for (int axis = 0; axis < domain.dim; ++axis) domain.upper[axis] = upper[axis] / std::ranges::max(upper);
      EXPECT_LE(iterations_for(domain, 10), few_iterations) << testing::PrintToString(upper);
    }
  }
}

TEST(PressureMultigrid, ConvergesForExtremeDensities) {
  for (const double ratio : {1e-3, 1e3}) {
    EXPECT_LE(iterations_for({.cells = {96, 96, 1}}, ratio), 2 * few_iterations);
    EXPECT_LE(iterations_for({.cells = {127, 127, 1}, .periodic = {true, true, false}}, ratio, 5), 2 * few_iterations);
    EXPECT_LE(iterations_for({.dim = 3, .cells = {24, 24, 24}}, ratio), 2 * few_iterations);
  }
}

TEST(PressureMultigrid, ReachesRoundOffForExtremeDensities) {
  const Grid grid(MPI_COMM_WORLD, {.upper = {0.1, 1, 1}, .cells = {127, 128, 1}, .periodic = {true, true, false}});
  for (const double ratio : {1e-3, 1e3}) {
    EXPECT_LE(VaryingProblem(grid).solve(discs(grid, ratio, 2), 0), 2 * few_iterations);
  }
}

TEST(SlowPressureMultigrid, ConvergesForAThousandDiscs) {
  std::vector<int> counts;
  for (const double ratio : {1e-3, 10.0, 1e3}) {
    for (const int count : {1, 32}) counts.push_back(iterations_for({.cells = {1024, 1024, 1}}, ratio, count));
  }
  RecordProperty("iterations", testing::PrintToString(counts));
  EXPECT_LE(std::ranges::max(counts), 2 * few_iterations);
}

TEST(PressureMultigrid, CycleIsSymmetricAndPositiveOnSourcesWithoutAMean) {
  for (const Cell& cells : {Cell{37, 22, 1}, {9, 14, 11}}) {
    for_each_mix_of_sides(cells, [](const Domain& domain) {
      const Grid grid(MPI_COMM_WORLD, domain);
      const auto dot = [&](const Field& a, const Field& b) {
        return mean(grid, [&](const Cell& cell) { return a(cell) * b(cell); });
      };
      const Field f = source_on(grid, 1);
      const Field g = source_on(grid, 2);
      const Field of_f = cycle(grid, f);
      const Field of_g = cycle(grid, g);
      EXPECT_GT(dot(f, of_f), 0);
      EXPECT_NEAR(dot(g, of_f), dot(f, of_g), 1e-6 * std::sqrt(dot(f, of_f) * dot(g, of_g)));
    });
  }
}

TEST(RanksPressureMultigrid, CycleGivesTheBitsOfOneRank) {
  // Large enough for several grids to be shared, and for the ranks to drop out in stages.
  for (const Cell& cells : {Cell{301, 283, 1}, {45, 42, 43}, {13, 2, 1}}) {
    for (const bool periodic : {false, true}) {
      const Domain domain{
          .dim = cells[2] == 1 ? 2 : 3, .cells = cells, .periodic = {periodic, periodic, periodic && cells[2] > 1}};
      const auto run = [](const Grid& grid) {
        return cycle(grid, field_of(grid, [](const Cell& cell) { return noise(cell); }));
      };
      const Field alone = run(Grid(MPI_COMM_SELF, domain));
      for_each_partition(domain, [&](const Grid& grid) { EXPECT_EQ(rms_difference(grid, run(grid), alone), 0); });
    }
  }
}

TEST(RanksPressureMultigrid, SolutionAgreesWithOneRank) {
  const Domain domain{.cells = {101, 90, 1}, .periodic = {true, false, false}};
  VaryingProblem alone(Grid(MPI_COMM_SELF, domain));
  const int iterations = alone.solve(discs(alone.grid, 10));
  for_each_partition(domain, [&](const Grid& grid) {
    VaryingProblem shared(grid);
    EXPECT_EQ(shared.solve(discs(grid, 10)), iterations);
    EXPECT_LE(rms_difference(grid, shared.pressure, alone.pressure),
              1e-10 * rms_difference(grid, alone.pressure, grid.make_field()));
  });
}

TEST(PressureMultigrid, WorksInUnitsBeyondTheRangeOfAFloat) {
  VaryingProblem plain(Grid(MPI_COMM_WORLD, {.cells = {40, 36, 1}}));
  const Grid& grid = plain.grid;
  const Field density = discs(grid, 10);
  plain.solve(density);
  for (const double unit : {0x1p-200, 0x1p200}) {
    PressureSolver solver(grid, unit, PressureSolver::Density::varying);
    solver.set_density(field_of(grid, [&](const Cell& cell) { return unit * density(cell); }));
    copy_cells(grid.owned(), plain.source, solver.source());
    Field pressure = grid.make_field();
    solver.solve(pressure, tolerance);
    EXPECT_EQ(
        rms_difference(grid, field_of(grid, [&](const Cell& cell) { return pressure(cell) / unit; }), plain.pressure),
        0);
  }
}

TEST(RanksPressureMultigrid, SolvesOnTheSmallestBlocks) {
  for (const Cell& cells : {Cell{6, 4, 1}, {13, 2, 1}, {6, 4, 2}, {2, 5, 7}}) {
    for_each_mix_of_sides(cells, [](const Domain& domain) {
      for_each_partition(
          domain, [](const Grid& grid) { EXPECT_LE(VaryingProblem(grid).solve(discs(grid, 10)), few_iterations); });
    });
  }
}

TEST(PressureMultigrid, ForgetsEarlierSolvesAndSurvivesAnyGuess) {
  const Grid grid(MPI_COMM_WORLD, {.cells = {30, 26, 1}, .periodic = {false, true, false}});
  const Field density = discs(grid, 20);
  VaryingProblem fresh(grid);
  const int iterations = fresh.solve(density);
  VaryingProblem used(grid);
  used.solve(discs(grid, 0.1));
  used.solver.source().fill(std::nan(""));
  used.solver.solve(used.pressure, tolerance);
  EXPECT_TRUE(std::isnan(used.pressure(grid.owned().lo)));
  for (const double guess : {std::nan(""), 1e30}) {
    used.pressure = field_of(grid, [&](const Cell& cell) { return guess * noise(cell); });
    EXPECT_EQ(used.solve(density), iterations);
    EXPECT_EQ(rms_difference(grid, used.pressure, fresh.pressure), 0);
  }
  EXPECT_EQ(used.solve(density, 2 * tolerance), 0) << "the first guess is good enough";
}

TEST(PressureMultigrid, IgnoresALargeMeanOfTheSource) {
  VaryingProblem problem(Grid(MPI_COMM_WORLD, {.cells = {50, 46, 1}}));
  const Grid& grid = problem.grid;
  problem.solve(discs(grid, 20));
  copy_cells(grid.owned(), field_of(grid, [&](const Cell& cell) { return 1e4 + problem.source(cell); }),
             problem.solver.source());
  Field pressure = grid.make_field();
  problem.solver.solve(pressure, tolerance);
  // The least eigenvalue is over π²/20, so each error in p is at most about twice its residual.
  EXPECT_LE(rms_difference(grid, pressure, problem.pressure), 5 * tolerance);
}

TEST(PressureVaryingDensity, EveryPreconditionerSolvesAndForgetsEarlierDensities) {
  std::vector<std::string> names{"multigrid", "gamg", "jacobi"};
  if (has_fftw()) names.emplace_back("fft");
#ifdef PETSC_HAVE_HYPRE
  names.emplace_back("hypre");
#endif
  const Grid grid(MPI_COMM_WORLD, {.cells = {30, 26, 1}, .periodic = {false, true, false}});
  for (const std::string& name : names) {
    SCOPED_TRACE(name);
    const Options options("-pressure_pc_type " + name);
    VaryingProblem continued(grid);
    continued.solve(discs(grid, 0.1));
    VaryingProblem restarted(grid);
    restarted.pressure = continued.pressure;
    EXPECT_EQ(continued.solve(discs(grid, 20)), restarted.solve(discs(grid, 20)));
    // PETSc's own multigrids may add up messages in the order of their arrival.
    const double allowed = name == "gamg" || name == "hypre" ? 1e-13 : 0;
    EXPECT_LE(rms_difference(grid, continued.pressure, restarted.pressure),
              allowed * rms_difference(grid, continued.pressure, grid.make_field()));
  }
}

}  // namespace
}  // namespace refmap::internal
