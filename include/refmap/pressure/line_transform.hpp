// The transform that makes the second difference along a line of cells diagonal.
#pragma once

#include <memory>
#include <vector>

#include "refmap/grid/field.hpp"

struct fftw_plan_s;  // FFTW's plan, without its header

namespace refmap::internal {

/// Takes n cells to n real modes: Fourier's on a periodic line, cosines between walls. Mode 0 is the constant.
/// Every line goes through the same plan and buffers, so its result does not depend on the rank that holds it.
class LineTransform {
 public:
  /// `backward` after `forward` multiplies by n.
  enum class Direction : bool { forward, backward };

  LineTransform(int cells, bool periodic);

  /// Of the stencil (−1, 2, −1).
  [[nodiscard]] double eigenvalue(int mode) const;

  /// Transforms all lines along `axis` of an array whose layout spans that axis. `from` may be `to`.
  void apply(Direction direction, const Layout& layout, int axis, const double* from, double* to);

 private:
  void forward(const double* cells, double* modes);
  void backward(const double* modes, double* cells);

  using Buffer = std::unique_ptr<double, void (*)(void*)>;
  using Plan = std::unique_ptr<fftw_plan_s, void (*)(fftw_plan_s*)>;

  Offset size_;
  bool periodic_;
  Buffer line_;
  Buffer spectrum_;  // n/2 + 1 complex numbers
  Plan to_spectrum_;
  Plan to_line_;
  std::vector<double> twiddles_;  // cos and sin of πk/2n, laid out as the spectrum
  std::vector<double> gathered_;  // a few lines that are not contiguous in the array
};

}  // namespace refmap::internal
