// Eigenvalues and eigenvectors of a small symmetric matrix, by LAPACK.
#pragma once

#include <array>

namespace refmap::internal {

using Row4 = std::array<double, 4>;
using Matrix4 = std::array<Row4, 4>;

struct Eigensystem {
  Row4 values{};      ///< Largest first.
  Matrix4 vectors{};  ///< As rows, of unit length.
};

/// Of the first `size` rows and columns. Equal values keep the order of their axes. They are NaN if LAPACK fails.
[[nodiscard]] Eigensystem eigensystem(Matrix4 matrix, int size);

}  // namespace refmap::internal
