#include "refmap/grid/exchange.hpp"

#include <gtest/gtest.h>

#include "support/grids.hpp"

namespace refmap::internal {
namespace {

constexpr double untouched = 99;

template <class Visit>
void for_each_prime_grid(Visit visit) {
  for (const Cell& cells : {Cell{13, 11, 1}, {2, 17, 1}, {7, 5, 11}}) {
    for_each_mix_of_sides(cells, [&](const Domain& domain) { for_each_partition(domain, visit); });
  }
}

Field noisy_field(const Layout& layout, const Box& filled, int seed) {
  Field field(layout, untouched);
  for_each_index(filled, [&](const Cell& cell) { field(cell) = noise(cell, seed); });
  return field;
}

/// The cell that a ghost stands for: wrapped on periodic axes, and mirrored on the others if `mirrored`.
Cell original(const Domain& domain, Cell cell, bool mirrored) {
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (domain.periodic[axis]) cell[axis] = wrap(cell[axis], domain.cells[axis]);
    if (mirrored) cell[axis] = std::clamp(cell[axis], 0, domain.cells[axis] - 1);
  }
  return cell;
}

template <class Expected>
int count_wrong(const Box& box, const Field& field, Expected expected) {
  int wrong = 0;
  for_each_index(box, [&](const Cell& cell) { wrong += field(cell) != expected(cell) ? 1 : 0; });
  return wrong;
}

double dot(const Field& a, const Field& b, const Box& box) {
  double sum = 0;
  for_each_index(box, [&](const Cell& cell) { sum += a(cell) * b(cell); });
  return global_sum(MPI_COMM_WORLD, sum);
}

TEST(Halo, FillsGhostsWithCornersAndNothingElse) {
  for_each_prime_grid([](const Grid& grid) {
    for (const int width : {1, 2}) {
      std::array fields{noisy_field(grid.layout(), grid.owned(), 0), noisy_field(grid.layout(), grid.owned(), 1)};
      Field absent;
      grid.exchange({fields.data(), &absent, &fields[1]}, width);
      for (const int seed : {0, 1}) {
        const auto expected = [&](const Cell& cell) {
          const Cell source = original(grid.domain(), cell, false);
          const bool filled = grid.owned().grown(width, grid.dim()).contains(cell);
          return filled && grid.domain().box().contains(source) ? noise(source, seed) : untouched;
        };
        EXPECT_EQ(count_wrong(grid.layout().box(), fields[seed], expected), 0) << "width " << width;
      }
    }
  });
}

TEST(Halo, MirrorCompletesItAtWalls) {
  for_each_prime_grid([](const Grid& grid) {
    Field field = noisy_field(grid.layout(), grid.owned(), 0);
    grid.exchange({&field});
    grid.mirror(field);
    const auto expected = [&](const Cell& cell) { return noise(original(grid.domain(), cell, true)); };
    EXPECT_EQ(count_wrong(grid.owned().grown(1, grid.dim()), field, expected), 0);
  });
}

TEST(Halo, AddBackIsTheTransposeOfCopy) {
  for_each_prime_grid([](const Grid& grid) {
    const Exchange halo = make_halo(grid.comm(), grid.partition(), ghost_width);
    const Box& all = grid.layout().box();
    Field x = grid.make_field();
    for_each_index(grid.owned(), [&](const Cell& cell) { x(cell) = noise(cell); });
    Field y = noisy_field(grid.layout(), all, 1 + rank_of(grid.comm()));
    halo.copy(std::array{&x});
    const double copied = dot(x, y, all);
    halo.add_back(1, [&](int, int) -> Field& { return y; });
    EXPECT_NEAR(dot(x, y, grid.owned()), copied, 1e-13 * dot(x, x, all));
  });
}

TEST(Redistribution, MovesEveryCellEvenIfSomeRanksGetNone) {
  const int ranks = size_of(MPI_COMM_WORLD);
  const Domain domain{.dim = 3, .cells = {13, 11, 2}};
  for_each_partition(domain, [&](const Grid& grid) {
    for (const Cell& blocks : {Cell{ranks, 1, 1}, {1, 1, ranks}, {1, 1, 1}}) {
      const std::vector<Box> boxes = Partition(domain, blocks).all_blocks(ranks);
      const Box& own = boxes[rank_of(grid.comm())];
      Field target(Layout(own), untouched);
      Field source = noisy_field(grid.layout(), grid.owned(), 0);
      make_redistribution(grid.comm(), grid.partition().all_blocks(ranks), boxes).copy(source, target);
      EXPECT_EQ(count_wrong(own, target, [](const Cell& cell) { return noise(cell); }), 0);
      EXPECT_EQ(global_sum(grid.comm(), static_cast<double>(own.count())), domain.box().count());
    }
  });
}

}  // namespace
}  // namespace refmap::internal
