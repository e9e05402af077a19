// Linear interpolation between two staggered grids over the same domain, and its transpose. The grids need not nest,
// so any counts of cells work, and a rigid motion is kept exactly.
#pragma once

#include <vector>

#include "refmap/grid/field.hpp"

namespace refmap::internal {

/// Where the values of a field stand along one axis of a fine grid and a coarse one.
struct LinePair {
  int fine_cells = 1;
  int coarse_cells = 1;
  bool periodic = false;
  bool on_faces = false;           ///< Or else at the cells' centres.
  std::array<int, 2> image{1, 1};  ///< The sign of the mirror image beyond each side.
};

class Resampling {
 public:
  enum class Kind : std::uint8_t {
    interpolate,  ///< Adds to a fine field.
    transpose,    ///< Sets a coarse field, of forces per volume.
    average,      ///< The same, with weights that sum to one at the sides too.
  };

  Resampling() = default;
  /// For the cells of `target`.
  Resampling(Kind kind, const std::array<LinePair, 3>& lines, const Box& target);

  /// The cells that it reads. They are unwrapped across periodic sides.
  [[nodiscard]] const Box& source() const { return source_; }
  void apply(const Layout& from_layout, const float* from, const Layout& to_layout, float* to) const;

 private:
  /// No grid has over twice the cells of the next.
  static constexpr int widest = 4;
  struct Stencil {
    int first = 0;
    int count = 0;
    std::array<float, widest> weights{};
  };

  [[nodiscard]] Stencil stencil_of(const LinePair& line, int index) const;

  Kind kind_ = Kind::interpolate;
  Box target_;
  Box source_;
  std::array<std::vector<Stencil>, 3> stencils_;
};

}  // namespace refmap::internal
