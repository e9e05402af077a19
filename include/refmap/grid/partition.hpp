// How the cells are shared among ranks.
#pragma once

#include <vector>

#include "refmap/grid/domain.hpp"

namespace refmap::internal {

/// Ghost cells on each side of a rank's block. It is also the least width of a block.
inline constexpr int ghost_width = 2;

/// A Cartesian grid of blocks, one per rank, numbered x fastest as in a DMDA.
///
/// Along a periodic axis the blocks repeat without end. A *tile* is a block in that repetition, so it has unwrapped
/// indices, and a periodic side is like any other cut between ranks.
class Partition {
 public:
  /// `cuts[axis]` holds the first index of each block, and then the number of cells.
  Partition(const Domain& domain, std::array<std::vector<int>, 3> cuts);
  /// Nearly equal blocks.
  Partition(const Domain& domain, const Cell& blocks);

  friend bool operator==(const Partition&, const Partition&) = default;

  [[nodiscard]] int dim() const { return dim_; }
  [[nodiscard]] bool periodic(int axis) const { return periodic_[axis]; }
  [[nodiscard]] const std::vector<int>& cuts(int axis) const { return cuts_[axis]; }
  [[nodiscard]] int cells(int axis) const { return cuts_[axis].back(); }
  [[nodiscard]] int blocks(int axis) const { return static_cast<int>(cuts_[axis].size()) - 1; }
  [[nodiscard]] int size() const { return blocks(0) * blocks(1) * blocks(2); }

  [[nodiscard]] Cell tile_of_rank(int rank) const;
  [[nodiscard]] int rank_of_tile(const Cell& tile) const;
  /// False beyond a side that is not periodic.
  [[nodiscard]] bool has_tile(const Cell& tile) const;
  [[nodiscard]] Box tile_box(const Cell& tile) const;
  /// The tiles that meet a box of unwrapped cells. Cells beyond a side belong to the tile at that side.
  [[nodiscard]] Box tiles_meeting(const Box& cells) const;
  /// The greatest width along each axis, which some block has along all.
  [[nodiscard]] Box largest_block() const;
  /// Empty for a rank that has no block.
  [[nodiscard]] Box block(int rank) const { return rank < size() ? tile_box(tile_of_rank(rank)) : Box{}; }
  [[nodiscard]] std::vector<Box> all_blocks(int ranks) const;

 private:
  int dim_;
  std::array<bool, 3> periodic_;
  std::array<std::vector<int>, 3> cuts_;
};

/// What the halos add to the work on the cells, roughly, as a share of it.
[[nodiscard]] double halo_share(const Domain& domain, const Cell& blocks);
/// All counts of blocks along each axis that fit, with the cheapest halos first.
[[nodiscard]] std::vector<Cell> possible_blocks(const Domain& domain, int ranks);
/// The first of those. Throws if the grid is too small for so many ranks.
[[nodiscard]] Cell choose_blocks(const Domain& domain, int ranks);

}  // namespace refmap::internal
