#include "refmap/measure/eigensystem.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

namespace refmap::internal {
namespace {

/// Turns the axes p and q so that the entry between them vanishes.
void rotate(Matrix4& matrix, Matrix4& vectors, int p, int q) {
  const double angle = std::atan(2 * matrix[p][q] / (matrix[p][p] - matrix[q][q])) / 2;
  const auto turn = [c = std::cos(angle), s = std::sin(angle)](double& a, double& b) {
    const double turned = (c * a) + (s * b);
    b = (c * b) - (s * a);
    a = turned;
  };
  for (int k = 0; k < 4; ++k) {
    turn(matrix[p][k], matrix[q][k]);
    turn(vectors[p][k], vectors[q][k]);
  }
  for (Row4& row : matrix) turn(row[p], row[q]);
  matrix[p][q] = matrix[q][p] = 0;
}

}  // namespace

Eigensystem eigensystem(Matrix4 matrix, int size) {
  constexpr int sweeps = 8;  // convergence is quadratic
  Matrix4 vectors{};
  std::vector<int> order;
  for (int n = 0; n < size; ++n) {
    vectors[n][n] = 1;
    order.push_back(n);
  }
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (int p = 0; p < size; ++p) {
      for (int q = p + 1; q < size; ++q) {
        if (matrix[p][q] != 0) rotate(matrix, vectors, p, q);
      }
    }
  }
  std::ranges::stable_sort(order, std::greater(), [&](int n) { return matrix[n][n]; });
  Eigensystem result;
  for (int n = 0; n < size; ++n) {
    result.values[n] = matrix[order[n]][order[n]];
    result.vectors[n] = vectors[order[n]];
  }
  return result;
}

}  // namespace refmap::internal
