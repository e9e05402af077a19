#include "refmap/pressure/fft/pencils.hpp"

#include <cmath>
#include <limits>

namespace refmap::internal {
namespace {

/// The start of a message takes about as long as the work on this many cells.
constexpr double cells_per_message = 200;

/// One of `parts` nearly equal pieces of a box.
Box piece(const Box& box, int axis, int part, int parts) {
  const auto cut = [&](std::int64_t at) { return box.lo[axis] + static_cast<int>(at * box.extent(axis) / parts); };
  return box.with(axis, cut(part), cut(part + 1));
}

/// The ranks of a row along x share its lines. In 3D this many shares lie along y, and the rest along z. More of them
/// mean more messages in the transposes to y; fewer mean thinner slabs, with wider carries or idle ranks.
int shares_along_y(const Partition& partition) {
  const auto widest = [&](int axis, int parts) {
    return std::ceil(static_cast<double>(partition.cells(axis)) / parts);
  };
  int best = 1;
  double least = std::numeric_limits<double>::infinity();
  for (int shares = 1; shares <= partition.blocks(0); ++shares) {
    if (partition.blocks(0) % shares != 0) continue;
    const int in_slab = shares * partition.blocks(1);
    const int slabs = partition.size() / in_slab;
    const double lines = widest(1, in_slab) * partition.cells(0);
    const double columns = widest(0, in_slab) * partition.cells(1);
    const double cost =
        ((lines + columns) * widest(2, slabs)) + (columns * std::log2(slabs) / 2) + (cells_per_message * in_slab);
    if (cost < least) {
      least = cost;
      best = shares;
    }
  }
  return best;
}

}  // namespace

Pencils plan_pencils(const Partition& partition) {
  const int last = partition.dim() - 1;
  const int shares = last == 2 ? shares_along_y(partition) : 1;
  Pencils pencils;
  for (int rank = 0; rank < partition.size(); ++rank) {
    const Cell tile = partition.tile_of_rank(rank);
    const Box row = partition.block(rank).with(0, 0, partition.cells(0));
    const Box layer = piece(row, last, tile[0] / shares, partition.blocks(0) / shares);
    pencils.along_x.push_back(piece(layer, 1, tile[0] % shares, shares));
    pencils.along_y.push_back(last == 1 ? layer
                                        : piece(layer.with(1, 0, partition.cells(1)), 0,
                                                (tile[0] % shares) + (shares * tile[1]), shares * partition.blocks(1)));
  }
  return pencils;
}

}  // namespace refmap::internal
