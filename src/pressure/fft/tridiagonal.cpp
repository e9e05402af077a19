// The stencil (−1, 2 + λ, −1) factors into two stable recursions,
//   w[j] = g[j] + r w[j−1]   upward,      p[j] = r (w[j] + p[j+1])   downward,
// which give p[j] = r/(1 − r²) Σ r^|j−k| g[k] over the endless periodic or mirrored continuation of the column.
// So all that a run of rows means to the others is two carries: Σ rᵏ g, with k counted from its top (the upward carry)
// and from its bottom (the downward one). Adjacent runs merge in a binary tree. Its root sums the repetitions of the
// column, and the carries that enter each run pass back down the tree.
#include "refmap/pressure/fft/tridiagonal.hpp"

#include <cmath>
#include <limits>
#include <numeric>

#include "refmap/grid/loops.hpp"

namespace refmap::internal {
namespace {

constexpr int carry_tag = 23;
constexpr double epsilon = std::numeric_limits<double>::epsilon();
/// Powers of r below this count as zero, which saves work and avoids the slow denormal numbers.
constexpr double negligible = epsilon / 1024;
/// Columns that share a reach.
constexpr Offset strip_width = 32;

template <class Kernel>
void for_each_column(Offset count, Kernel kernel) {
  REFMAP_INDEPENDENT_ITERATIONS
  for (Offset i = 0; i < count; ++i) kernel(i);
}

void remove_mean(std::span<double> values) {
  const auto mean = static_cast<double>(std::accumulate(values.begin(), values.end(), 0.0L) / values.size());
  for (double& value : values) value -= mean;
}

/// Replaces g by p where λ = 0.
void integrate_twice(std::span<double> column, bool periodic) {
  remove_mean(column);
  long double slope = 0;  // p[j+1] − p[j]
  for (double& value : column) value = static_cast<double>(slope -= value);
  if (periodic) remove_mean(column);
  long double height = 0;
  for (double& value : column) height += std::exchange(value, static_cast<double>(height));
  remove_mean(column);
}

/// The same with an open end. A solution that starts level at zero is fitted to the ends by adding a straight line.
void integrate_twice(std::span<double> column, OpenEnds open) {
  long double slope = 0;
  long double height = 0;
  for (double& value : column) {
    slope -= std::exchange(value, static_cast<double>(height));
    height += slope;
  }
  const long double at_high_end = height - (slope / 2);
  const long double at_low_end = open[0] ? 0 : -at_high_end;
  const long double rise = open[1] ? -(at_high_end + at_low_end) / column.size() : -slope;
  for (std::size_t j = 0; j < column.size(); ++j)
    column[j] = static_cast<double>(column[j] + at_low_end + (rise * (j + 0.5L)));
}

}  // namespace

TridiagonalColumns::TridiagonalColumns(std::span<const double> lambdas, Chain chain, bool periodic, OpenEnds open,
                                       double scale)
    : chain_(std::move(chain)),
      columns_(std::ssize(lambdas)),
      rows_(chain_.cuts[chain_.self + 1] - chain_.cuts[chain_.self]),
      periodic_(periodic),
      open_(open),
      singular_(lambdas.front() == 0),
      scale_(scale),
      spoken_rows_(rows_) {
  // The rest is derived from r as rounded, so that the ends fit the recursions even where r is nearly 1.
  for (const double lambda : lambdas) {
    ratio_.push_back(std::min(1 / (1 + (lambda / 2) + std::sqrt(lambda * (1 + (lambda / 4)))), 1 - epsilon));
  }
  if (singular_) ratio_.front() = 0;  // the recursions pass it by
  own_decay_ = decay_over(rows_);
  for (Offset first = 0; first < columns_; first += strip_width) {
    const double slowest = std::ranges::max(std::span(ratio_).subspan(first, std::min(strip_width, columns_ - first)));
    reach_.push_back(static_cast<int>(std::min<double>(rows_, 1 + (std::log(negligible) / std::log(slowest)))));
  }

  const int self = chain_.self;
  const int links = static_cast<int>(chain_.ranks.size());
  for (int step = 1; step < links && parent_ < 0; step *= 2) {
    if (self % (2 * step) != 0) {
      parent_ = chain_.ranks[self - step];
    } else if (self + step < links) {
      const int upper_rows = chain_.cuts[std::min(self + (2 * step), links)] - chain_.cuts[self + step];
      joints_.push_back({chain_.ranks[self + step], spoken_rows_, upper_rows, decay_over(spoken_rows_),
                         decay_over(upper_rows), std::vector<double>(columns_), std::vector<double>(columns_)});
      spoken_rows_ += upper_rows;
    }
  }
  carries_.resize(message_size(spoken_rows_));
  if (!joints_.empty()) message_.resize(carries_.size());
  if (parent_ >= 0) return;
  whole_decay_ = decay_over(spoken_rows_);
  for (const double r : ratio_) {
    const double exponent = (periodic ? 1 : 2) * std::log(r) * spoken_rows_;
    images_.push_back(open[0] == open[1] ? -1 / std::expm1(exponent) : 1 / (1 + std::exp(exponent)));
  }
}

std::vector<double> TridiagonalColumns::decay_over(int rows) const {
  std::vector<double> decay = ratio_;
  for (double& value : decay) value = rows * std::log(value) < std::log(negligible) ? 0 : std::pow(value, rows);
  return decay;
}

int TridiagonalColumns::message_size(int rows) const { return static_cast<int>(2 * columns_) + (singular_ ? rows : 0); }

void TridiagonalColumns::eliminate(double* values, Offset row) const {
  double* w = values + (row * columns_);
  if (row == 0) return for_each_column(columns_, [w, scale = scale_](Offset i) { w[i] *= scale; });
  for_each_column(columns_, [w, below = w - columns_, r = ratio_.data(), scale = scale_](Offset i) {
    w[i] = (scale * w[i]) + (r[i] * below[i]);
  });
}

void TridiagonalColumns::join(double* values) {
  sum_own_rows(values);
  for (Joint& joint : joints_) merge(joint);
  if (parent_ < 0) {
    close_ends();
  } else {
    MPI_Send(carries_.data(), message_size(spoken_rows_), MPI_DOUBLE, parent_, carry_tag, chain_.comm);
    MPI_Recv(carries_.data(), message_size(spoken_rows_), MPI_DOUBLE, parent_, carry_tag, chain_.comm,
             MPI_STATUS_IGNORE);
  }
  for (auto joint = joints_.rbegin(); joint != joints_.rend(); ++joint) split(*joint);
  take_in_carries(values);
}

/// The upward carry is the last w. The downward one is (1 − r²) Σ rᵏ w[k] + r^(rows + 1) times that.
void TridiagonalColumns::sum_own_rows(const double* values) {
  double* up = carries_.data();
  double* down = up + columns_;
  const double* r = ratio_.data();
  std::copy_n(values + ((rows_ - 1) * columns_), columns_, up);
  std::fill_n(down, columns_, 0.0);
  for (Offset first = 0; first < columns_; first += strip_width) {
    for (Offset row = reach_[first / strip_width] - 1; row >= 0; --row) {
      for_each_column(std::min(strip_width, columns_ - first), [=, w = values + (row * columns_)](Offset i) {
        down[first + i] = w[first + i] + (r[first + i] * down[first + i]);
      });
    }
  }
  for_each_column(columns_, [=, decay = own_decay_.data()](Offset i) {
    down[i] = ((1 - r[i]) * (1 + r[i]) * down[i]) + (r[i] * decay[i] * up[i]);
  });
  for (Offset row = 0; singular_ && row < rows_; ++row) carries_[(2 * columns_) + row] = values[row * columns_];
}

void TridiagonalColumns::merge(Joint& joint) {
  const int size = message_size(joint.upper_rows);
  MPI_Recv(message_.data(), size, MPI_DOUBLE, joint.peer, carry_tag, chain_.comm, MPI_STATUS_IGNORE);
  const Offset down = columns_;
  for_each_column(columns_, [&](Offset i) {
    joint.lower_up[i] = carries_[i];
    joint.upper_down[i] = message_[down + i];
    carries_[i] = message_[i] + (joint.upper_decay[i] * carries_[i]);
    carries_[down + i] += joint.lower_decay[i] * message_[down + i];
  });
  std::copy(message_.begin() + (2 * columns_), message_.begin() + size,
            carries_.begin() + message_size(joint.lower_rows));
}

/// Turns the carries that leave the whole column into those that enter it.
void TridiagonalColumns::close_ends() {
  double* up = carries_.data();
  double* down = up + columns_;
  const double* images = images_.data();
  if (periodic_) {
    for_each_column(columns_, [=](Offset i) {
      up[i] *= images[i];
      down[i] *= images[i];
    });
  } else {
    const double low_sign = open_[0] ? -1 : 1;
    const double high_sign = open_[1] ? -1 : 1;
    for_each_column(columns_, [=, decay = whole_decay_.data()](Offset i) {
      const double from_below = low_sign * images[i] * (down[i] + (high_sign * decay[i] * up[i]));
      down[i] = high_sign * (up[i] + (decay[i] * from_below));
      up[i] = from_below;
    });
  }
  if (!singular_) return;
  const std::span column = std::span(carries_).subspan(2 * columns_);
  if (any_open(open_)) return integrate_twice(column, open_);
  integrate_twice(column, periodic_);
}

void TridiagonalColumns::split(const Joint& joint) {
  const Offset down = columns_;
  for_each_column(columns_, [&](Offset i) {
    message_[i] = joint.lower_up[i] + (joint.lower_decay[i] * carries_[i]);
    message_[down + i] = carries_[down + i];
    carries_[down + i] = joint.upper_down[i] + (joint.upper_decay[i] * carries_[down + i]);
  });
  std::copy(carries_.begin() + message_size(joint.lower_rows),
            carries_.begin() + message_size(joint.lower_rows + joint.upper_rows), message_.begin() + (2 * columns_));
  MPI_Send(message_.data(), message_size(joint.upper_rows), MPI_DOUBLE, joint.peer, carry_tag, chain_.comm);
}

/// Adds the carry from below to w, and turns the one from above into the p above the last row.
void TridiagonalColumns::take_in_carries(double* values) {
  double* up = carries_.data();
  double* down = up + columns_;
  const double* r = ratio_.data();
  for (Offset first = 0; first < columns_; first += strip_width) {
    std::array<double, strip_width> power{};
    power.fill(1);
    for (Offset row = 0; row < reach_[first / strip_width]; ++row) {
      for_each_column(std::min(strip_width, columns_ - first), [=, &power, w = values + (row * columns_)](Offset i) {
        const double next = power[i] * r[first + i];
        power[i] = next < negligible ? 0 : next;
        w[first + i] += next * up[first + i];
      });
    }
  }
  for_each_column(columns_, [=, last = values + ((rows_ - 1) * columns_)](Offset i) {
    down[i] = r[i] * (down[i] + (r[i] * last[i])) / ((1 - r[i]) * (1 + r[i]));
  });
}

const double* TridiagonalColumns::substitute(const double* values, Offset row) {
  double* p = carries_.data() + columns_;
  for_each_column(columns_,
                  [p, r = ratio_.data(), w = values + (row * columns_)](Offset i) { p[i] = r[i] * (w[i] + p[i]); });
  if (singular_) p[0] = carries_[(2 * columns_) + row];
  return p;
}

}  // namespace refmap::internal
