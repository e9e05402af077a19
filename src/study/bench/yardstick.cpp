#include <petscksp.h>

#include <limits>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/petsc.hpp"
#include "refmap/pressure/operator.hpp"
#include "refmap/study/bench/benchmark.hpp"

namespace refmap::internal {
namespace {

template <class Work>
double least_seconds(Work work) {
  constexpr int repeats = 5;
  double least = std::numeric_limits<double>::infinity();
  for (int repeat = 0; repeat < repeats; ++repeat) {
    const double start = MPI_Wtime();
    work();
    least = std::min(least, MPI_Wtime() - start);
  }
  return least;
}

}  // namespace

std::optional<double> measure_yardstick() {
#ifdef PETSC_HAVE_HYPRE
  const Grid grid(MPI_COMM_SELF, {.cells = {256, 256, 1}});
  const auto cells = static_cast<double>(grid.owned().count());
  const MatHandle matrix = PressureOperator(grid, 1).assemble();
  Handle<MatNullSpace, MatNullSpaceDestroy> constants;
  petsc_check(MatNullSpaceCreate(grid.comm(), PETSC_TRUE, 0, nullptr, constants.out()));
  petsc_check(MatSetNullSpace(matrix.get(), constants.get()));
  VecHandle solution;
  VecHandle source;
  petsc_check(MatCreateVecs(matrix.get(), solution.out(), source.out()));
  petsc_check(VecSetRandom(source.get(), nullptr));
  petsc_check(MatNullSpaceRemove(constants.get(), source.get()));

  Handle<KSP, KSPDestroy> ksp;  // reads no options, so that it is the same in every run
  PC pc = nullptr;
  petsc_check(KSPCreate(grid.comm(), ksp.out()));
  petsc_check(KSPSetOperators(ksp.get(), matrix.get(), matrix.get()));
  petsc_check(KSPSetType(ksp.get(), KSPCG));
  petsc_check(KSPSetTolerances(ksp.get(), 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  petsc_check(KSPSetErrorIfNotConverged(ksp.get(), PETSC_TRUE));
  petsc_check(KSPGetPC(ksp.get(), &pc));
  petsc_check(PCSetType(pc, PCHYPRE));
  petsc_check(PCHYPRESetType(pc, "boomeramg"));
  petsc_check(KSPSetUp(ksp.get()));
  return 1e9 * least_seconds([&] { petsc_check(KSPSolve(ksp.get(), source.get(), solution.get())); }) / cells;
#else
  return std::nullopt;
#endif
}

double measure_triad_bandwidth() {
  const Layout layout(Box{{0, 0, 0}, {4096, 4096, 1}});
  std::array fields{Field(layout), Field(layout, 1), Field(layout, 2)};
  const double seconds = least_seconds([&] {
    for_each_cell(layout.box(), layout, [v = pointers(fields)](Offset at) { v[0][at] = v[1][at] + (3 * v[2][at]); });
  });
  return static_cast<double>(fields.size() * layout.size() * sizeof(double)) / seconds;
}

}  // namespace refmap::internal
