// The direct, distributed solver for uniform density.
#pragma once

#include <vector>

#include "refmap/grid/grid.hpp"
#include "refmap/pressure/line_transform.hpp"
#include "refmap/pressure/tridiagonal.hpp"

namespace refmap::internal {

/// Solves Σ weight[axis] · (−1, 2, −1) p = f. It transforms along every axis but the last, which leaves a tridiagonal
/// system along that one. The result is the same on every partition, bit for bit.
class FftPoisson {
 public:
  FftPoisson(const Grid& grid, const Vector& weights);

  /// Collective. Both arrays hold the owned cells, without ghosts. The mean of f is ignored, and p has none.
  void solve(const double* f, double* p);

 private:
  /// This rank's share of the cells while whole lines along one axis are needed. It may be empty.
  struct Pencil {
    Layout layout;
    bool transposed = false;  ///< False if it is the pencil, or block, before it.
    Exchange enter;
    Exchange leave;
  };

  void plan_pencils(const Grid& grid);
  /// Moves the values from the first work array to another layout, and returns where they are.
  double* transpose(const Exchange& exchange, const Layout& layout);

  Layout block_;
  std::vector<Pencil> pencils_;
  std::vector<LineTransform> transforms_;
  TridiagonalColumns columns_;
  bool uses_work_ = false;
  std::array<Field, 2> work_;
};

}  // namespace refmap::internal
