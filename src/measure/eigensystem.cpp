#include "refmap/measure/eigensystem.hpp"

#include <petscsys.h>
// This needs the one above.
#include <petscblaslapack.h>

#include <algorithm>
#include <cmath>

namespace refmap::internal {

Eigensystem eigensystem(Matrix4 matrix, int size) {
  const PetscBLASInt order = size;
  const PetscBLASInt stride = 4;
  std::array<double, 16> work{};
  const PetscBLASInt work_size = work.size();
  PetscBLASInt fault = 0;
  Row4 values{};
  LAPACKsyev_("V", "U", &order, matrix[0].data(), &stride, values.data(), work.data(), &work_size, &fault);
  const auto rank = [&](int n) {
    const auto largest = std::ranges::max_element(matrix[n], {}, [](double entry) { return std::abs(entry); });
    return std::pair(-values[n], largest - matrix[n].begin());
  };
  std::array sorted{0, 1, 2, 3};
  std::ranges::stable_sort(sorted.begin(), sorted.begin() + size, {}, rank);
  Eigensystem result;
  for (int n = 0; n < size; ++n) {
    result.values[n] = fault == 0 ? values[sorted[n]] : std::nan("");
    std::copy_n(matrix[sorted[n]].begin(), size, result.vectors[n].begin());
  }
  return result;
}

}  // namespace refmap::internal
