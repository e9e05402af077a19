// The transform that makes the second difference along a line of cells diagonal.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "refmap/grid/field.hpp"
#include "refmap/pressure/openings.hpp"

struct fftw_plan_s;  // FFTW's plan, without its header

namespace refmap::internal {

/// Takes n cells to n real modes: Fourier's on a periodic line, cosines between walls. Mode 0 is the constant.
/// With one open end they are odd numbers of quarter waves instead, and with two, sines.
/// `backward` after `forward` multiplies by n. The input of either may be its output.
class LineTransform {
 public:
  LineTransform(int cells, bool periodic, OpenEnds open);

  /// Of the stencil (−1, 2, −1).
  [[nodiscard]] double eigenvalue(int mode) const;

  /// For two contiguous lines, which may be the same one.
  void forward(std::array<const double*, 2> cells, std::array<double*, 2> modes);
  void backward(std::array<const double*, 2> modes, std::array<double*, 2> cells);

  /// For the columns of an array of n rows, each `width` long.
  void forward_columns(Offset width, const double* cells, double* modes);
  void backward_columns(Offset width, const double* modes, double* cells);

 private:
  /// FFTW's transforms of n rows of complex numbers; with an open end, of real ones.
  struct Fourier {
    using Buffer = std::unique_ptr<double, void (*)(void*)>;
    using Plan = std::unique_ptr<fftw_plan_s, void (*)(fftw_plan_s*)>;

    Fourier(Offset rows, Offset width, OpenEnds open);

    Buffer sequence;
    Buffer spectrum;
    Plan to_spectrum;
    Plan to_sequence;
  };

  Fourier& fourier_for(std::optional<Fourier>& slot, Offset width) const;
  [[nodiscard]] Offset place_of(Offset cell) const;
  void transform_quarter_waves(const double* from, double factor, double* to);
  void transform_open_lines(bool forward, std::array<const double*, 2> from, std::array<double*, 2> to);
  void transform_open_columns(bool forward, Offset width, const double* from, double* to);

  Offset size_;
  bool periodic_;
  OpenEnds open_;
  std::vector<std::array<double, 2>>
      twiddles_;                      // cos and sin of πk/2n; of zero on a periodic line; of π(k + ⅛)/n on an open one
  std::optional<Fourier> for_lines_;  // each is planned at its first use
  std::optional<Fourier> for_columns_;
  std::optional<Fourier> for_quarter_waves_;  // of half the length
};

}  // namespace refmap::internal
