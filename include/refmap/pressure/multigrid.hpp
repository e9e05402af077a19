// The matrix-free geometric multigrid preconditioner.
#pragma once

#include <vector>

#include "refmap/pressure/level.hpp"

namespace refmap::internal {

/// A symmetric V-cycle in single precision. Its result is the same on every partition, bit for bit, and depends on
/// nothing but the last weights and f.
class Multigrid {
 public:
  explicit Multigrid(const Grid& grid);

  /// Collective. Takes the face weights of a `PressureOperator`, which must be within some powers of ten of 1.
  void set_weights(const VectorField& weights);

  /// Collective. Sets p ≈ A⁻¹ f; both hold the owned cells, without ghosts. `norm` is that of f, and keeps the numbers
  /// within the range of a float.
  void apply(const double* f, double norm, double* p);

 private:
  std::vector<Level> levels_;
};

}  // namespace refmap::internal
