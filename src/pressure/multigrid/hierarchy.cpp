#include "refmap/pressure/multigrid/hierarchy.hpp"

#include <numeric>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

/// With fewer cells, a rank would spend longer on a message than on a sweep.
constexpr std::int64_t least_cells_per_rank = 2048;

/// The cuts between blocks, on ever coarser grids. The first of a group of adjacent ranks takes all of its cells.
class CoarseCuts {
 public:
  explicit CoarseCuts(const Partition& finest) : cuts_{finest.cuts(0), finest.cuts(1), finest.cuts(2)} {}

  void halve(int axis) {
    for (int& cut : cuts_[axis]) cut = (cut + 1) / 2;
  }

  void merge_small_blocks(const Domain& domain) {
    while (working_ranks() > std::max<std::int64_t>(1, domain.box().count() / least_cells_per_rank)) {
      int thinnest = -1;
      const auto width = [&](int axis) { return domain.cells[axis] / groups(axis); };
      for (int axis = 0; axis < domain.dim; ++axis) {
        if (groups(axis) > 1 && (thinnest < 0 || width(axis) < width(thinnest))) thinnest = axis;
      }
      const int size = group_size_[thinnest] *= 2;
      std::vector<int>& cuts = cuts_[thinnest];
      for (int block = blocks(thinnest) - 1; block > 0; --block) {
        if (block % size != 0) cuts[block] = cuts[block + 1];
      }
    }
  }

  [[nodiscard]] std::vector<Box> all_blocks(const Domain& domain, int ranks) const {
    return Partition(domain, cuts_).all_blocks(ranks);
  }

 private:
  [[nodiscard]] int blocks(int axis) const { return static_cast<int>(cuts_[axis].size()) - 1; }
  [[nodiscard]] int groups(int axis) const { return (blocks(axis) + group_size_[axis] - 1) / group_size_[axis]; }
  [[nodiscard]] int working_ranks() const { return groups(0) * groups(1) * groups(2); }

  std::array<std::vector<int>, 3> cuts_;
  Cell group_size_{1, 1, 1};
};

/// 1/h² along each axis that can still be halved, and zero along the others.
Vector couplings(const Domain& domain) {
  Vector coupling{};
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (domain.cells[axis] > 1) coupling[axis] = square(domain.min_spacing() / domain.spacing(axis));
  }
  return coupling;
}

}  // namespace

std::vector<LevelPlan> plan_levels(const Grid& grid) {
  const int ranks = size_of(grid.comm());
  Domain domain = grid.domain();
  CoarseCuts cuts(grid.partition());
  std::vector<LevelPlan> plans{{domain, cuts.all_blocks(domain, ranks)}};
  while (domain.box().count() > 1) {
    // The smoother only works along the strongly coupled axes, so the others must wait. The ratio is no round number,
    // lest the rounding of a spacing decide.
    const Vector coupling = couplings(domain);
    const double strongest = std::ranges::max(coupling);
    double weakest_halved = strongest;
    const std::size_t smoothed = plans.size() - 1;
    for (int axis = domain.dim - 1; axis >= 0; --axis) {  // x last: its halving vectorises worst
      if (coupling[axis] < 0.47 * strongest) continue;
      weakest_halved = std::min(weakest_halved, coupling[axis]);
      plans.back().halved_axis = axis;
      domain.cells[axis] = (domain.cells[axis] + 1) / 2;
      cuts.halve(axis);
      plans.push_back({domain, cuts.all_blocks(domain, ranks)});
    }
    plans[smoothed].least_rough_eigenvalue = weakest_halved / std::reduce(coupling.begin(), coupling.end());
    cuts.merge_small_blocks(domain);
    plans.back().blocks = cuts.all_blocks(domain, ranks);
  }
  return plans;
}

}  // namespace refmap::internal
