#include "refmap/grid/partition.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <span>

#include "refmap/grid/usable_ranks.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

std::array<std::vector<int>, 3> even_cuts(const Cell& cells, const Cell& blocks) {
  std::array<std::vector<int>, 3> cuts;
  for (int axis = 0; axis < 3; ++axis) {
    for (int block = 0; block <= blocks[axis]; ++block) {
      cuts[axis].push_back((block * (cells[axis] / blocks[axis])) + std::min(block, cells[axis] % blocks[axis]));
    }
  }
  return cuts;
}

}  // namespace

Partition::Partition(const Domain& domain, std::array<std::vector<int>, 3> cuts)
    : dim_(domain.dim), periodic_(domain.periodic), cuts_(std::move(cuts)) {}

Partition::Partition(const Domain& domain, const Cell& blocks) : Partition(domain, even_cuts(domain.cells, blocks)) {}

Cell Partition::tile_of_rank(int rank) const {
  return {rank % blocks(0), rank / blocks(0) % blocks(1), rank / (blocks(0) * blocks(1))};
}

int Partition::rank_of_tile(const Cell& tile) const {
  return wrap(tile[0], blocks(0)) + (blocks(0) * (wrap(tile[1], blocks(1)) + (blocks(1) * wrap(tile[2], blocks(2)))));
}

bool Partition::has_tile(const Cell& tile) const {
  for (int axis = 0; axis < 3; ++axis) {
    if (!periodic_[axis] && (tile[axis] < 0 || tile[axis] >= blocks(axis))) return false;
  }
  return true;
}

Box Partition::tile_box(const Cell& tile) const {
  Box box;
  for (int axis = 0; axis < 3; ++axis) {
    const int shift = floor_div(tile[axis], blocks(axis)) * cells(axis);
    const int block = wrap(tile[axis], blocks(axis));
    box.lo[axis] = cuts_[axis][block] + shift;
    box.hi[axis] = cuts_[axis][block + 1] + shift;
  }
  return box;
}

Box Partition::tiles_meeting(const Box& cells) const {
  Box tiles;
  for (int axis = 0; axis < 3 && !cells.empty(); ++axis) {
    const std::vector<int>& cuts = cuts_[axis];
    const auto tile_of = [&](int index) {
      const int cell = periodic_[axis] ? index : std::clamp(index, 0, cuts.back() - 1);
      const auto block = std::ranges::upper_bound(cuts, wrap(cell, cuts.back())) - cuts.begin() - 1;
      return static_cast<int>(block) + (floor_div(cell, cuts.back()) * blocks(axis));
    };
    tiles = tiles.with(axis, tile_of(cells.lo[axis]), tile_of(cells.hi[axis] - 1) + 1);
  }
  return tiles;
}

Box Partition::largest_block() const {
  Box box;
  for (int axis = 0; axis < 3; ++axis) {
    for (int block = 0; block < blocks(axis); ++block)
      box.hi[axis] = std::max(box.hi[axis], cuts_[axis][block + 1] - cuts_[axis][block]);
  }
  return box;
}

std::vector<Box> Partition::all_blocks(int ranks) const {
  std::vector<Box> boxes(ranks);
  for (int rank = 0; rank < ranks; ++rank) boxes[rank] = block(rank);
  return boxes;
}

double halo_share(const Domain& domain, const Cell& blocks) {
  // In layers of cells. A cut across x shortens the vectorised rows, and its halo is scattered in memory.
  constexpr Vector cost_of_cut{8, 2.02, 2};
  double share = 0;
  for (int axis = 0; axis < domain.dim; ++axis) share += cost_of_cut[axis] * (blocks[axis] - 1) / domain.cells[axis];
  return share;
}

std::vector<Cell> possible_blocks(const Domain& domain, int ranks) {
  std::vector<Cell> found;
  const auto fits = [&](int axis, int blocks) { return blocks <= std::max(1, domain.cells[axis] / ghost_width); };
  for (int x = 1; x <= ranks && fits(0, x); ++x) {
    if (ranks % x != 0) continue;
    for (int y = 1; y <= ranks / x && fits(1, y); ++y) {
      if (ranks / x % y == 0 && fits(2, ranks / x / y)) found.push_back({x, y, ranks / x / y});
    }
  }
  std::ranges::stable_sort(found, {}, [&](const Cell& blocks) { return halo_share(domain, blocks); });
  return found;
}

int usable_ranks(const Domain& domain, int ranks) {
  std::int64_t most = 1;
  for (int axis = 0; axis < domain.dim; ++axis) most *= std::max(1, domain.cells[axis] / ghost_width);
  int fewer = static_cast<int>(std::min<std::int64_t>(ranks, most));
  while (possible_blocks(domain, fewer).empty()) --fewer;
  return fewer;
}

Cell choose_blocks(const Domain& domain, int ranks) {
  if (const auto blocks = possible_blocks(domain, ranks); !blocks.empty()) return blocks.front();
  const int fewer = usable_ranks(domain, ranks);
  throw Error(Status::bad_input,
              fmt::format("{} cells cannot be shared among {} ranks: each needs a block at least {} cells wide. "
                          "Use {} ranks, or more cells.",
                          fmt::join(std::span(domain.cells).first(domain.dim), " x "), ranks, ghost_width, fewer));
}

}  // namespace refmap::internal
