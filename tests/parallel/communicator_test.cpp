#include "refmap/parallel/communicator.hpp"

#include <gtest/gtest.h>

#include <algorithm>

namespace refmap::internal {
namespace {

TEST(Reduction, TakesSumsAndMaximaTogether) {
  const int rank = rank_of(MPI_COMM_WORLD);
  const int ranks = size_of(MPI_COMM_WORLD);
  for (const std::size_t sums : {0, 1, 20000}) {  // MPI cuts long messages into pieces
    Reduction reduction(sums, 2);
    for (int round = 0; round < 2; ++round) {
      for (double& sum : reduction.sums()) sum += rank + 1;
      reduction.maxima()[0] = -1.0 - rank;
      if (rank == ranks - 1) reduction.maxima()[1] = -7.0 - round;
      reduction.run(MPI_COMM_WORLD);
      EXPECT_EQ(std::ranges::count(reduction.sums(), ranks * (ranks + 1) / 2), sums);
      EXPECT_EQ(reduction.maxima()[0], -1);
      EXPECT_EQ(reduction.maxima()[1], -7 - round);
      reduction.reset();
    }
  }
}

TEST(Broadcast, ReplacesTextOfAnotherLength) {
  const int root = size_of(MPI_COMM_WORLD) - 1;
  std::string text = rank_of(MPI_COMM_WORLD) == root ? "from the last rank" : "mine";
  broadcast(MPI_COMM_WORLD, text, root);
  EXPECT_EQ(text, "from the last rank");
}

}  // namespace
}  // namespace refmap::internal
