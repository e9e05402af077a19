// Families of grids to repeat a test on, and values to fill them with.
#pragma once

#include <gtest/gtest.h>

#include <cmath>

#include "refmap/grid/grid.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {

/// An irregular number in (−1, 1) that depends only on the cell and the seed.
inline double noise(const Cell& cell, int seed = 0) {
  return std::fmod(1e4 * std::sin(1 + (1.7 * cell[0]) + (31.3 * cell[1]) + (113.9 * cell[2]) + (0.37 * seed)), 1.0);
}

/// Calls `visit(domain)` with each axis periodic or not. One cell along z makes it 2D.
template <class Visit>
void for_each_mix_of_sides(const Cell& cells, Visit visit) {
  const int dim = cells[2] == 1 ? 2 : 3;
  for_each_index({{0, 0, 0}, {2, 2, dim - 1}}, [&](const Cell& periodic) {
    SCOPED_TRACE("cells " + testing::PrintToString(cells) + ", periodic " + testing::PrintToString(periodic));
    visit(Domain{.dim = dim, .cells = cells, .periodic = {periodic[0] == 1, periodic[1] == 1, periodic[2] == 1}});
  });
}

/// Calls `visit(grid)` for each way to arrange all ranks in blocks.
template <class Visit>
void for_each_partition(const Domain& domain, Visit visit) {
  Box choices{{1, 1, 1}, {}};
  for (int axis = 0; axis < 3; ++axis) choices.hi[axis] = 1 + std::max(1, domain.cells[axis] / ghost_width);
  for_each_index(choices, [&](const Cell& blocks) {
    if (blocks[0] * blocks[1] * blocks[2] != size_of(MPI_COMM_WORLD)) return;
    SCOPED_TRACE("blocks " + testing::PrintToString(blocks));
    visit(Grid(MPI_COMM_WORLD, domain, blocks));
  });
}

}  // namespace refmap::internal
