// Cosine transforms follow Makhoul: the Fourier transform of the even cells, then the odd ones reversed, turned by
// exp(−iπk/2n), has cosine mode k as its real part and mode n − k as its imaginary part. FFTW's own are not vectorised.
//
// The n modes are the spectrum without the imaginary parts that are always zero: re₀, re₁, im₁, re₂, im₂, ...
#include "refmap/pressure/line_transform.hpp"

#include <fftw3.h>

#include <cmath>
#include <new>
#include <numbers>

#include "refmap/grid/loops.hpp"

namespace refmap::internal {
namespace {

using std::numbers::pi;

constexpr Offset gathered_lines = 8;  // one cache line of each row

double* allocate(Offset size) {
  double* memory = fftw_alloc_real(size);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

fftw_complex* as_complex(double* values) { return reinterpret_cast<fftw_complex*>(values); }

/// Multiplies `count` complex numbers by the twiddles (sign +1) or their conjugates (−1).
template <int Sign>
void rotate(Offset count, const double* __restrict twiddles, const double* __restrict from, double* __restrict to) {
  for (Offset i = 0; i < 2 * count; i += 2) {
    const double cosine = twiddles[i];
    const double sine = Sign * twiddles[i + 1];
    to[i] = (cosine * from[i]) - (sine * from[i + 1]);
    to[i + 1] = (cosine * from[i + 1]) + (sine * from[i]);
  }
}

}  // namespace

// A measured plan would differ from run to run, and the last bits of the answer with it.
LineTransform::LineTransform(int cells, bool periodic)
    : size_(cells),
      periodic_(periodic),
      line_(allocate(size_), fftw_free),
      spectrum_(allocate(size_ + 2), fftw_free),
      to_spectrum_(
          fftw_plan_dft_r2c_1d(cells, line_.get(), as_complex(spectrum_.get()), FFTW_ESTIMATE | FFTW_DESTROY_INPUT),
          fftw_destroy_plan),
      to_line_(fftw_plan_dft_c2r_1d(cells, as_complex(spectrum_.get()), line_.get(), FFTW_ESTIMATE), fftw_destroy_plan),
      gathered_(gathered_lines * size_) {
  for (int k = 1; !periodic && k <= (cells - 1) / 2; ++k) {
    twiddles_.push_back(std::cos(pi * k / (2.0 * cells)));
    twiddles_.push_back(std::sin(pi * k / (2.0 * cells)));
  }
}

double LineTransform::eigenvalue(int mode) const {
  const Offset k = (mode + 1) / 2;
  const bool imaginary = mode > 0 && mode % 2 == 0;
  const Offset wall_half_waves = imaginary ? size_ - k : k;
  const auto half_waves = static_cast<double>(periodic_ ? 2 * k : wall_half_waves);
  return square(2 * std::sin(pi * half_waves / static_cast<double>(2 * size_)));
}

void LineTransform::forward(const double* cells, double* modes) {
  const Offset n = size_;
  double* line = line_.get();
  const double* spectrum = spectrum_.get();
  if (periodic_) {
    std::copy_n(cells, n, line);
  } else {
    REFMAP_INDEPENDENT_ITERATIONS
    for (Offset i = 0; i < n / 2; ++i) {
      line[i] = cells[2 * i];
      line[n - 1 - i] = cells[(2 * i) + 1];
    }
    if (n % 2 == 1) line[n / 2] = cells[n - 1];
  }
  fftw_execute(to_spectrum_.get());
  const Offset turned = std::ssize(twiddles_);
  modes[0] = spectrum[0];
  rotate<-1>(turned / 2, twiddles_.data(), spectrum + 2, modes + 1);
  std::copy(spectrum + 2 + turned, spectrum + n + 1, modes + 1 + turned);
}

void LineTransform::backward(const double* modes, double* cells) {
  const Offset n = size_;
  const double* line = line_.get();
  double* spectrum = spectrum_.get();
  const Offset turned = std::ssize(twiddles_);
  spectrum[0] = modes[0];
  spectrum[1] = 0;
  spectrum[n + 1] = 0;
  rotate<1>(turned / 2, twiddles_.data(), modes + 1, spectrum + 2);
  std::copy(modes + 1 + turned, modes + n, spectrum + 2 + turned);
  fftw_execute(to_line_.get());
  if (periodic_) {
    std::copy_n(line, n, cells);
    return;
  }
  REFMAP_INDEPENDENT_ITERATIONS
  for (Offset i = 0; i < n / 2; ++i) {
    cells[2 * i] = line[i];
    cells[(2 * i) + 1] = line[n - 1 - i];
  }
  if (n % 2 == 1) cells[n - 1] = line[n / 2];
}

void LineTransform::apply(Direction direction, const Layout& layout, int axis, const double* from, double* to) {
  const auto transform = direction == Direction::forward ? &LineTransform::forward : &LineTransform::backward;
  const auto total = static_cast<Offset>(layout.size());
  const Offset stride = layout.stride(axis);
  const Offset n = size_;
  if (stride == 1) {
    for (Offset start = 0; start < total; start += n) (this->*transform)(from + start, to + start);
    return;
  }
  double* lines = gathered_.data();
  for (Offset slab = 0; slab < total; slab += n * stride) {
    for (Offset first = slab; first < slab + stride; first += gathered_lines) {
      const Offset count = std::min(gathered_lines, slab + stride - first);
      for (Offset l = 0; l < count; ++l) {
        for (Offset j = 0; j < n; ++j) lines[(l * n) + j] = from[first + (j * stride) + l];
      }
      for (Offset l = 0; l < count; ++l) (this->*transform)(lines + (l * n), lines + (l * n));
      for (Offset j = 0; j < n; ++j) {
        for (Offset l = 0; l < count; ++l) to[first + (j * stride) + l] = lines[(l * n) + j];
      }
    }
  }
}

}  // namespace refmap::internal
