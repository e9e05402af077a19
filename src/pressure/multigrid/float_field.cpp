#include "refmap/pressure/multigrid/float_field.hpp"

#include "refmap/parallel/communicator.hpp"
#include "refmap/pressure/rim.hpp"

namespace refmap::internal {
namespace {

/// The shifts that take the domain to itself and to its periodic neighbours.
std::vector<Cell> periodic_shifts(const Domain& domain) {
  std::vector<Cell> shifts;
  for_each_index(neighborhood(domain.dim), [&](Cell shift) {
    for (int axis = 0; axis < domain.dim; ++axis) {
      if (shift[axis] != 0 && !domain.periodic[axis]) return;
      shift[axis] *= domain.cells[axis];
    }
    shifts.push_back(shift);
  });
  return shifts;
}

}  // namespace

Gather::Gather(MPI_Comm comm, const Domain& domain, const std::vector<Box>& owned,
               const std::vector<std::vector<Box>>& needed, const Layout& layout)
    : layout_(layout) {
  const int self = rank_of(comm);
  std::vector<Transfer> sends;
  std::vector<Transfer> receives;
  const std::vector<Cell> shifts = periodic_shifts(domain);
  for (int list = 0; list < std::ssize(needed); ++list) {
    const std::vector<Box>& wanted = needed[list];
    if (owned[self].empty() && wanted[self].empty()) continue;  // as most ranks are on most grids
    for (const Cell& shift : shifts) {
      const auto add = [&](std::vector<Transfer>& transfers, std::vector<Field>& blocks, int peer, const Box& box) {
        if (box.empty()) return;
        transfers.push_back({peer, {shift[0], shift[1], shift[2], list}, static_cast<int>(blocks.size()), box});
        blocks.emplace_back(Layout(box));
      };
      for (int peer = 0; peer < std::ssize(owned); ++peer) {
        const Box theirs = intersection(owned[peer].shifted(shift), wanted[self]);
        if (peer != self) {
          add(sends, outgoing_, peer, intersection(owned[self], wanted[peer].shifted(Cell{} - shift)));
          add(receives, incoming_, peer, theirs);
        } else if (shift != Cell{} && !theirs.empty()) {
          images_.push_back({theirs, layout.offset(shift) - layout.offset({})});
        }
      }
    }
  }
  exchange_ = Exchange(comm, std::move(sends), std::move(receives));
}

void Gather::fill(FloatField& field) {
  float* values = field.data();
  for (const Image& image : images_) {
    for_each_rim_cell(image.box, layout_, layout_,
                      [values, shift = image.shift](Offset at, Offset) { values[at] = values[at - shift]; });
  }
  if (outgoing_.empty() && incoming_.empty()) return;
  for (Field& block : outgoing_) {
    for_each_rim_cell(block.layout().box(), layout_, block.layout(),
                      [values, sent = block.data()](Offset at, Offset in_block) { sent[in_block] = values[at]; });
  }
  exchange_.copy(
      1, [this](int block, int) -> Field& { return outgoing_[block]; },
      [this](int block, int) -> Field& { return incoming_[block]; });
  for (const Field& block : incoming_) {
    for_each_rim_cell(block.layout().box(), layout_, block.layout(),
                      [values, received = block.data()](Offset at, Offset in_block) {
                        values[at] = static_cast<float>(received[in_block]);
                      });
  }
}

}  // namespace refmap::internal
