// Fields in single precision, which is enough for a preconditioner, and their exchange between ranks.
#pragma once

#include <vector>

#include "refmap/grid/exchange.hpp"

namespace refmap::internal {

/// One float per cell of a layout.
using FloatField = std::vector<float, FieldAllocator<float>>;

/// Brings each rank the cells that it needs from those who own them, across periodic sides too. That is a halo, or a
/// move to other ranks, or both at once. Cells beyond a side that is not periodic are left alone.
class Gather {
 public:
  Gather() = default;
  /// `owned` and each list in `needed` have one box per rank, which may be empty. `layout` holds all of this rank's.
  Gather(MPI_Comm comm, const Domain& domain, const std::vector<Box>& owned,
         const std::vector<std::vector<Box>>& needed, const Layout& layout);

  /// Collective.
  void fill(FloatField& field);

 private:
  /// Cells that this rank needs, and owns itself on the other side of the domain.
  struct Image {
    Box box;
    Offset shift;
  };

  Layout layout_;
  std::vector<Image> images_;
  std::vector<Field> outgoing_;  // an `Exchange` carries doubles: one block of them per box
  std::vector<Field> incoming_;
  Exchange exchange_;
};

}  // namespace refmap::internal
