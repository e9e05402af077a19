#include "refmap/pressure/vector.hpp"

#include <petsc/private/vecimpl.h>

#include <cmath>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/petsc.hpp"

namespace refmap::internal {
namespace {

/// Σ term(i) over all entries of a vector, on all ranks.
template <class Term>
double sum_over(Vec vector, Term term) {
  const Layout entries(Box{{0, 0, 0}, {static_cast<int>(vector->map->n), 1, 1}});
  return global_sum(vector->map->comm,
                    sum_cells(entries.box(), entries, [term](Offset i) { return std::array{term(i)}; })[0]);
}

PetscErrorCode dot(Vec x, Vec y, double* result) {
  const double* a = nullptr;
  const double* b = nullptr;
  PetscCall(VecGetArrayRead(x, &a));
  PetscCall(VecGetArrayRead(y, &b));
  *result = sum_over(x, [a, b](Offset i) { return a[i] * b[i]; });
  PetscCall(VecRestoreArrayRead(y, &b));
  return VecRestoreArrayRead(x, &a);
}

/// PETSc's own, for the kinds of norm that are left to it.
PetscErrorCode (*stock_norm)(Vec, NormType, double*) = nullptr;

PetscErrorCode norm(Vec x, NormType type, double* result) {
  if (type != NORM_2) return stock_norm(x, type, result);
  PetscCall(dot(x, x, result));
  *result = std::sqrt(*result);
  return PetscErrorCode{};
}

}  // namespace

void use_own_products(Vec vector) {
  if (vector->ops->norm != norm) stock_norm = std::exchange(vector->ops->norm, norm);
  vector->ops->dot = dot;
  vector->ops->tdot = dot;
}

void remove_mean(Vec vector) {
  double* values = nullptr;
  petsc_check(VecGetArray(vector, &values));
  const double mean = sum_over(vector, [values](Offset i) { return values[i]; }) / static_cast<double>(vector->map->N);
  std::for_each_n(values, vector->map->n, [mean](double& value) { value -= mean; });
  petsc_check(VecRestoreArray(vector, &values));
}

}  // namespace refmap::internal
