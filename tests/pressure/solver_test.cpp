#include "refmap/pressure/solver.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <limits>

#include "pressure/options.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/pressure/fft/pencils.hpp"
#include "refmap/pressure/preconditioners.hpp"
#include "support/grids.hpp"

namespace refmap::internal {
namespace {

constexpr double density = 2.5;
constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// A source of size 1, with a mean.
double source_at(const Cell& cell) { return 0.5 + noise(cell); }

struct Problem {
  explicit Problem(const Grid& on) : grid(on), solver(on, density), pressure(on.make_field()) {}

  int solve(double tolerance = 0, double factor = 1) {
    for_each_index(grid.owned(), [&](const Cell& cell) { solver.source()(cell) = factor * source_at(cell); });
    return solver.solve(pressure, tolerance);
  }

  template <class Value>
  [[nodiscard]] double mean(Value value) const {
    double sum = 0;
    for_each_index(grid.owned(), [&](const Cell& cell) { sum += value(cell); });
    return global_sum(grid.comm(), sum) / static_cast<double>(grid.domain().box().count());
  }

  [[nodiscard]] double pressure_rms() const {
    return std::sqrt(mean([&](const Cell& cell) { return square(pressure(cell)); }));
  }

  double residual_rms() {
    grid.exchange({&pressure});
    grid.mirror(pressure);
    const double source_mean = mean(source_at);
    return std::sqrt(mean([&](const Cell& cell) {
      double residual = source_at(cell) - source_mean;
      for (int axis = 0; axis < grid.dim(); ++axis) {
        Cell step{};
        step[axis] = 1;
        residual += (pressure(cell + step) - (2 * pressure(cell)) + pressure(cell - step)) /
                    (density * square(grid.domain().spacing(axis)));
      }
      return square(residual);
    }));
  }

  /// Rounding the exact p alone leaves a residual of about ε |p| / (ρ h²).
  void expect_solved(double tolerance = 0) {
    const double size = pressure_rms();
    const double round_off = 16 * epsilon * (1 + (size / (density * square(grid.domain().min_spacing()))));
    EXPECT_LE(residual_rms(), tolerance + round_off);
    EXPECT_LE(std::abs(mean([&](const Cell& cell) { return pressure(cell); })), 64 * epsilon * size);
  }

  Grid grid;
  PressureSolver solver;
  Field pressure;
};

void expect_direct_solve(const Grid& grid) {
  Problem problem(grid);
  EXPECT_FALSE(problem.solver.is_iterative());
  problem.solve(0, -3);  // must leave nothing behind
  problem.solve();
  problem.expect_solved();
}

template <class Work>
Status status_of(Work work) {
  try {
    work();
  } catch (const Error& error) {
    return error.status();
  }
  return Status::done;
}

TEST(PressureFft, ResidualIsRoundOffForAllSidesAndSizes) {
  if (!has_fftw()) GTEST_SKIP() << "built without FFTW";
  for (const Cell& cells :
       {Cell{97, 83, 1}, {32, 18, 1}, {2, 24, 1}, {521, 3, 1}, {13, 11, 7}, {18, 20, 6}, {2, 3, 8}}) {
    for_each_mix_of_sides(cells, [](const Domain& domain) { expect_direct_solve(Grid(MPI_COMM_WORLD, domain)); });
  }
}

TEST(PressureFft, ResidualIsRoundOffForStretchedCellsInAnyUnits) {
  if (!has_fftw()) GTEST_SKIP() << "built without FFTW";
  for (const Vector& upper : {Vector{1e4, 1, 1}, {1, 1e4, 1}, {1e-6, 3e-6, 1e-9}}) {
    for (const Cell& cells : {Cell{23, 300, 1}, {9, 8, 11}}) {
      for_each_mix_of_sides(cells, [&](Domain domain) {
        std::copy_n(upper.begin(), domain.dim, domain.upper.begin());
        expect_direct_solve(Grid(MPI_COMM_WORLD, domain));
      });
    }
  }
}

TEST(RanksPressureFft, EveryPartitionAgreesWithOneRankToRoundOff) {
  if (!has_fftw()) GTEST_SKIP() << "built without FFTW";
  // The narrow grids have more ranks than lines, and leave some with empty pencils. The flat one
  // has its lines shared along both y and z.
  for (const Cell& cells : {Cell{37, 29, 1},
                            {2, 13, 1},
                            {13, 2, 1},
                            {6, 4, 1},
                            {70, 150, 1},
                            {13, 10, 11},
                            {2, 2, 13},
                            {2, 13, 2},
                            {13, 2, 2},
                            {6, 4, 3},
                            {41, 37, 2}}) {
    for_each_mix_of_sides(cells, [](const Domain& domain) {
      Problem alone(Grid(MPI_COMM_SELF, domain));
      alone.solve();
      for_each_partition(domain, [&](const Grid& grid) {
        Problem shared(grid);
        shared.solve();
        shared.expect_solved();
        const double error =
            shared.mean([&](const Cell& cell) { return square(shared.pressure(cell) - alone.pressure(cell)); });
        EXPECT_LE(std::sqrt(error), 256 * epsilon * alone.pressure_rms());
      });
    });
  }
}

TEST(PressurePencils, ThousandsOfRanksShareTheLinesEvenly) {
  for (const auto& [cells, ranks] : {std::pair{Cell{1024, 1024, 1}, 2000}, {{256, 256, 256}, 4096}}) {
    const Domain domain{.dim = cells[2] == 1 ? 2 : 3, .cells = cells};
    const Pencils pencils = plan_pencils(Partition(domain, choose_blocks(domain, ranks)));
    for (const std::vector<Box>& boxes : {pencils.along_x, pencils.along_y}) {
      std::int64_t total = 0;
      std::int64_t most = 0;
      for (const Box& box : boxes) {
        total += box.count();
        most = std::max(most, box.count());
      }
      EXPECT_EQ(total, domain.box().count());
      EXPECT_LE(most, std::max<std::int64_t>(cells[0], total / ranks)) << ranks << " ranks";
    }
  }
}

class PressureIterative : public testing::TestWithParam<const char*> {
 protected:
  void SetUp() override {
#ifndef PETSC_HAVE_HYPRE
    if (std::string_view(GetParam()).ends_with("hypre")) GTEST_SKIP() << "this PETSc has no hypre";
#endif
  }

 private:
  Options options_{GetParam()};
};

TEST_P(PressureIterative, ReachesTheToleranceForAllSides) {
  for (const Cell& cells : {Cell{19, 17, 1}, {7, 5, 8}}) {
    for_each_mix_of_sides(cells, [](const Domain& domain) {
      Problem problem(Grid(MPI_COMM_WORLD, domain));
      EXPECT_TRUE(problem.solver.is_iterative());
      EXPECT_GT(problem.solve(1e-9), 0);
      problem.expect_solved(1e-9);
      EXPECT_EQ(problem.solve(1e-8), 0) << "the first guess is good enough";
    });
  }
}

TEST_P(PressureIterative, StopsAtRoundOffFromAnyGuessInAnyUnits) {
  for (const double length : {1e-6, 1e9}) {
    Problem problem(Grid(MPI_COMM_WORLD, {.upper = {length, length, 1}, .cells = {24, 20, 1}}));
    problem.solve(0, 1e12);
    problem.solve();
    problem.expect_solved(1e-12);
    problem.solve(0, 0);
    EXPECT_EQ(problem.pressure_rms(), 0);
  }
}

TEST_P(PressureIterative, ReachesRoundOffOnAFinePeriodicGrid) {
  Problem problem(Grid(MPI_COMM_WORLD, {.cells = {64, 64, 1}, .periodic = {true, true, false}}));
  problem.solve();
  problem.expect_solved(1e-12);
}

INSTANTIATE_TEST_SUITE_P(Options, PressureIterative,
                         testing::Values("-pressure_pc_type hypre", "-pressure_pc_type gamg",
                                         "-pressure_pc_type jacobi", "-pressure_pc_type multigrid",
                                         "-pressure_ksp_type cg", "-pressure_ksp_type gmres"));

const Domain small{.cells = {16, 12, 1}};

TEST(PressureSolver, PassesOnASourceThatIsNotFinite) {
  for (const char* text : {"", "-pressure_pc_type jacobi"}) {
    const Options options(text);
    Problem problem(Grid(MPI_COMM_WORLD, small));
    problem.solve(0, rank_of(MPI_COMM_WORLD) == 0 ? std::nan("") : 1);
    EXPECT_TRUE(std::isnan(problem.pressure_rms())) << text;
    problem.solve(1e-9);
    problem.expect_solved(1e-9);
  }
}

TEST(PressureSolver, ReportsThatItDidNotConverge) {
  for (const std::string test : {"default", "skip"}) {
    const Options options("-pressure_pc_type jacobi -pressure_ksp_max_it 2 -pressure_ksp_convergence_test " + test);
    Problem problem(Grid(MPI_COMM_WORLD, small));
    EXPECT_EQ(status_of([&] { problem.solve(1e-9); }), Status::numerical_failure) << test;
  }
}

TEST(PressureSolver, NeedsNoFftwButForTheFft) {
  const Grid grid(MPI_COMM_WORLD, small);
  Problem problem(grid);
  EXPECT_EQ(problem.solver.is_iterative(), !has_fftw());
  problem.solve(1e-9);
  problem.expect_solved(1e-9);
  const Options options("-pressure_pc_type fft");
  EXPECT_EQ(status_of([&] { const PressureSolver solver(grid, density); }),
            has_fftw() ? Status::done : Status::bad_input);
}

TEST(PressureSolver, RefusesBadOptions) {
  const Grid grid(MPI_COMM_WORLD, small);
  for (const char* text :
       {"-pressure_pc_type nonsense", "-pressure_ksp_type nonsense", "-pressure_ksp_type cg -pressure_ksp_max_it many",
        "-pressure_ksp_type preonly -pressure_pc_type jacobi", "-pressure_pc_type bjacobi -pressure_sub_pc_type fft"}) {
    const Options options(text);
    EXPECT_EQ(status_of([&] { const PressureSolver solver(grid, density); }), Status::bad_input) << text;
  }
}

}  // namespace
}  // namespace refmap::internal
