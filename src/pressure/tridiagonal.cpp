// The stencil (−1, 2 + λ, −1) factors into two stable recursions,
//   w[j] = g[j] + r w[j−1]   upward,      p[j] = r (w[j] + p[j+1])   downward.
// Each starts from the value it would have after the endless periodic or mirrored continuation of the column, which is
// a geometric series of Horner sums. So nothing is stored per cell.
#include "refmap/pressure/tridiagonal.hpp"

#include <cmath>
#include <limits>
#include <numeric>

#include "refmap/grid/loops.hpp"

namespace refmap::internal {
namespace {

/// Columns that are swept together, few enough to stay in cache between the sweeps.
constexpr Offset strip_width = 256;
using Row = std::array<double, strip_width>;

/// Calls `kernel(column, value)` for `rows` rows that lie `step` apart.
template <class Kernel>
void sweep(double* row, Offset step, Offset rows, Offset width, Kernel kernel) {
  for (Offset j = 0; j < rows; ++j) {
    REFMAP_INDEPENDENT_ITERATIONS
    for (Offset i = 0; i < width; ++i) kernel(i, row[(j * step) + i]);
  }
}

void remove_mean(std::vector<double>& values) {
  const auto mean = static_cast<double>(std::accumulate(values.begin(), values.end(), 0.0L) / values.size());
  for (double& value : values) value -= mean;
}

}  // namespace

TridiagonalColumns::TridiagonalColumns(std::span<const double> lambdas, int rows, bool periodic, double scale)
    : rows_(rows), periodic_(periodic), scale_(scale) {
  constexpr double epsilon = std::numeric_limits<double>::epsilon();
  if (!lambdas.empty() && lambdas.front() == 0) singular_.resize(rows);
  for (const double lambda : lambdas) {
    // The rest is derived from r as rounded, so that the ends fit the recursions even where r is nearly 1.
    const double r = std::min(1 / (1 + (lambda / 2) + std::sqrt(lambda * (1 + (lambda / 4)))), 1 - epsilon);
    const double exponent = rows * std::log(r);
    ratio_.push_back(r);
    power_.push_back(exponent < 2 * std::log(epsilon) ? 0 : std::exp(exponent));  // denormal numbers are slow
    images_.push_back(-1 / std::expm1(periodic ? exponent : 2 * exponent));
  }
}

void TridiagonalColumns::solve(double* values) {
  const Offset columns = std::ssize(ratio_);
  for (Offset j = 0; j < std::ssize(singular_); ++j) singular_[j] = scale_ * std::exchange(values[j * columns], 0.0);
  for (Offset first = 0; first < columns; first += strip_width) {
    solve_strip(values, first, std::min(strip_width, columns - first));
  }
  if (singular_.empty()) return;
  integrate_singular_column();
  for (Offset j = 0; j < rows_; ++j) values[j * columns] = singular_[j];
}

void TridiagonalColumns::solve_strip(double* values, Offset first, Offset width) const {
  const Offset columns = std::ssize(ratio_);
  const double* r = &ratio_[first];
  const double* power = &power_[first];
  const double* images = &images_[first];
  const double scale = scale_;
  const auto upward = [&](auto kernel) { sweep(values + first, columns, rows_, width, kernel); };
  const auto downward = [&](auto kernel) {
    sweep(values + first + ((rows_ - 1) * columns), -columns, rows_, width, kernel);
  };
  const auto horner_sum = [r](Row& sum) {
    return [r, &sum](Offset i, double value) { sum[i] = value + (r[i] * sum[i]); };
  };

  alignas(64) Row from_top{};     // Σ rᵏ value[n−1−k]
  alignas(64) Row from_bottom{};  // Σ rᵏ value[k]
  alignas(64) Row carry{};        // w[j−1], and later p[j+1]
  upward(horner_sum(from_top));
  if (!periodic_) downward(horner_sum(from_bottom));
  for (Offset i = 0; i < width; ++i) {
    carry[i] = scale * images[i] * (periodic_ ? from_top[i] : from_bottom[i] + (power[i] * from_top[i]));
  }
  upward([=, &carry](Offset i, double& value) { value = carry[i] = (scale * value) + (r[i] * carry[i]); });

  if (periodic_) downward(horner_sum(from_bottom));
  for (Offset i = 0; i < width; ++i) carry[i] = r[i] * (periodic_ ? images[i] * from_bottom[i] : carry[i] / (1 - r[i]));
  downward([=, &carry](Offset i, double& value) { value = carry[i] = r[i] * (value + carry[i]); });
}

void TridiagonalColumns::integrate_singular_column() {
  remove_mean(singular_);
  long double slope = 0;  // p[j+1] − p[j]
  for (double& value : singular_) value = static_cast<double>(slope -= value);
  if (periodic_) remove_mean(singular_);
  long double height = 0;
  for (double& value : singular_) height += std::exchange(value, static_cast<double>(height));
  remove_mean(singular_);
}

}  // namespace refmap::internal
