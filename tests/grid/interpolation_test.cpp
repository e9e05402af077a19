#include "refmap/grid/interpolation.hpp"

#include <numbers>

#include "support/grids.hpp"

namespace refmap::internal {
namespace {

Field sample(const Grid& grid, const std::function<double(const Vector&)>& function) {
  Field field = grid.make_field(std::nan(""));
  for_each_index(grid.owned(), [&](const Cell& cell) { field(cell) = function(grid.domain().center(cell)); });
  return field;
}

/// The last rank alone wants the result.
Box wanted_cells(const Domain& coarse) {
  return rank_of(MPI_COMM_WORLD) + 1 == size_of(MPI_COMM_WORLD) ? coarse.box() : Box{};
}

TEST(RanksInterpolation, IsExactForCubicsAndOfFourthOrderForWaves) {
  for (const auto& cells : {std::array{Cell{13, 12, 1}, Cell{12, 5, 1}}, std::array{Cell{12, 9, 13}, Cell{8, 3, 11}}}) {
    for_each_mix_of_sides(cells[0], [&](const Domain& fine) {
      constexpr double wavenumber = 2 * std::numbers::pi;
      const auto function = [&](const Vector& x) {
        double product = 1;
        for (int axis = 0; axis < fine.dim; ++axis)
          product *= fine.periodic[axis] ? std::sin((wavenumber * x[axis]) + 1) : std::pow(x[axis] - 0.2, 3) + 0.4;
        return product;
      };
      double bound = 1e-14;  // plus Lagrange's remainder, (3/128) h⁴ max|f⁗|, for each wave
      for (int axis = 0; axis < fine.dim; ++axis)
        bound += fine.periodic[axis] ? 3.0 / 128 * std::pow(wavenumber * fine.spacing(axis), 4) : 0;
      Domain coarse = fine;
      coarse.cells = cells[1];
      for_each_partition(fine, [&](const Grid& grid) {
        const Field result = GridInterpolation(grid, coarse, wanted_cells(coarse)).values(sample(grid, function));
        for_each_index(wanted_cells(coarse),
                       [&](const Cell& cell) { EXPECT_NEAR(result(cell), function(coarse.center(cell)), bound); });
      });
    });
  }
}

TEST(RanksInterpolation, DropsALabelWhereTheStencilMeetsAnother) {
  const Domain coarse{.cells = {8, 8, 1}, .periodic = {true, false, false}};
  const Grid grid(MPI_COMM_WORLD, {.cells = {16, 16, 1}, .periodic = coarse.periodic});
  const Field labels = sample(grid, [](const Vector& x) { return x[0] < 0.5 ? 1 : 2; });
  const Field result = GridInterpolation(grid, coarse, wanted_cells(coarse)).common_labels(labels);
  constexpr std::array expected{0, 1, 1, 0, 0, 2, 2, 0};
  for_each_index(wanted_cells(coarse), [&](const Cell& cell) { EXPECT_EQ(result(cell), expected[cell[0]]); });
}

}  // namespace
}  // namespace refmap::internal
