#include "refmap/membrane/windows.hpp"

#include <petscsf.h>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/petsc.hpp"

namespace refmap::internal {
namespace {

std::vector<Root> roots_of(const Grid& grid, std::span<const Box> boxes) {
  const Partition& partition = grid.partition();
  std::vector<Root> roots;
  for (const Box& box : boxes) {
    const Layout window(box);
    const std::size_t start = roots.size();
    roots.resize(start + window.size());
    for_each_index(partition.tiles_meeting(box), [&](const Cell& tile) {
      Box block = partition.tile_box(tile);
      const Layout layout(block.grown(ghost_width, grid.dim()));
      for (int axis = 0; axis < grid.dim(); ++axis) {
        if (!partition.periodic(axis) && block.hi[axis] == partition.cells(axis)) ++block.hi[axis];
      }
      for_each_cell(intersection(box, block), window, layout,
                    [rank = partition.rank_of_tile(tile), leaves = &roots[start]](Offset at, Offset place) {
                      leaves[at] = {rank, place};
                    });
    });
  }
  return roots;
}

}  // namespace

StarForest::StarForest(MPI_Comm comm, std::size_t roots, std::span<const Root> leaves) {
  PetscSF forest = nullptr;
  petsc_check(PetscSFCreate(comm, &forest));
  forest_.reset(forest, [](PetscSF done) { static_cast<void>(PetscSFDestroy(&done)); });
  std::vector<PetscSFNode> nodes(leaves.size());
  std::ranges::transform(leaves, nodes.begin(),
                         [](const Root& root) { return PetscSFNode{root.rank, static_cast<PetscInt>(root.place)}; });
  petsc_check(PetscSFSetGraph(forest, static_cast<PetscInt>(roots), static_cast<PetscInt>(nodes.size()), nullptr,
                              PETSC_COPY_VALUES, nodes.data(), PETSC_COPY_VALUES));
  petsc_check(PetscSFSetUp(forest));
}

void StarForest::copy_to_leaves(const double* roots, double* leaves) const {
  petsc_check(PetscSFBcastBegin(forest_.get(), MPI_DOUBLE, roots, leaves, MPI_REPLACE));
  petsc_check(PetscSFBcastEnd(forest_.get(), MPI_DOUBLE, roots, leaves, MPI_REPLACE));
}

void StarForest::combine_into_roots(MPI_Op operation, const double* leaves, double* roots) const {
  petsc_check(PetscSFReduceBegin(forest_.get(), MPI_DOUBLE, leaves, roots, operation));
  petsc_check(PetscSFReduceEnd(forest_.get(), MPI_DOUBLE, leaves, roots, operation));
}

Windows::Windows(const Grid& grid, std::span<const Box> boxes)
    : forest_(grid.comm(), grid.layout().size(), roots_of(grid, boxes)) {
  for (const Box& box : boxes)
    starts_.push_back(starts_.back() + static_cast<Offset>(layouts_.emplace_back(box).size()));
}

Windows::Values Windows::read(const Field& field) const {
  Values values = filled(0);
  forest_.copy_to_leaves(field.data(), values.data());
  return values;
}

}  // namespace refmap::internal
