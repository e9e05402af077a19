// The matrix-free geometric multigrid preconditioner.
#pragma once

#include <vector>

#include "refmap/pressure/multigrid/level.hpp"

namespace refmap::internal {

/// A V-cycle in single precision, symmetric on sources without a mean. Its result depends on nothing but the last
/// weights and f. The partition only enters through the rounding of the sum of f.
class Multigrid {
 public:
  explicit Multigrid(const Grid& grid, const Openings& openings = {});

  /// Collective. Takes the face weights of a `PressureOperator`, which must be within some powers of ten of 1.
  void set_weights(const VectorField& weights);

  /// Collective. Sets p ≈ A⁻¹ f; both hold the owned cells, without ghosts. In a plain box the mean of f is ignored.
  /// The part of p in the null space is arbitrary.
  /// `norm` is that of f, and keeps the numbers within the range of a float.
  void apply(const double* f, double norm, double* p);

 private:
  /// Sets the finest x ≈ A⁻¹ b, for a b with no part in the null space.
  void cycle();

  MPI_Comm comm_;
  Openings openings_;
  std::vector<Level> levels_;
};

}  // namespace refmap::internal
