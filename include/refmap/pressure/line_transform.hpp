// The transform that makes the second difference along a line of cells diagonal.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "refmap/grid/field.hpp"

struct fftw_plan_s;  // FFTW's plan, without its header

namespace refmap::internal {

/// Takes n cells to n real modes: Fourier's on a periodic line, cosines between walls. Mode 0 is the constant.
/// `backward` after `forward` multiplies by n. The input of either may be its output.
class LineTransform {
 public:
  LineTransform(int cells, bool periodic);

  /// Of the stencil (−1, 2, −1).
  [[nodiscard]] double eigenvalue(int mode) const;

  /// For two contiguous lines, which may be the same one.
  void forward(std::array<const double*, 2> cells, std::array<double*, 2> modes);
  void backward(std::array<const double*, 2> modes, std::array<double*, 2> cells);

  /// For the columns of an array of n rows, each `width` long.
  void forward_columns(Offset width, const double* cells, double* modes);
  void backward_columns(Offset width, const double* modes, double* cells);

 private:
  /// FFTW's transforms of n rows of complex numbers.
  struct Fourier {
    using Buffer = std::unique_ptr<double, void (*)(void*)>;
    using Plan = std::unique_ptr<fftw_plan_s, void (*)(fftw_plan_s*)>;

    Fourier(Offset rows, Offset width);

    Buffer sequence;
    Buffer spectrum;
    Plan to_spectrum;
    Plan to_sequence;
  };

  Fourier& fourier_for(std::optional<Fourier>& slot, Offset width) const;
  [[nodiscard]] Offset place_of(Offset cell) const;

  Offset size_;
  bool periodic_;
  std::vector<std::array<double, 2>> twiddles_;  // cos and sin of πk/2n; of zero on a periodic line
  std::optional<Fourier> for_lines_;             // each is planned at its first use
  std::optional<Fourier> for_columns_;
};

}  // namespace refmap::internal
