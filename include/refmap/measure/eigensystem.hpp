// Eigenvalues and eigenvectors of a small symmetric matrix, by Jacobi's rotations.
#pragma once

#include <array>

namespace refmap::internal {

using Row4 = std::array<double, 4>;
using Matrix4 = std::array<Row4, 4>;

struct Eigensystem {
  Row4 values{};      ///< Largest first.
  Matrix4 vectors{};  ///< As rows, of unit length.
};

/// Of the first `size` rows and columns.
[[nodiscard]] Eigensystem eigensystem(Matrix4 matrix, int size);

}  // namespace refmap::internal
