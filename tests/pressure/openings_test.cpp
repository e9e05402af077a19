#include "refmap/pressure/openings.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <numbers>

#include "pressure/options.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/pressure/preconditioners.hpp"
#include "refmap/pressure/solver.hpp"
#include "support/grids.hpp"

namespace refmap::internal {
namespace {

using std::numbers::pi;

/// A signed distance, positive in the fluid.
using Obstacle = std::function<double(const Vector&)>;

constexpr OpenSides outlet{{{false, true}}};
constexpr double fluid_density = 2.5;
constexpr double reduction = 1e-10;

/// The equation, with a stencil of its own. Its source is made from a known pressure, so every pocket's is consistent.
class OpenProblem {
 public:
  OpenProblem(const Grid& grid, const OpenSides& sides, const Obstacle& obstacle = {}, double ratio = 1)
      : grid_(grid),
        sides_(sides),
        apertures_(apertures_of(obstacle)),
        density_(field_of([&](const Cell& cell) { return fluid_density * std::lerp(1.0, ratio, in_body(cell)); })),
        solver_(grid, fluid_density, ratio == 1 ? PressureSolver::Density::uniform : PressureSolver::Density::varying,
                {sides, obstacle ? &apertures_ : nullptr}),
        pressure_(grid.make_field()) {
    if (ratio != 1) solver_.set_density(density_);
    const Cell& cells = grid.domain().cells;
    known_ = field_of([&](const Cell& cell) {
      return (noise(cell) / square(cells[0])) + std::sin((5.0 * cell[0] / cells[0]) + (0.3 * cell[1] / cells[1]));
    });
    source_ = field_of([&](const Cell& cell) { return product(known_, cell); });
  }

  /// With `extra(cell)` added in the fluid.
  void set_source(const std::function<double(const Cell&)>& extra) {
    for_each_index(grid_.owned(), [&](const Cell& cell) {
      solver_.source()(cell) = source_(cell) + (is_fluid(cell) ? extra(cell) : 0);
    });
  }

  /// Returns the iterations, having checked the residual without `extra`.
  int solve(const std::function<double(const Cell&)>& extra = [](const Cell&) { return 0; }) {
    set_source(extra);
    const double size = rms([&](const Cell& cell) { return source_(cell); });
    const int iterations = solver_.solve(pressure_, reduction * size);
    grid_.exchange({&pressure_});
    const double allowed = solver_.is_iterative() ? 2 * reduction : 1e-12;  // CG's own residual drifts by round-off
    EXPECT_LE(rms([&](const Cell& cell) { return product(pressure_, cell) - source_(cell); }), allowed * size);
    EXPECT_EQ(rms([&](const Cell& cell) { return is_fluid(cell) ? 0 : pressure_(cell); }), 0);
    if (!any_open(sides_)) {
      EXPECT_NEAR(mean([&](const Cell& cell) { return pressure_(cell); }), 0, 1e-13);
    }
    return iterations;
  }

  [[nodiscard]] double difference_from(const Field& other) const {
    return rms([&](const Cell& cell) { return pressure_(cell) - other(cell); });
  }
  [[nodiscard]] const Field& known() const { return known_; }
  [[nodiscard]] Field& pressure() { return pressure_; }
  [[nodiscard]] PressureSolver& solver() { return solver_; }

 private:
  [[nodiscard]] Field field_of(const std::function<double(const Cell&)>& value) const {
    Field field = grid_.make_field();
    for_each_index(grid_.owned(), [&](const Cell& cell) { field(cell) = value(cell); });
    grid_.exchange({&field});
    return field;
  }
  [[nodiscard]] double mean(const std::function<double(const Cell&)>& value) const {
    double sum = 0;
    for_each_index(grid_.owned(), [&](const Cell& cell) { sum += value(cell); });
    return global_sum(grid_.comm(), sum) / static_cast<double>(grid_.domain().box().count());
  }
  [[nodiscard]] double rms(const std::function<double(const Cell&)>& value) const {
    return std::sqrt(mean([&](const Cell& cell) { return square(value(cell)); }));
  }

  /// A round body, half as wide as the domain, whose edge is smoothed over five cells.
  [[nodiscard]] double in_body(const Cell& cell) const {
    const Domain& domain = grid_.domain();
    const Vector x = domain.center(cell);
    const double width = domain.length(1);
    const double distance =
        std::hypot(x[0] - (0.45 * domain.length(0)), x[1] - (0.6 * width), x[2] - (0.5 * (domain.dim - 2)));
    return std::clamp(0.5 - ((distance - (0.25 * width)) / (5 * domain.min_spacing())), 0.0, 1.0);
  }

  /// From the distances at the two ends of a diagonal of each face.
  [[nodiscard]] VectorField apertures_of(const Obstacle& obstacle) const {
    const Domain& domain = grid_.domain();
    VectorField apertures = grid_.make_vector_field();
    for (int axis = 0; axis < domain.dim; ++axis) {
      apertures[axis].fill(1);
      if (!obstacle) continue;
      for_each_index(grid_.owned().faces(axis), [&](const Cell& face) {
        Cell first = face;
        if (domain.periodic[axis]) first[axis] %= domain.cells[axis];
        Vector from = domain.face_center(first, axis);
        Vector to = from;
        for (int other = 0; other < domain.dim; ++other) {
          if (other == axis) continue;
          from[other] -= domain.spacing(other) / 2;
          to[other] += domain.spacing(other) / 2;
        }
        const double a = obstacle(from);
        const double b = obstacle(to);
        const double share = (std::max(a, 0.0) + std::max(b, 0.0)) / (std::abs(a) + std::abs(b));
        apertures[axis](face) = share >= 0.01 ? share : 0;
      });
    }
    return apertures;
  }

  /// Σ weight · (own − beyond(neighbour)), with the opposite of `own` beyond an open side.
  template <class Beyond>
  [[nodiscard]] double outflow(const Cell& cell, double own, Beyond beyond) const {
    const Domain& domain = grid_.domain();
    double sum = 0;
    for (int axis = 0; axis < domain.dim; ++axis) {
      for (const int side : {0, 1}) {
        Cell other = cell;
        other[axis] += (2 * side) - 1;
        const double factor = apertures_[axis](side == 0 ? cell : other) / square(domain.spacing(axis));
        if (domain.periodic[axis] || domain.box().contains(other)) {
          sum += factor * (own - beyond(other)) / (0.5 * (density_(cell) + density_(other)));
        } else if (sides_[axis][side]) {
          sum += factor * 2 * own / density_(cell);
        }
      }
    }
    return sum;
  }
  [[nodiscard]] double product(const Field& p, const Cell& cell) const {
    return outflow(cell, p(cell), [&](const Cell& other) { return p(other); });
  }
  [[nodiscard]] bool is_fluid(const Cell& cell) const {
    return outflow(cell, 1, [](const Cell&) { return 0; }) > 0;
  }

  Grid grid_;
  OpenSides sides_;
  VectorField apertures_;
  Field density_;
  PressureSolver solver_;
  Field pressure_;
  Field known_;
  Field source_;
};

/// Calls `visit(domain, sides)` with each axis periodic, closed, or open at either end or both; some side is open.
template <class Visit>
void for_each_mix_of_openings(const Cell& cells, Visit visit) {
  const int dim = cells[2] == 1 ? 2 : 3;
  for_each_index({{0, 0, 0}, {5, 5, dim == 3 ? 5 : 1}}, [&](const Cell& kinds) {
    Domain domain{.dim = dim, .cells = cells};
    OpenSides sides{};
    for (int axis = 0; axis < dim; ++axis) {
      domain.periodic[axis] = kinds[axis] == 4;
      sides[axis] = {(kinds[axis] & 1) != 0, (kinds[axis] & 2) != 0};
    }
    SCOPED_TRACE("cells " + testing::PrintToString(cells) + ", kinds " + testing::PrintToString(kinds));
    if (any_open(sides)) visit(domain, sides);
  });
}

/// Of unit width, with square cells.
Domain channel(const Cell& cells) {
  return {.dim = cells[2] == 1 ? 2 : 3, .upper = {1.0 * cells[0] / cells[1], 1, 1}, .cells = cells};
}

double cylinder(const Vector& x) { return std::hypot(x[0] - 0.49, x[1] - 0.48) - 0.122; }
/// It leaves 6 % of the width.
double constriction(const Vector& x) { return std::hypot(x[0] - 2, std::abs(x[1] - 0.51) - 0.73) - 0.7; }
double pipe(const Vector& x) { return 0.43 - std::hypot(x[1] - 0.51, x[2] - 0.48); }
/// A ring with fluid inside, and a wall across the channel.
double chambers(const Vector& x) {
  return std::min(std::abs(std::hypot(x[0] - 0.5, x[1] - 0.5) - 0.3), std::abs(x[0] - 1.3)) - 0.071;
}
/// A slanting passage, a tenth as wide as the channel.
double passage(const Vector& x) {
  return std::max(0.05 - std::abs(x[1] - 0.5 - (0.3 * std::sin(4 * x[0]))), std::abs(x[0] - 1.5) - 1);
}
/// Two cells thick. It leaves a gap of two and a half cells.
Obstacle plate(double h) {
  return [h](const Vector& x) { return std::max(std::abs(x[0] - 1.337) - h, x[1] - (1 - (2.5 * h))); };
}

// A working cycle gains a digit in under two iterations; a smoother alone needs hundreds on these grids.
constexpr int few_iterations = 20;

TEST(PressureOpenSides, DirectSolveFindsAKnownPressure) {
  if (!has_fftw()) GTEST_SKIP() << "built without FFTW";
  for (const Cell& cells : {Cell{37, 22, 1}, {2, 24, 1}, {18, 9, 7}}) {
    for_each_mix_of_openings(cells, [](const Domain& domain, const OpenSides& sides) {
      OpenProblem problem(Grid(MPI_COMM_WORLD, domain), sides);
      EXPECT_FALSE(problem.solver().is_iterative());
      problem.solve();
      EXPECT_LE(problem.difference_from(problem.known()), 1e-12);
    });
  }
}

TEST(PressureOpenSides, ConvergeAtSecondOrderToAQuarterWave) {
  std::vector<double> errors;
  for (const int n : {16, 32}) {
    const Grid grid(MPI_COMM_WORLD, {.cells = {n, n, 1}});
    const auto exact = [&](const Cell& cell) {
      const Vector x = grid.domain().center(cell);
      return std::cos(pi * x[0] / 2) * std::sin(pi * x[1] / 2);
    };
    PressureSolver solver(grid, fluid_density, PressureSolver::Density::uniform,
                          {.sides = {{{false, true}, {true, false}}}});
    for_each_index(grid.owned(),
                   [&](const Cell& cell) { solver.source()(cell) = pi * pi / 2 * exact(cell) / fluid_density; });
    Field pressure = grid.make_field();
    solver.solve(pressure, 0);
    double squares = 0;
    for_each_index(grid.owned(), [&](const Cell& cell) { squares += square(pressure(cell) - exact(cell)); });
    errors.push_back(std::sqrt(global_sum(grid.comm(), squares)) / n);
  }
  EXPECT_NEAR(std::log2(errors[0] / errors[1]), 2, 0.01);
}

TEST(PressureOpenSides, MultigridConvergesForAllSides) {
  for (const Cell& cells : {Cell{37, 22, 1}, {65, 3, 1}, {9, 10, 7}}) {
    for_each_mix_of_openings(cells, [](const Domain& domain, const OpenSides& sides) {
      EXPECT_LE(OpenProblem(Grid(MPI_COMM_WORLD, domain), sides, {}, 10).solve(), few_iterations);
    });
  }
}

void expect_few_iterations(const Cell& cells) {
  const Grid grid(MPI_COMM_WORLD, channel(cells));
  std::vector<Obstacle> obstacles{{}, cylinder, constriction, plate(grid.domain().min_spacing()), chambers, passage};
  if (grid.dim() == 3) obstacles.emplace_back(pipe);
  std::vector<int> counts;
  for (const Obstacle& obstacle : obstacles) {
    for (const double ratio : {1, 10}) counts.push_back(OpenProblem(grid, outlet, obstacle, ratio).solve());
  }
  testing::Test::RecordProperty("iterations_" + std::to_string(cells[0]), testing::PrintToString(counts));
  EXPECT_LE(std::ranges::max(counts), few_iterations) << testing::PrintToString(counts);
}

TEST(PressureObstacles, NeedFewIterations) {
  expect_few_iterations({250, 41, 1});
  expect_few_iterations({45, 15, 15});
}

TEST(SlowPressureObstacles, NeedFewIterationsOnFineGrids) {
  for (const Cell& cells : {Cell{250, 41, 1}, {500, 82, 1}, {880, 164, 1}, {96, 32, 32}}) expect_few_iterations(cells);
}

TEST(PressureObstacles, EveryMethodSolvesWithSealedPockets) {
  std::vector<std::string> methods{"", "-pressure_ksp_type cg", "-pressure_ksp_type gmres", "-pressure_pc_type gamg",
                                   "-pressure_pc_type jacobi"};
  if (has_fftw()) methods.emplace_back("-pressure_pc_type fft");
#ifdef PETSC_HAVE_HYPRE
  methods.emplace_back("-pressure_pc_type hypre");
#endif
  for (const std::string& method : methods) {
    SCOPED_TRACE(method);
    const Options options(method);
    for (const Cell& cells : {Cell{40, 19, 1}, {18, 9, 4}}) {
      Domain domain = channel(cells);
      const Grid grid(MPI_COMM_WORLD, domain);
      OpenProblem(grid, outlet).solve();
      OpenProblem(grid, outlet, {}, 10).solve();
      OpenProblem(grid, outlet, cylinder).solve();
      OpenProblem(grid, outlet, chambers, 10).solve();
      domain.periodic[0] = true;
      OpenProblem(Grid(MPI_COMM_WORLD, domain), {}, chambers).solve([](const Cell&) { return 1e3; });
    }
  }
}

TEST(PressureObstacles, ReachRoundOffWithSealedPockets) {
  const Grid grid(MPI_COMM_WORLD, channel({131, 60, 1}));
  for (const OpenSides& sides : {outlet, OpenSides{}}) {
    OpenProblem problem(grid, sides, chambers, 10);
    problem.solve();
    problem.set_source([](const Cell&) { return 0; });
    Field pressure = grid.make_field();
    EXPECT_LE(problem.solver().solve(pressure, 0), 2 * few_iterations);
    EXPECT_LE(problem.difference_from(pressure), 1e-7);
  }
}

TEST(PressureObstacles, ConvergeInAPorousMedium) {
  const auto porous = [](const Vector& x) {
    return 0.1 + std::sin(31 * x[0] + (3 * std::sin(9 * x[1]))) * std::sin(29 * x[1] + (2 * std::sin(13 * x[0]))) -
           (0.3 * std::sin(5 * x[0]));
  };
  const Grid grid(MPI_COMM_WORLD, channel({131, 60, 1}));
  for (const OpenSides& sides : {outlet, OpenSides{}}) {
    // Passages of a single cell are beyond any coarse grid.
    const int iterations = OpenProblem(grid, sides, porous, 10).solve();
    RecordProperty(any_open(sides) ? "open" : "closed", iterations);
    EXPECT_LE(iterations, 4 * few_iterations);
  }
}

TEST(PressureObstacles, RefuseANetFlowIntoASealedPocket) {
  const Grid grid(MPI_COMM_WORLD, channel({40, 19, 1}));
  for (const OpenSides& sides : {outlet, OpenSides{}}) {
    OpenProblem problem(grid, sides, chambers);
    EXPECT_THROW(problem.solve([](const Cell& cell) { return cell[0] == 0 ? 1 : 0; }), Error);
  }
}

TEST(PressureObstacles, CarryNothingButThePressure) {
  const Grid grid(MPI_COMM_WORLD, channel({40, 19, 1}));
  OpenProblem fresh(grid, outlet, chambers);
  const int iterations = fresh.solve();
  OpenProblem used(grid, outlet, chambers);
  used.solve();
  used.solver().source().fill(std::nan(""));
  used.solver().solve(used.pressure(), 0);
  EXPECT_TRUE(std::isnan(used.difference_from(fresh.pressure())));
  EXPECT_EQ(used.solve(), iterations);
  EXPECT_EQ(used.difference_from(fresh.pressure()), 0);
}

TEST(RanksPressureOpenings, EveryPartitionAgreesWithOneRank) {
  for (const Cell& cells : {Cell{151, 67, 1}, {27, 13, 12}}) {
    const Domain domain = channel(cells);
    const OpenSides sides{{{false, true}, {false, false}, {false, domain.dim == 3}}};
    for (const Obstacle& obstacle : {Obstacle{}, Obstacle{chambers}}) {
      OpenProblem alone(Grid(MPI_COMM_SELF, domain), sides, obstacle);
      const int iterations = alone.solve();
      for_each_partition(domain, [&](const Grid& grid) {
        OpenProblem shared(grid, sides, obstacle);
        EXPECT_NEAR(shared.solve(), iterations, 1);
        EXPECT_LE(shared.difference_from(alone.pressure()), 1e-8);
      });
    }
  }
}

}  // namespace
}  // namespace refmap::internal
