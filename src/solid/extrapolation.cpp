#include "refmap/solid/extrapolation.hpp"

#include <cstring>

#include "refmap/grid/loops.hpp"
#include "refmap/solid/band_memory.hpp"
#include "refmap/solid/plane_fit.hpp"
#include "refmap/solid/seams.hpp"

namespace refmap::internal {
namespace {

using namespace plane_fit;

/// These carry nearly all of the band's stress. A cell comes at most two layers nearer in a step, so it had a ξ before.
constexpr int remembering_layers = 2;

/// Which cells of a patch have a ξ to extrapolate from, as bytes, which are quick to search.
class KnownCells {
 public:
  template <int D>
  void find(const Patch& patch) {
    const auto size = static_cast<Offset>(patch.layout.size());
    const Strides stride = patch.layout.strides();
    for (auto* bytes : {&known_, &patterns_, &frontier_}) bytes->resize(std::max<std::size_t>(bytes->size(), size));
    std::uint8_t* known = known_.data();
    std::uint8_t* patterns = patterns_.data();
    std::uint8_t* frontier = frontier_.data();
    const double* layers = patch.layer.data();
    REFMAP_INDEPENDENT_ITERATIONS
    for (Offset at = 0; at < size; ++at) known[at] = layers[at] <= layer::outermost ? 1 : 0;
    const Offset end = size - radius;
    REFMAP_INDEPENDENT_ITERATIONS
    for (Offset at = radius; at < end; ++at) {
      patterns[at] = known[at - 2] + (2 * known[at - 1]) + (4 * known[at]) + (8 * known[at + 1]) + (16 * known[at + 2]);
    }
    const Offset first = patch.layout.offset(patch.owned.lo);
    const Offset last = size - first;
    REFMAP_INDEPENDENT_ITERATIONS
    for (Offset at = first; at < last; ++at) {
      const auto plane = [&](Offset row) {
        return patterns[row - stride[1]] | patterns[row] | patterns[row + stride[1]];
      };
      const std::uint8_t around = D == 2 ? plane(at) : plane(at - stride[2]) | plane(at) | plane(at + stride[2]);
      frontier[at] = ((around & 0b01110) != 0 ? 1 : 0) & ~known[at];
    }
  }

  /// Calls `visit(offset)` for each cell of the box that has no ξ but touches one that has, if only by a corner.
  template <class Visit>
  void for_each_frontier_cell(const Box& box, const Layout& layout, Visit visit) const {
    for_each_row(box, [&](const Cell& first) {
      const std::uint8_t* next = frontier_.data() + layout.offset(first);
      const std::uint8_t* end = next + box.extent(0);
      while ((next = static_cast<const std::uint8_t*>(std::memchr(next, 1, end - next))) != nullptr) {
        visit(next++ - frontier_.data());
      }
    });
  }

  /// A bit for each of the five cells along x around this one.
  [[nodiscard]] std::uint8_t pattern(Offset at) const { return patterns_[at]; }

 private:
  std::vector<std::uint8_t> known_;
  std::vector<std::uint8_t> patterns_;
  std::vector<std::uint8_t> frontier_;
};

template <int D>
[[REFMAP_FLATTEN]] void add_layer(const Vector& spacing, Patch& patch, int number, double kept, bool limits_leverage) {
  static KnownCells known;  // kept for its memory
  known.find<D>(patch);
  const Strides stride = patch.layout.strides();
  const auto extrapolate = [&](PlaneFit& fit, int mark) {
    for_each_stencil_row<D>([&](int row, int j, int k, double) {
      fit.rows[row] = known.pattern(fit.cell + (j * stride[1]) + (k * stride[2]));
    });
    if (patch.sharpness[fit.cell] > 0) keep_own_side(D, spacing, patch, fit);
    if (!solve_fit<D>(fit) || (limits_leverage && fit.coefficients[0] > largest_leverage<D>))
      return false;  // it waits for the next layer
    std::array<double, D> value = fitted<D>(fit, stride, patch.displacement);
    if (kept > 0) value = with_memory<D>(patch, spacing, fit, value, kept);
    for_each_axis<D>([&](int i) { patch.displacement[i][fit.cell] = value[i]; });
    patch.layer[fit.cell] = mark;
    return true;
  };
  std::vector<PlaneFit>& fits = patch.fits[number - 1];
  fits.clear();
  known.for_each_frontier_cell(patch.inside, patch.layout, [&](Offset cell) {
    PlaneFit& fit = fits.emplace_back();
    fit.cell = cell;
    if (!extrapolate(fit, number)) fits.pop_back();
  });
  if (number < layer::outermost) return;
  for_each_ghost_box(patch.inside, 1, D, [&](const Box& ring) {
    known.for_each_frontier_cell(intersection(ring, patch.owned), patch.layout, [&](Offset cell) {
      PlaneFit fit{.cell = cell};
      extrapolate(fit, layer::beyond_side);
    });
  });
}

template <int D>
[[REFMAP_FLATTEN]] void transpose_layer(Patch& patch, int number) {
  const auto loads = pointers(patch.load());
  for (const PlaneFit& fit : patch.fits[number - 1]) {
    std::array<double, D> force{};
    for_each_axis<D>([&](int i) {
      force[i] = (1 - patch.sharpness[fit.cell]) * loads[i][fit.cell];
      loads[i][fit.cell] -= force[i];
    });
    if (force == std::array<double, D>{}) continue;
    for_each_weighted_row<D>(fit, patch.layout.strides(), [&](Offset first, const Quad& weights, double fifth) {
      for_each_axis<D>([&](int i) {
        Quad four;
        load(loads[i] + first, four);
        four += weights * force[i];
        std::memcpy(loads[i] + first, &four, sizeof(four));
        loads[i][first + 4] += fifth * force[i];
      });
    });
  }
}

}  // namespace

void move_load_to_solid(Bodies& bodies) {
  const int dim = bodies.grid().dim();
  for (int number = layer::outermost; number >= 1; --number) {
    for (Patch& patch : bodies.patches()) with_dimension(dim, [&](auto d) { transpose_layer<d>(patch, number); });
    bodies.add_ghosts_back(dim, [](Patch& patch, int i) -> Field& { return patch.load()[i]; });
    for (Patch& patch : bodies.patches()) {
      for_each_ghost_box(patch.owned, ghost_width, dim, [&](const Box& ghosts) {
        for (int i = 0; i < dim; ++i) fill_cells(ghosts, patch.load()[i], 0);
      });
    }
  }
}

void extrapolate_map(Bodies& bodies, const BandMemory& memory, KeptCells kept_cells) {
  const int dim = bodies.grid().dim();
  const Vector spacing = bodies.grid().domain().spacing();
  if (!memory) {
    for (Patch& patch : bodies.patches()) patch.sharpness.fill(0);
  }
  keep_solid_cells(bodies, kept_cells);
  for (int number = 1; number <= layer::outermost; ++number) {
    for (Patch& patch : bodies.patches()) {
      const double kept = memory && number <= remembering_layers ? memory(bodies.solid_of(patch)) : 0;
      const bool limits_leverage = memory && number == 1;
      with_dimension(dim, [&](auto d) { add_layer<d>(spacing, patch, number, kept, limits_leverage); });
    }
    bodies.exchange_map();
  }
}

}  // namespace refmap::internal
