// Cosine transforms follow Makhoul: the Fourier transform of the even cells, then the odd ones reversed, turned by
// exp(−iπk/2n), has cosine mode k as its real part and mode n − k as its imaginary part.
//
// The n modes are the spectrum without the imaginary parts that are always zero: re₀, re₁, im₁, re₂, im₂, ...
//
// Two real lines a and b are transformed as one complex line a + ib. Its spectrum Z gives theirs:
// A[k] = (Z[k] + Z*[n−k])/2 and B[k] = (Z[k] − Z*[n−k])/2i.
//
// FFTW 3.3.10's own real transforms are not vectorised. On lines of 256 and 1024 cells they take 2.2 to 3.4 times as
// long as these, there and back, and would double the time of a direct solve.
#include "refmap/pressure/fft/line_transform.hpp"

#include <fftw3.h>

#include <cmath>
#include <cstring>
#include <new>
#include <numbers>
#include <stdexcept>

#include "refmap/grid/loops.hpp"

namespace refmap::internal {
namespace {

using std::numbers::pi;

constexpr Offset batch_width = 16;  // two cache lines of each row
using BatchRow = std::array<double, batch_width>;

double* allocate(Offset size) {
  double* memory = fftw_alloc_real(size);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

fftw_complex* as_complex(double* values) { return reinterpret_cast<fftw_complex*>(values); }

fftw_r2r_kind kind_for(OpenEnds open, int sign) {
  if (open[0] && open[1]) return sign == FFTW_FORWARD ? FFTW_RODFT10 : FFTW_RODFT01;
  return open[0] ? FFTW_RODFT11 : FFTW_REDFT11;
}

/// A measured plan would differ from run to run, and the last bits of the answer with it.
fftw_plan plan(Offset rows, Offset width, OpenEnds open, double* from, double* to, int sign) {
  const auto n = static_cast<int>(rows);
  if (any_open(open)) {
    const auto lines = static_cast<int>(width);
    const fftw_r2r_kind kind = kind_for(open, sign);
    return fftw_plan_many_r2r(1, &n, lines, from, nullptr, lines, 1, to, nullptr, lines, 1, &kind,
                              FFTW_ESTIMATE | FFTW_DESTROY_INPUT);
  }
  const auto pairs = static_cast<int>(width / 2);
  return fftw_plan_many_dft(1, &n, pairs, as_complex(from), nullptr, pairs, 1, as_complex(to), nullptr, pairs, 1, sign,
                            FFTW_ESTIMATE | FFTW_DESTROY_INPUT);
}

/// A complex number in a vector register. The compiler does not vectorise a loop that reads from both ends of a line.
using Pair [[gnu::vector_size(16)]] = double;

Pair load(const double* from) {
  Pair pair;
  std::memcpy(&pair, from, sizeof pair);
  return pair;
}

void store(double* to, Pair pair) { std::memcpy(to, &pair, sizeof pair); }
Pair conjugate(Pair z) { return z * Pair{1, -1}; }
Pair times_i(Pair z) { return Pair{z[1], z[0]} * Pair{-1, 1}; }

/// Calls `work(first column, columns)` for each batch. The count is a constant for all but a narrower last one.
template <class Work>
void for_each_batch(Offset width, Work work) {
  Offset first = 0;
  for (; first + batch_width <= width; first += batch_width) work(first, std::integral_constant<Offset, batch_width>{});
  if (first < width) work(first, width - first);
}

template <class Count>
void copy_row(const double* __restrict from, Count count, double* __restrict to) {
  for (Offset i = 0; i < count; ++i) to[i] = from[i];
}

/// From Z[k] and Z[n−k] to the real and imaginary parts of each column's mode, turned back by the twiddle.
void separate(std::array<double, 2> twiddle, const double* __restrict low, const double* __restrict high,
              double* __restrict real, double* __restrict imaginary) {
  const double cosine = twiddle[0] / 2;
  const double sine = twiddle[1] / 2;
  BatchRow difference{};
  for (Offset i = 0; i < batch_width; i += 2) {
    difference[i] = low[i + 1] - high[i + 1];
    difference[i + 1] = high[i] - low[i];
  }
  for (Offset i = 0; i < batch_width; ++i) {
    real[i] = (cosine * (low[i] + high[i])) + (sine * difference[i]);
    imaginary[i] = (cosine * difference[i]) - (sine * (low[i] + high[i]));
  }
}

/// The inverse of `separate`.
void combine(std::array<double, 2> twiddle, const double* __restrict real, const double* __restrict imaginary,
             double* __restrict low, double* __restrict high) {
  const auto [cosine, sine] = twiddle;
  BatchRow odd{};
  for (Offset i = 0; i < batch_width; i += 2) {
    odd[i] = (-cosine * imaginary[i + 1]) + (-sine * real[i + 1]);
    odd[i + 1] = (cosine * imaginary[i]) + (sine * real[i]);
  }
  for (Offset i = 0; i < batch_width; ++i) {
    const double even = (cosine * real[i]) - (sine * imaginary[i]);
    low[i] = even + odd[i];
    high[i] = even - odd[i];
  }
}

}  // namespace

LineTransform::Fourier::Fourier(Offset rows, Offset width, OpenEnds open)
    : sequence(allocate(rows * width), fftw_free),
      spectrum(allocate(rows * width), fftw_free),
      to_spectrum(plan(rows, width, open, sequence.get(), spectrum.get(), FFTW_FORWARD), fftw_destroy_plan),
      to_sequence(plan(rows, width, open, spectrum.get(), sequence.get(), FFTW_BACKWARD), fftw_destroy_plan) {
  // FFTW's manual allows that of a build with fewer transforms than the stock one.
  if (!to_spectrum || !to_sequence) throw std::runtime_error("FFTW made no plan; pass -- -pressure_pc_type multigrid");
}

LineTransform::LineTransform(int cells, bool periodic, OpenEnds open) : size_(cells), periodic_(periodic), open_(open) {
  for (int k = 0; 2 * k < cells; ++k) {
    const double closed_angle = periodic ? 0 : pi * k / (2.0 * cells);
    const double angle = any_open(open) ? pi * (k + 0.125) / cells : closed_angle;
    twiddles_.push_back({std::cos(angle), std::sin(angle)});
  }
}

LineTransform::Fourier& LineTransform::fourier_for(std::optional<Fourier>& slot, Offset width) const {
  return slot ? *slot : slot.emplace(size_, width, open_);
}

double LineTransform::eigenvalue(int mode) const {
  if (any_open(open_)) {
    const double half_waves = mode + (open_[0] && open_[1] ? 1 : 0.5);
    return square(2 * std::sin(pi * half_waves / static_cast<double>(2 * size_)));
  }
  const Offset k = (mode + 1) / 2;
  const bool imaginary = mode > 0 && mode % 2 == 0;
  const Offset wall_half_waves = imaginary ? size_ - k : k;
  const auto half_waves = static_cast<double>(periodic_ ? 2 * k : wall_half_waves);
  return square(2 * std::sin(pi * half_waves / static_cast<double>(2 * size_)));
}

/// X[k] = factor · Σ x[j] cos(π(j + ½)(k + ½)/n), for an even n. X[2k] − iX[n−1−2k] is the Fourier transform of
/// x[2j] + ix[n−1−2j], turned back by the twiddles before and after.
void LineTransform::transform_quarter_waves(const double* from, double factor, double* to) {
  const Offset n = size_;
  const Fourier& fourier = for_quarter_waves_ ? *for_quarter_waves_ : for_quarter_waves_.emplace(n / 2, 2, OpenEnds{});
  const auto turned = [twiddles = twiddles_.data()](Pair z, Offset k) {
    return (twiddles[k][0] * z) - (twiddles[k][1] * times_i(z));
  };
  double* line = fourier.sequence.get();
  for (Offset j = 0; j < n / 2; ++j) store(line + (2 * j), turned(Pair{from[2 * j], from[n - 1 - (2 * j)]}, j));
  fftw_execute(fourier.to_spectrum.get());
  const double* z = fourier.spectrum.get();
  for (Offset k = 0; k < n / 2; ++k) {
    const Pair modes = factor * turned(load(z + (2 * k)), k);
    to[2 * k] = modes[0];
    to[n - 1 - (2 * k)] = -modes[1];
  }
}

/// FFTW's pair of transforms multiplies by 2n, so the forward one is halved.
void LineTransform::transform_open_lines(bool forward, std::array<const double*, 2> from, std::array<double*, 2> to) {
  if (!open_[0] && size_ % 2 == 0) {  // the usual channel
    transform_quarter_waves(from[0], forward ? 1 : 2, to[0]);
    if (to[1] != to[0]) transform_quarter_waves(from[1], forward ? 1 : 2, to[1]);
    return;
  }
  const Fourier& fourier = fourier_for(for_lines_, 2);
  double* in = (forward ? fourier.sequence : fourier.spectrum).get();
  const double* out = (forward ? fourier.spectrum : fourier.sequence).get();
  const double factor = forward ? 0.5 : 1;
  for (Offset j = 0; j < size_; ++j) store(in + (2 * j), factor * Pair{from[0][j], from[1][j]});
  fftw_execute((forward ? fourier.to_spectrum : fourier.to_sequence).get());
  for (int which = 0; which < 2; ++which) {
    for (Offset j = 0; j < size_; ++j) to[which][j] = out[(2 * j) + which];
  }
}

void LineTransform::transform_open_columns(bool forward, Offset width, const double* from, double* to) {
  const Fourier& fourier = fourier_for(for_columns_, batch_width);
  double* in = (forward ? fourier.sequence : fourier.spectrum).get();
  const double* out = (forward ? fourier.spectrum : fourier.sequence).get();
  for_each_batch(width, [&](Offset first, auto count) {
    if (count < batch_width) std::fill_n(in, size_ * batch_width, 0.0);
    for (Offset j = 0; j < size_; ++j) copy_row(from + first + (j * width), count, in + (j * batch_width));
    if (forward) std::for_each_n(in, size_ * batch_width, [](double& value) { value /= 2; });
    fftw_execute((forward ? fourier.to_spectrum : fourier.to_sequence).get());
    for (Offset j = 0; j < size_; ++j) copy_row(out + (j * batch_width), count, to + first + (j * width));
  });
}

void LineTransform::forward(std::array<const double*, 2> cells, std::array<double*, 2> modes) {
  if (any_open(open_)) return transform_open_lines(true, cells, modes);
  const Fourier& fourier = fourier_for(for_lines_, 2);
  const Offset n = size_;
  double* line = fourier.sequence.get();
  // Cells j and j + 1 go to places that move by these steps.
  const Offset even_step = periodic_ ? 4 : 2;
  const Offset odd_step = periodic_ ? 4 : -2;
  double* odd = line + (2 * place_of(1));
  for (Offset i = 0; i < n / 2; ++i) {
    const Pair a = load(cells[0] + (2 * i));
    const Pair b = load(cells[1] + (2 * i));
    store(line + (i * even_step), Pair{a[0], b[0]});
    store(odd + (i * odd_step), Pair{a[1], b[1]});
  }
  if (n % 2 == 1) store(line + (2 * place_of(n - 1)), Pair{cells[0][n - 1], cells[1][n - 1]});
  fftw_execute(fourier.to_spectrum.get());

  const double* z = fourier.spectrum.get();
  const auto* twiddles = twiddles_.data();
  for (int which = 0; which < 2; ++which) {
    modes[which][0] = z[which];
    if (n % 2 == 0) modes[which][n - 1] = z[n + which];
  }
  for (Offset k = 1; 2 * k < n; ++k) {
    const auto [cosine, sine] = twiddles[k];
    __builtin_prefetch(cells[1] + n + (4 * k));  // the next two lines, as a rule; a wrong guess does no harm
    const Pair low = 0.5 * load(z + (2 * k));
    const Pair high = load(z + (2 * (n - k))) * Pair{0.5, -0.5};
    store(modes[0] + (2 * k) - 1, (cosine * (low + high)) - (sine * times_i(low + high)));
    store(modes[1] + (2 * k) - 1, (cosine * times_i(high - low)) + (sine * (high - low)));
  }
}

void LineTransform::backward(std::array<const double*, 2> modes, std::array<double*, 2> cells) {
  if (any_open(open_)) return transform_open_lines(false, modes, cells);
  const Fourier& fourier = fourier_for(for_lines_, 2);
  const Offset n = size_;
  double* z = fourier.spectrum.get();
  const auto* twiddles = twiddles_.data();
  store(z, Pair{modes[0][0], modes[1][0]});
  if (n % 2 == 0) store(z + n, Pair{modes[0][n - 1], modes[1][n - 1]});
  for (Offset k = 1; 2 * k < n; ++k) {
    const auto [cosine, sine] = twiddles[k];
    for (double* target : cells) __builtin_prefetch(target + (2 * k), 1);  // overlaps the wait with arithmetic
    const Pair first = load(modes[0] + (2 * k) - 1);
    const Pair second = load(modes[1] + (2 * k) - 1);
    const Pair a = (cosine * first) + (sine * times_i(first));
    const Pair i_b = (cosine * times_i(second)) - (sine * second);
    store(z + (2 * k), a + i_b);
    store(z + (2 * (n - k)), conjugate(a - i_b));
  }
  fftw_execute(fourier.to_sequence.get());

  const double* line = fourier.sequence.get();
  const Offset even_step = periodic_ ? 4 : 2;
  const Offset odd_step = periodic_ ? 4 : -2;
  const double* odd = line + (2 * place_of(1));
  for (Offset i = 0; i < n / 2; ++i) {
    const Pair first = load(line + (i * even_step));
    const Pair second = load(odd + (i * odd_step));
    store(cells[0] + (2 * i), Pair{first[0], second[0]});
    store(cells[1] + (2 * i), Pair{first[1], second[1]});
  }
  for (int which = 0; n % 2 == 1 && which < 2; ++which) cells[which][n - 1] = line[(2 * place_of(n - 1)) + which];
}

/// In the sequence that is transformed.
Offset LineTransform::place_of(Offset cell) const {
  if (periodic_) return cell;
  return cell % 2 == 0 ? cell / 2 : size_ - 1 - (cell / 2);
}

void LineTransform::forward_columns(Offset width, const double* cells, double* modes) {
  if (any_open(open_)) return transform_open_columns(true, width, cells, modes);
  const Fourier& fourier = fourier_for(for_columns_, batch_width);
  const Offset n = size_;
  const auto z = [&](Offset k) { return fourier.spectrum.get() + (k * batch_width); };
  for_each_batch(width, [&](Offset first, auto count) {
    const auto mode = [&](Offset row) { return modes + first + (row * width); };
    if (count < batch_width) std::fill_n(fourier.sequence.get(), n * batch_width, 0.0);
    for (Offset j = 0; j < n; ++j)
      copy_row(cells + first + (j * width), count, fourier.sequence.get() + (place_of(j) * batch_width));
    fftw_execute(fourier.to_spectrum.get());
    copy_row(z(0), count, mode(0));
    if (n % 2 == 0) copy_row(z(n / 2), count, mode(n - 1));
    for (Offset k = 1; 2 * k < n; ++k) {
      BatchRow real{};
      BatchRow imaginary{};
      separate(twiddles_[k], z(k), z(n - k), real.data(), imaginary.data());
      copy_row(real.data(), count, mode((2 * k) - 1));
      copy_row(imaginary.data(), count, mode(2 * k));
    }
  });
}

void LineTransform::backward_columns(Offset width, const double* modes, double* cells) {
  if (any_open(open_)) return transform_open_columns(false, width, modes, cells);
  const Fourier& fourier = fourier_for(for_columns_, batch_width);
  const Offset n = size_;
  const auto z = [&](Offset k) { return fourier.spectrum.get() + (k * batch_width); };
  for_each_batch(width, [&](Offset first, auto count) {
    const auto mode = [&](Offset row) { return modes + first + (row * width); };
    if (count < batch_width) std::fill_n(z(0), n * batch_width, 0.0);
    copy_row(mode(0), count, z(0));
    if (n % 2 == 0) copy_row(mode(n - 1), count, z(n / 2));
    for (Offset k = 1; 2 * k < n; ++k) {
      BatchRow real{};
      BatchRow imaginary{};
      copy_row(mode((2 * k) - 1), count, real.data());
      copy_row(mode(2 * k), count, imaginary.data());
      combine(twiddles_[k], real.data(), imaginary.data(), z(k), z(n - k));
    }
    fftw_execute(fourier.to_sequence.get());
    for (Offset j = 0; j < n; ++j)
      copy_row(fourier.sequence.get() + (place_of(j) * batch_width), count, cells + first + (j * width));
  });
}

}  // namespace refmap::internal
