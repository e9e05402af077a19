#include "refmap/solid/fast_marching.hpp"

#include <cmath>

#include "refmap/grid/loops.hpp"
#include "refmap/solid/holders.hpp"

namespace refmap::internal {
namespace {

constexpr double unknown = std::numeric_limits<double>::infinity();

/// Patches march one after the other, and share this memory.
struct Memory {
  using Trial = std::pair<double, Offset>;
  /// The front, roughly in order of distance. That is quicker than a heap, and ends in the same field.
  std::array<std::vector<Trial>, 32> buckets;
  std::vector<std::uint8_t> open;
  std::vector<Offset> seeds;
};

/// Marches both sides of one patch's contour at once. Cells next to the contour keep their start values, so no other
/// cell has a neighbour of the other sign, and |φ| is all that matters.
template <int D>
class Marcher {
 public:
  Marcher(Patch& patch, const Vector& spacing, double limit, Memory& memory)
      : patch_(&patch),
        memory_(&memory),
        level_(patch.level.data()),
        phi_(patch.phi.data()),
        stride_(patch.layout.strides()),
        spacing_(spacing),
        limit_(limit) {
    for (int axis = 0; axis < D; ++axis) weight_[axis] = 1 / square(spacing[axis]);
  }

  /// Marches from the contour within this patch.
  void start() {
    patch_->phi.fill(limit_);
    find_open_cells();
    memory_->seeds.clear();
    for_each_row(patch_->owned, [&](const Cell& first) {
      const Offset begin = patch_->layout.offset(first);
      for (Offset at = begin; at < begin + patch_->owned.extent(0); ++at) {
        const bool is_seed = memory_->open[at] == 0;
        phi_[at] = std::copysign(is_seed ? start_value(at) : limit_, level_[at]);
        if (is_seed) memory_->seeds.push_back(at);
      }
    });
    for (const Offset seed : memory_->seeds) update_neighbors(seed);
    march();
  }

  /// Marches on from ghosts that offer a shorter way. Returns whether any did.
  bool resume() {
    bool has_open_cells = false;
    for (int axis = 0; axis < D; ++axis) {
      for (const int side : {-1, 1}) {
        const int edge = side < 0 ? patch_->owned.lo[axis] : patch_->owned.hi[axis] - 1;
        for_each_index(patch_->owned.with(axis, edge, edge + 1), [&](const Cell& cell) {
          const Offset at = patch_->layout.offset(cell);
          if (distance(at + (side * stride_[axis])) >= distance(at)) return;
          if (!std::exchange(has_open_cells, true)) find_open_cells();
          update(at);
        });
      }
    }
    const bool changed = !std::ranges::all_of(memory_->buckets, &std::vector<Memory::Trial>::empty);
    march();
    return changed;
  }

 private:
  [[nodiscard]] double distance(Offset at) const { return std::abs(phi_[at]); }

  [[nodiscard]] static bool crosses(double here, double there) {
    return (static_cast<int>(here * there < 0) & static_cast<int>(larger(here, there) < unknown)) != 0;
  }

  /// Open cells are the owned ones that are not next to the contour.
  void find_open_cells() {
    memory_->open.assign(patch_->layout.size(), 0);
    for_each_cell(patch_->owned, patch_->layout,
                  [level = level_, stride = stride_, flags = memory_->open.data()](Offset at) {
                    int crossings = 0;
                    for_each_axis<D>([&](int axis) {
                      crossings += static_cast<int>(crosses(level[at], level[at - stride[axis]])) +
                                   static_cast<int>(crosses(level[at], level[at + stride[axis]]));
                    });
                    flags[at] = crossings == 0 ? 1 : 0;
                  });
  }

  /// |φ|/|∇φ|, which is second order; but no farther than the nearest linear crossing, which also guards kinks.
  [[nodiscard]] double start_value(Offset at) const {
    const double here = level_[at];
    double gradient_squared = 0;
    double nearest = unknown;
    for (int axis = 0; axis < D; ++axis) {
      double rise = 0;
      int sides = 0;
      for (const int side : {-1, 1}) {
        const double there = level_[at + (side * stride_[axis])];
        if (there == unknown) continue;
        rise += side * (there - here);
        ++sides;
        if (crosses(here, there)) nearest = std::min(nearest, spacing_[axis] * here / (here - there));
      }
      gradient_squared += square(sides == 2 ? 0.5 * rise : rise) * weight_[axis];
    }
    return std::min(nearest, std::abs(here) / std::sqrt(gradient_squared));
  }

  /// The first-order upwind solution of |∇φ| = 1. It is monotone, so every order of updates ends in the same field.
  [[nodiscard]] double upwind_value(Offset at) const {
    std::array<std::pair<double, double>, D> upwind;  // distance and 1/Δx², nearest first
    for_each_axis<D>([&](int axis) {
      upwind[axis] = {smaller(distance(at - stride_[axis]), distance(at + stride_[axis])), weight_[axis]};
    });
    const auto order = [&](int a, int b) {
      if (upwind[b].first < upwind[a].first) std::swap(upwind[a], upwind[b]);
    };
    order(0, 1);
    if constexpr (D == 3) {
      order(1, 2);
      order(0, 1);
    }
    // Σw(x − dᵢ)² = 1 over the axes with dᵢ < x, all measured from the nearest
    double sum_w = upwind[0].second;
    double sum_wd = 0;
    double sum_wdd = 0;
    for (int n = 1; n < D; ++n) {
      const double d = upwind[n].first - upwind[0].first;
      if ((sum_w * d * d) - (2 * sum_wd * d) + sum_wdd >= 1) break;
      sum_w += upwind[n].second;
      sum_wd += upwind[n].second * d;
      sum_wdd += upwind[n].second * d * d;
    }
    return upwind[0].first + ((sum_wd + std::sqrt((sum_wd * sum_wd) - (sum_w * (sum_wdd - 1)))) / sum_w);
  }

  void update(Offset at) {
    if (memory_->open[at] == 0) return;
    const double value = upwind_value(at);
    if (!(value < distance(at))) return;
    phi_[at] = std::copysign(value, phi_[at]);
    const auto bucket = static_cast<std::size_t>(value * (std::ssize(memory_->buckets) - 1) / limit_);
    memory_->buckets[std::max(bucket, bucket_)].emplace_back(value, at);
  }

  void update_neighbors(Offset at) {
    for_each_axis<D>([&](int axis) {
      for (const Offset next : {at - stride_[axis], at + stride_[axis]}) {
        if (distance(next) > distance(at)) update(next);
      }
    });
  }

  void march() {
    for (; bucket_ < memory_->buckets.size(); ++bucket_) {
      std::vector<Memory::Trial>& trials = memory_->buckets[bucket_];
      for (std::size_t n = 0; n < trials.size(); ++n) {  // NOLINT(modernize-loop-convert): it grows
        const auto [value, at] = trials[n];
        if (value == distance(at)) update_neighbors(at);  // else it has been reached by a shorter way since
      }
      trials.clear();
    }
  }

  Patch* patch_;
  Memory* memory_;
  const double* level_;
  double* phi_;
  Strides stride_;
  Vector spacing_;
  Vector weight_{};
  double limit_;
  std::size_t bucket_ = 0;  // that the front has reached
};

}  // namespace

void march_distance(Bodies& bodies, const Vector& spacing, double limit) {
  if (bodies.size() == 0) return;
  Memory memory;
  with_dimension(bodies.grid().dim(), [&](auto dim) {
    for (Patch& patch : bodies.patches()) Marcher<dim>(patch, spacing, limit, memory).start();
    std::vector<int> marching = bodies.held();
    Exchange halo = bodies.halo();
    for (int round = 0; !marching.empty(); ++round) {
      bodies.exchange(halo, 1, [](Patch& patch, int) -> Field& { return patch.phi; });
      std::vector<double> changed(marching.size());
      for (std::size_t n = 0; n < marching.size(); ++n) {
        for (Patch& patch : std::ranges::equal_range(bodies.patches(), marching[n], {}, &Patch::body))
          changed[n] += Marcher<dim>(patch, spacing, limit, memory).resume() ? 1 : 0;
      }
      // A shortest way rarely crosses more cuts than there are axes, so asking any sooner would be wasted.
      if (round < dim) continue;
      combine_among_holders(bodies, marching, 1, changed);
      std::vector<int> unfinished;
      for (std::size_t n = 0; n < marching.size(); ++n) {
        if (changed[n] > 0) unfinished.push_back(marching[n]);
      }
      marching = std::move(unfinished);
      halo = bodies.halo_of(marching);
    }
  });
}

}  // namespace refmap::internal
