// Arithmetic on PETSc's vectors.
#pragma once

#include <petscvec.h>

#include "refmap/parallel/handle.hpp"

namespace refmap::internal {

using VecHandle = Handle<Vec, VecDestroy>;

/// Gives a vector, and its later duplicates, vectorised dot products and norms. PETSc leaves them to the BLAS, and
/// the reference BLAS, which many systems have, would take a quarter of a solve.
void use_own_products(Vec vector);

/// Collective.
void remove_mean(Vec vector);

}  // namespace refmap::internal
