#include "refmap/grid/grid.hpp"

#include <fmt/format.h>
#include <petscdmda.h>

#include <limits>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/petsc.hpp"

namespace refmap::internal {
namespace {

std::shared_ptr<_p_DM> create_dmda(MPI_Comm comm, const Domain& domain, const Cell& blocks) {
  if (domain.box().count() > std::numeric_limits<PetscInt>::max()) {
    throw Error(Status::bad_input,
                fmt::format("{} cells need a PETSc configured --with-64-bit-indices", domain.box().count()));
  }
  // With 64-bit indices too, a rank counts its own cells and ghosts in an int.
  std::int64_t largest_block = 1;
  for (int axis = 0; axis < domain.dim; ++axis)
    largest_block *= ((domain.cells[axis] - 1) / blocks[axis]) + 1 + (2 * ghost_width);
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
  petsc_check(DMDASetNumProcs(raw, blocks[0], blocks[1], blocks[2]));
  petsc_check(DMDASetBoundaryType(raw, side(0), side(1), side(2)));
  petsc_check(DMDASetDof(raw, 1));
  petsc_check(DMDASetStencilType(raw, DMDA_STENCIL_STAR));  // that of the pressure matrix
  petsc_check(DMDASetStencilWidth(raw, 1));
  petsc_check(DMSetUp(raw));
  return dmda;
}

Partition partition_of(DM dmda, const Domain& domain) {
  std::array<const PetscInt*, 3> widths{};
  petsc_check(DMDAGetOwnershipRanges(dmda, widths.data(), &widths[1], &widths[2]));
  std::array<std::vector<int>, 3> cuts{{{0}, {0}, {0}}};
  for (int axis = 0; axis < 3; ++axis) {
    for (int block = 0; cuts[axis].back() < domain.cells[axis]; ++block) {
      cuts[axis].push_back(cuts[axis].back() + (axis < domain.dim ? static_cast<int>(widths[axis][block]) : 1));
    }
  }
  return {domain, cuts};
}

}  // namespace

Grid::Grid(MPI_Comm comm, const Domain& domain, std::optional<Cell> blocks)
    : comm_(comm),
      domain_(domain),
      dmda_(create_dmda(comm, domain, blocks ? *blocks : choose_blocks(domain, size_of(comm)))),
      partition_(partition_of(dmda_.get(), domain)),
      owned_(partition_.block(rank_of(comm))),
      layout_(owned_.grown(ghost_width, domain.dim)),
      halos_{make_halo(comm, partition_, 1), make_halo(comm, partition_, 2)} {}

void Grid::exchange(std::initializer_list<Field*> fields, int width, const Exchange::Meanwhile& meanwhile) const {
  std::array<Field*, 8> present{};
  std::size_t count = 0;
  for (Field* field : fields) {
    if (!field->empty()) present.at(count++) = field;
  }
  halos_[width - 1].copy(std::span(present).first(count), meanwhile);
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
