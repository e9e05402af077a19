#include "refmap/grid/grid.hpp"

#include <fmt/format.h>
#include <petscdmda.h>

#include <limits>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/petsc.hpp"

namespace refmap::internal {
namespace {

std::shared_ptr<_p_DM> create_dmda(MPI_Comm comm, const Domain& domain, const Partition& partition) {
  if (domain.box().count() > std::numeric_limits<PetscInt>::max()) {
    throw Error(Status::bad_input,
                fmt::format("{} cells need a PETSc configured --with-64-bit-indices", domain.box().count()));
  }
  // With 64-bit indices too, a rank counts its own cells and ghosts in an int.
  const std::int64_t largest_block = partition.largest_block().grown(ghost_width, domain.dim).count();
  if (largest_block > std::numeric_limits<int>::max()) {
    throw Error(Status::bad_input,
                fmt::format("a rank would hold {} cells with its ghosts, and can count {}; use more ranks",
                            largest_block, std::numeric_limits<int>::max()));
  }
  const auto side = [&](int axis) { return domain.periodic[axis] ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE; };
  DM raw = nullptr;
  petsc_check(DMDACreate(comm, &raw));
  std::shared_ptr<_p_DM> dmda(raw, [](DM dm) { static_cast<void>(DMDestroy(&dm)); });
  petsc_check(DMSetDimension(raw, domain.dim));
  petsc_check(DMDASetSizes(raw, domain.cells[0], domain.cells[1], domain.cells[2]));
  petsc_check(DMDASetNumProcs(raw, partition.blocks(0), partition.blocks(1), partition.blocks(2)));
  std::array<std::vector<PetscInt>, 3> widths;
  for (int axis = 0; axis < domain.dim; ++axis) {
    const std::vector<int>& cuts = partition.cuts(axis);
    std::transform(cuts.begin() + 1, cuts.end(), cuts.begin(), std::back_inserter(widths[axis]), std::minus());
  }
  petsc_check(DMDASetOwnershipRanges(raw, widths[0].data(), widths[1].data(), widths[2].data()));
  petsc_check(DMDASetBoundaryType(raw, side(0), side(1), side(2)));
  petsc_check(DMDASetDof(raw, 1));
  petsc_check(DMDASetStencilType(raw, DMDA_STENCIL_STAR));  // that of the pressure matrix
  petsc_check(DMDASetStencilWidth(raw, 1));
  return dmda;
}

void copy_present(const Exchange& halo, std::initializer_list<Field*> fields, const Exchange::Meanwhile& meanwhile) {
  std::array<Field*, 8> present{};
  std::size_t count = 0;
  for (Field* field : fields) {
    if (!field->empty()) present.at(count++) = field;
  }
  halo.copy(std::span(present).first(count), meanwhile);
}

}  // namespace

Grid::Grid(MPI_Comm comm, const Domain& domain, std::optional<Cell> blocks)
    : Grid(comm, domain, Partition(domain, blocks ? *blocks : choose_blocks(domain, size_of(comm)))) {}

Grid::Grid(MPI_Comm comm, const Domain& domain, Partition partition)
    : comm_(comm),
      domain_(domain),
      dmda_(create_dmda(comm, domain, partition)),
      partition_(std::move(partition)),
      owned_(partition_.block(rank_of(comm))),
      layout_(owned_.grown(ghost_width, domain.dim)),
      halos_{make_halo(comm, partition_, 1), make_halo(comm, partition_, 2)},
      halos_along_axes_{make_halo(comm, partition_, 1, Ghosts::along_axes),
                        make_halo(comm, partition_, 2, Ghosts::along_axes)} {}

void Grid::exchange(std::initializer_list<Field*> fields, int width) const {
  copy_present(halos_[width - 1], fields, {});
}

void Grid::exchange_along_axes(std::initializer_list<Field*> fields, int width,
                               const Exchange::Meanwhile& meanwhile) const {
  copy_present(halos_along_axes_[width - 1], fields, meanwhile);
}

_p_DM* Grid::dmda() const {
  petsc_check(DMSetUp(dmda_.get()));
  return dmda_.get();
}

bool Grid::touches(int axis, int side) const {
  return !domain_.periodic[axis] && (side == 0 ? owned_.lo[axis] == 0 : owned_.hi[axis] == domain_.cells[axis]);
}

Box Grid::ghosts_beyond(int axis, int side) const {
  const int index = side == 0 ? -1 : domain_.cells[axis];
  return touches(axis, side) ? owned_.grown(1, dim()).with(axis, index, index + 1) : Box{};
}

void Grid::reflect(Field& field, int axis, int side, double sign) const {
  const Offset inward = (side == 0 ? 1 : -1) * field.layout().stride(axis);
  for_each_cell(ghosts_beyond(axis, side), field.layout(),
                [=, values = field.data()](Offset at) { values[at] = sign * values[at + inward]; });
}

void Grid::mirror(Field& field) const {
  if (field.empty()) return;
  for (int axis = 0; axis < dim(); ++axis) {
    for (int side = 0; side < 2; ++side) reflect(field, axis, side, 1);
  }
}

}  // namespace refmap::internal
