// The distributed grid: a DMDA, this rank's block of it, and its halo.
#pragma once

#include <memory>
#include <optional>

#include "refmap/grid/exchange.hpp"

struct _p_DM;  // PETSc's DM, without its large headers

namespace refmap::internal {

class Grid {
 public:
  /// Collective. `blocks` gives the ranks along each axis, by default those of `choose_blocks`.
  Grid(MPI_Comm comm, const Domain& domain, std::optional<Cell> blocks = std::nullopt);
  Grid(MPI_Comm comm, const Domain& domain, Partition partition);

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  /// Collective. The first call builds its index maps, which take 16 bytes a cell.
  [[nodiscard]] _p_DM* dmda() const;
  [[nodiscard]] const Domain& domain() const { return domain_; }
  [[nodiscard]] int dim() const { return domain_.dim; }
  [[nodiscard]] const Partition& partition() const { return partition_; }
  /// This rank's cells, in global indices.
  [[nodiscard]] const Box& owned() const { return owned_; }
  /// The owned cells with their ghosts.
  [[nodiscard]] const Layout& layout() const { return layout_; }

  [[nodiscard]] Field make_field(double value = 0) const { return Field(layout_, value); }
  [[nodiscard]] VectorField make_vector_field() const { return internal::make_vector_field(layout_, dim()); }

  /// Fills `width` ghosts (1 or 2) across cuts and periodic sides. Empty fields are passed over.
  void exchange(std::initializer_list<Field*> fields, int width = 1) const;
  void exchange(VectorField& field, int width = 1) const { exchange({field.data(), &field[1], &field[2]}, width); }
  /// The same without the corners. All its messages travel at once.
  void exchange_along_axes(std::initializer_list<Field*> fields, int width, const Exchange::Meanwhile& meanwhile) const;

  /// Whether this rank's block lies on a side (0 low, 1 high) that is not periodic.
  [[nodiscard]] bool touches(int axis, int side) const;
  /// The first ghosts beyond such a side, with the ghosts of the other axes.
  [[nodiscard]] Box ghosts_beyond(int axis, int side) const;
  /// Sets those ghosts to `sign` times their mirror image.
  void reflect(Field& field, int axis, int side, double sign) const;
  /// Gives a field no gradient across any side that is not periodic.
  void mirror(Field& field) const;

 private:
  MPI_Comm comm_;
  Domain domain_;
  std::shared_ptr<_p_DM> dmda_;
  Partition partition_;
  Box owned_;
  Layout layout_;
  std::array<Exchange, ghost_width> halos_;
  std::array<Exchange, ghost_width> halos_along_axes_;
};

}  // namespace refmap::internal
