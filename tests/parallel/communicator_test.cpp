#include "refmap/parallel/communicator.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <limits>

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

TEST(Reduction, DeliversNotesThatNoRankExpects) {
  const int rank = rank_of(MPI_COMM_WORLD);
  for (int round = 0; round < 200; ++round) {  // a quick rank is a round ahead
    std::vector<Note> notes;
    for (int later = rank + 1; later < size_of(MPI_COMM_WORLD); ++later) notes.push_back({later, {rank, later, round}});
    std::vector<Note> received = Reduction(1, 1).run(MPI_COMM_WORLD, notes);
    std::ranges::sort(received, {}, &Note::rank);
    EXPECT_EQ(std::ssize(received), rank);
    for (int earlier = 0; earlier < std::ssize(received); ++earlier)
      EXPECT_EQ(received[earlier].numbers, (std::array<int, 7>{earlier, rank, round}));
  }
}

TEST(Reduction, EveryRankSeesTheNanOfAny) {
  const int rank = rank_of(MPI_COMM_WORLD);
  for (int source = 0; source < size_of(MPI_COMM_WORLD); ++source) {
    const double value = rank == source ? std::numeric_limits<double>::quiet_NaN() : rank;
    Reduction reduction(0, 1);
    reduction.maxima()[0] = value;
    reduction.run(MPI_COMM_WORLD);
    EXPECT_TRUE(std::isnan(reduction.maxima()[0]));
    EXPECT_TRUE(std::isnan(global_max(MPI_COMM_WORLD, value)));
  }
}

TEST(Runtime, AFailedMpiCallEndsTheJob) {
  MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
  MPI_Comm_get_errhandler(MPI_COMM_WORLD, &handler);
  EXPECT_EQ(handler, MPI_ERRORS_ARE_FATAL);
  MPI_Errhandler_free(&handler);
}

TEST(Broadcast, ReplacesTextOfAnotherLength) {
  const int root = size_of(MPI_COMM_WORLD) - 1;
  std::string text = rank_of(MPI_COMM_WORLD) == root ? "from the last rank" : "mine";
  broadcast(MPI_COMM_WORLD, text, root);
  EXPECT_EQ(text, "from the last rank");
}

}  // namespace
}  // namespace refmap::internal
