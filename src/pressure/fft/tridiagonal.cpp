// The stencil (−1, 2 + λ, −1) factors into two stable recursions,
//   w[j] = g[j] + r w[j−1]   upward,      p[j] = r (w[j] + p[j+1])   downward,
// which give p[j] = r/(1 − r²) Σ r^|j−k| g[k] over the endless periodic or mirrored continuation of the column.
// So all that a run of rows means to the others is two carries: Σ rᵏ g, with k counted from its top (the upward carry)
// and from its bottom (the downward one). Adjacent runs merge in a binary tree. Its root sums the repetitions of the
// column, and the carries that enter each run pass back down the tree. The ranks of a run share its columns, so
// messages halve at each level.
#include "refmap/pressure/fft/tridiagonal.hpp"

#include <cmath>
#include <limits>
#include <numeric>

#include "refmap/grid/loops.hpp"

namespace refmap::internal {
namespace {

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

/// The two blocks of a joint's exchange.
Exchange::FieldOf either(Field& carries, Field& column) {
  return [&](int block, int) -> Field& { return block == 0 ? carries : column; };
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
      scale_(scale) {
  // The rest is derived from r as rounded, so that the ends fit the recursions even where r is nearly 1.
  for (const double lambda : lambdas) {
    ratio_.push_back(std::min(1 / (1 + (lambda / 2) + std::sqrt(lambda * (1 + (lambda / 4)))), 1 - epsilon));
  }
  if (singular_) ratio_.front() = 0;  // the recursions pass it by
  own_decay_ = decay_over(rows_, carries_of(chain_.self, 1));
  for (Offset first = 0; first < columns_; first += strip_width) {
    const double slowest = std::ranges::max(std::span(ratio_).subspan(first, std::min(strip_width, columns_ - first)));
    reach_.push_back(static_cast<int>(std::min<double>(rows_, 1 + (std::log(negligible) / std::log(slowest)))));
  }

  const int self = chain_.self;
  const int links = static_cast<int>(chain_.ranks.size());
  int led = 1;  // the ranks in the longest run that starts with this one
  carries_.emplace_back(Layout(carries_of(self, 1)));
  for (int span = 2; span < 2 * links; span *= 2) {
    joints_.push_back(make_joint(span));
    carries_.emplace_back(Layout(carries_of(self, span)));
    if (self % span == 0) led = span;
  }
  if (singular_)
    singular_column_ = Field(Layout({{chain_.cuts[self], 0, 0}, {chain_.cuts[std::min(self + led, links)], 1, 1}}));
  const Box& last = carries_.back().layout().box();
  whole_decay_ = decay_over(chain_.cuts.back(), last);
  for (const double r : std::span(ratio_).subspan(last.lo[0], last.extent(0))) {
    const double exponent = (periodic ? 1 : 2) * std::log(r) * chain_.cuts.back();
    images_.push_back(open[0] == open[1] ? -1 / std::expm1(exponent) : 1 / (1 + std::exp(exponent)));
  }
}

std::vector<double> TridiagonalColumns::decay_over(int rows, const Box& columns) const {
  std::vector<double> decay(ratio_.begin() + columns.lo[0], ratio_.begin() + columns.hi[0]);
  for (double& value : decay)
    value = rows == 0 || rows * std::log(value) >= std::log(negligible) ? std::pow(value, rows) : 0;
  return decay;
}

/// A rank's columns where runs have `span` ranks, in the two rows that its run takes at the next joint.
Box TridiagonalColumns::carries_of(int link, int span) const {
  const int members = std::min(span, static_cast<int>(chain_.ranks.size()) - (link / span * span));
  const auto cut = [&](int member) { return static_cast<int>(member * columns_ / members); };
  const int row = 2 * (link / span % 2);
  return {{cut(link % span), row, 0}, {cut((link % span) + 1), row + 2, 1}};
}

/// The last run may have no upper part, which then has no rows and no carries.
TridiagonalColumns::Joint TridiagonalColumns::make_joint(int span) const {
  const int self = chain_.self;
  const int first = self / span * span;
  const int end = std::min(first + span, static_cast<int>(chain_.ranks.size()));
  const int middle = std::min(first + (span / 2), end);
  const auto merged = [&](int link) { return carries_of(link, span).with(1, 0, 4); };
  std::vector<Transfer> sends;
  std::vector<Transfer> receives;
  for (int link = first; link < end; ++link) {
    sends.push_back({chain_.ranks[link], {}, 0, intersection(carries_of(self, span / 2), merged(link))});
    receives.push_back({chain_.ranks[link], {}, 0, intersection(carries_of(link, span / 2), merged(self))});
  }
  const Box upper_rows{{chain_.cuts[middle], 0, 0}, {chain_.cuts[end], 1, 1}};
  if (singular_ && self == middle) sends.push_back({chain_.ranks[first], {1}, 1, upper_rows});
  if (singular_ && self == first && middle < end) receives.push_back({chain_.ranks[middle], {1}, 1, upper_rows});
  return {Exchange(chain_.comm, std::move(sends), std::move(receives)), Field(Layout(merged(self))),
          decay_over(chain_.cuts[middle] - chain_.cuts[first], merged(self)),
          decay_over(upper_rows.extent(0), merged(self))};
}

void TridiagonalColumns::eliminate(double* values, Offset row) const {
  double* w = values + (row * columns_);
  if (row == 0) return for_each_column(columns_, [w, scale = scale_](Offset i) { w[i] *= scale; });
  for_each_column(columns_, [w, below = w - columns_, r = ratio_.data(), scale = scale_](Offset i) {
    w[i] = (scale * w[i]) + (r[i] * below[i]);
  });
}

void TridiagonalColumns::join(double* values) {
  sum_own_rows(values);
  for (std::size_t level = 0; level < joints_.size(); ++level) merge(level);
  close_ends();
  for (std::size_t level = joints_.size(); level > 0; --level) split(level - 1);
  take_in_carries(values);
}

/// The upward carry is the last w. The downward one is (1 − r²) Σ rᵏ w[k] + r^(rows + 1) times that.
void TridiagonalColumns::sum_own_rows(const double* values) {
  double* up = carries_[0].data();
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
  for (Offset row = 0; singular_ && row < rows_; ++row) singular_column_[row] = values[row * columns_];
}

void TridiagonalColumns::merge(std::size_t level) {
  Joint& joint = joints_[level];
  joint.both.fill(0);
  joint.gather.copy(1, either(carries_[level], singular_column_), either(joint.both, singular_column_));
  const Offset n = std::ssize(joint.lower_decay);
  const double* lower = joint.both.data();
  const double* upper = lower + (2 * n);
  double* merged = carries_[level + 1].data();
  for_each_column(n, [&](Offset i) {
    merged[i] = upper[i] + (joint.upper_decay[i] * lower[i]);
    merged[n + i] = lower[n + i] + (joint.lower_decay[i] * upper[n + i]);
  });
}

/// Turns the carries that leave the whole column into those that enter it.
void TridiagonalColumns::close_ends() {
  const Offset count = std::ssize(images_);
  double* up = carries_.back().data();
  double* down = up + count;
  const double* images = images_.data();
  if (periodic_) {
    for_each_column(count, [=](Offset i) {
      up[i] *= images[i];
      down[i] *= images[i];
    });
  } else {
    const double low_sign = open_[0] ? -1 : 1;
    const double high_sign = open_[1] ? -1 : 1;
    for_each_column(count, [=, decay = whole_decay_.data()](Offset i) {
      const double from_below = low_sign * images[i] * (down[i] + (high_sign * decay[i] * up[i]));
      down[i] = high_sign * (up[i] + (decay[i] * from_below));
      up[i] = from_below;
    });
  }
  if (!singular_ || chain_.self != 0) return;
  const std::span column(singular_column_.data(), singular_column_.layout().size());
  if (any_open(open_)) return integrate_twice(column, open_);
  integrate_twice(column, periodic_);
}

void TridiagonalColumns::split(std::size_t level) {
  Joint& joint = joints_[level];
  const Offset n = std::ssize(joint.lower_decay);
  double* lower = joint.both.data();
  double* upper = lower + (2 * n);
  const double* entering = carries_[level + 1].data();
  for_each_column(n, [&](Offset i) {
    upper[i] = lower[i] + (joint.lower_decay[i] * entering[i]);
    lower[n + i] = upper[n + i] + (joint.upper_decay[i] * entering[n + i]);
    lower[i] = entering[i];
    upper[n + i] = entering[n + i];
  });
  joint.gather.copy_back(1, either(joint.both, singular_column_), either(carries_[level], singular_column_));
}

/// Adds the carry from below to w, and turns the one from above into the p above the last row.
void TridiagonalColumns::take_in_carries(double* values) {
  double* up = carries_[0].data();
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
  double* p = carries_[0].data() + columns_;
  for_each_column(columns_,
                  [p, r = ratio_.data(), w = values + (row * columns_)](Offset i) { p[i] = r[i] * (w[i] + p[i]); });
  if (singular_) p[0] = singular_column_[row];
  return p;
}

}  // namespace refmap::internal
