// The direct, distributed solver for uniform density.
#pragma once

#include <optional>
#include <vector>

#include "refmap/grid/grid.hpp"
#include "refmap/pressure/fft/line_transform.hpp"
#include "refmap/pressure/fft/tridiagonal.hpp"

namespace refmap::internal {

/// Solves Σ weight[axis] · (−1, 2, −1) p = f. It transforms along every axis but the last, which leaves a tridiagonal
/// system along that one. The partition only changes the rounding.
class FftPoisson {
 public:
  FftPoisson(const Grid& grid, const Vector& weights, const OpenSides& open = {});

  /// Collective. f and p hold the owned cells without ghosts. Without an open side, the mean of f is ignored, and p has
  /// none.
  void solve(const double* f, double* p);

 private:
  /// A move to pencils that span another axis, and back.
  struct Transpose {
    Transpose(MPI_Comm comm, const std::vector<Box>& from, const std::vector<Box>& to);

    Exchange move;
    Field values;
  };

  void solve_slices(const double* source, FieldView values);

  Layout block_;
  int last_axis_;
  std::optional<Transpose> to_x_;  // none where the cells are in place already
  std::optional<Transpose> to_y_;
  LineTransform along_x_;
  std::optional<LineTransform> along_y_;  // in 3D
  TridiagonalColumns columns_;
  std::vector<double> slice_;
};

}  // namespace refmap::internal
