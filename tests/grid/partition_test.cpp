#include "refmap/grid/partition.hpp"

#include <gmock/gmock.h>

#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

TEST(Partition, EveryCellHasOneOwner) {
  const Domain domain{.dim = 3, .cells = {13, 7, 5}};
  for (const int ranks : {1, 5, 6, 12, 36}) {
    const std::vector<Box> blocks = Partition(domain, choose_blocks(domain, ranks)).all_blocks(ranks);
    for_each_index(domain.box(), [&](const Cell& cell) {
      EXPECT_EQ(std::ranges::count_if(blocks, [&](const Box& block) { return block.contains(cell); }), 1);
    });
    for (const Box& block : blocks) EXPECT_GE(std::ranges::min(block.hi - block.lo), ghost_width);
  }
}

TEST(Partition, TilesRepeatAlongPeriodicAxesOnly) {
  const Partition partition({.cells = {7, 5, 1}, .periodic = {true, false, false}}, Cell{2, 2, 1});
  EXPECT_EQ(partition.rank_of_tile({-1, 1, 0}), 3);
  EXPECT_EQ(partition.tile_box({-1, 1, 0}), partition.block(3).shifted({-7, 0, 0}));
  EXPECT_TRUE(partition.has_tile({-3, 0, 0}));
  EXPECT_FALSE(partition.has_tile({0, 2, 0}));
}

TEST(Partition, TooManyRanksAreRefusedWithANumberThatFits) {
  const auto choose = [] { return choose_blocks({.cells = {6, 4, 1}}, 5); };
  EXPECT_THAT(choose, testing::ThrowsMessage<Error>(testing::HasSubstr("Use 4 ranks")));
}

}  // namespace
}  // namespace refmap::internal
