// Copies of the grid around the membranes of a rank, wherever their cells live. A PetscSF links them to the grid.
#pragma once

#include <span>

#include "refmap/grid/grid.hpp"

struct _p_PetscSF;  // PETSc's PetscSF, without its large headers

namespace refmap::internal {

/// Where a leaf of a star forest finds its root.
struct Root {
  int rank;
  Offset place;
};

class StarForest {
 public:
  /// Collective. The leaves are in one array, in this order.
  StarForest(MPI_Comm comm, std::size_t roots, std::span<const Root> leaves);

  /// Collective, like the next.
  void copy_to_leaves(const double* roots, double* leaves) const;
  void combine_into_roots(MPI_Op operation, const double* leaves, double* roots) const;

 private:
  std::shared_ptr<_p_PetscSF> forest_;
};

class Windows {
 public:
  /// A number for each cell of each window, one window after the other.
  using Values = std::vector<double>;

  /// Collective. The boxes are unwrapped across periodic sides. They may hold the faces on a high side, but reach no
  /// farther.
  Windows(const Grid& grid, std::span<const Box> boxes);

  [[nodiscard]] const Layout& layout(std::size_t window) const { return layouts_[window]; }
  [[nodiscard]] Offset start(std::size_t window) const { return starts_[window]; }
  [[nodiscard]] Values filled(double value) const {
    return Values(starts_.back(), value);
  }  // NOLINT(*-braced-init-list)

  /// Collective, like the next.
  [[nodiscard]] Values read(const Field& field) const;
  /// Into the owned cells, and the faces on the high sides.
  void combine(MPI_Op operation, const Values& values, Field& field) const {
    forest_.combine_into_roots(operation, values.data(), field.data());
  }

 private:
  std::vector<Layout> layouts_;
  std::vector<Offset> starts_{0};
  StarForest forest_;
};

}  // namespace refmap::internal
