// Runs the tests on all ranks of one MPI job. Only rank 0 lists them, but any rank's failure is printed and counts.
#include <gtest/gtest.h>

#include <iostream>

#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/petsc.hpp"

namespace {

using refmap::internal::rank_of;

class FailurePrinter : public testing::EmptyTestEventListener {
  void OnTestPartResult(const testing::TestPartResult& result) override {
    if (result.failed()) std::cerr << "rank " << rank_of(MPI_COMM_WORLD) << ": " << result;
  }
};

}  // namespace

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  const refmap::internal::Runtime runtime;
  if (rank_of(MPI_COMM_WORLD) != 0) {
    auto& listeners = testing::UnitTest::GetInstance()->listeners();
    delete listeners.Release(listeners.default_result_printer());
    listeners.Append(new FailurePrinter);
  }
  return static_cast<int>(refmap::internal::global_max(MPI_COMM_WORLD, RUN_ALL_TESTS()));
}
