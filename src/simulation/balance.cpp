#include "refmap/simulation/balance.hpp"

#include <cmath>
#include <numeric>

#include "refmap/simulation/forecast.hpp"
#include "refmap/simulation/pace.hpp"
#include "refmap/solid/bodies.hpp"

namespace refmap::internal {
namespace {

// From `refmap bench`. A body costs by the cells of its box, and by that box's surface.
constexpr double body_cell_cost = 2;
constexpr std::array body_surface_cost{60.0, 25.0};  // in 2D and 3D
constexpr double iterative_pressure_cost = 3;

/// The model is rough, so a lesser gain may be none.
constexpr double least_gain = 1.15;
/// In cells. A thinner block would be mostly halo.
constexpr int least_width = 4;

/// Cuts near the running sum of `widths`, which is scaled to the cells.
std::vector<int> cuts_for(std::span<const double> widths, int cells) {
  const double total = std::accumulate(widths.begin(), widths.end(), 0.0);
  const int least = std::min(least_width, cells / static_cast<int>(widths.size()));
  std::vector<int> cuts{0};
  double sum = 0;
  for (const double width : widths) {
    sum += width;
    const auto later_blocks = static_cast<int>(widths.size() - cuts.size());
    cuts.push_back(std::clamp(static_cast<int>(std::lround(cells * sum / total)), cuts.back() + least,
                              cells - (least * later_blocks)));
  }
  return cuts;
}

}  // namespace

Workload::Workload(const Case& setup, std::span<const Box> cores, bool is_implicit) : domain_(setup.domain) {
  if (setup.numerics.extrapolation == Extrapolation::wide_fit) return;  // it needs wider blocks
  const bool iterates = !setup.obstacles.empty() || setup.density_varies();
  const double explicit_cost = iterates ? iterative_pressure_cost : 1;
  for (const Box& core : cores) {
    if (core.empty()) continue;
    const Box cells = core.grown(2, domain_.dim);
    double cost = body_cell_cost;
    for (int axis = 0; axis < domain_.dim; ++axis) cost += 2 * body_surface_cost[domain_.dim - 2] / cells.extent(axis);
    bodies_.push_back({cells, cost / (is_implicit ? implicit_cost : explicit_cost)});
  }
}

std::vector<double> Workload::work_of_ranks(const Partition& partition) const {
  std::vector<double> work(partition.size());
  for (int rank = 0; rank < partition.size(); ++rank) work[rank] = static_cast<double>(partition.block(rank).count());
  for (const BodyCost& body : bodies_) {
    for_each_index(partition.tiles_meeting(body.cells), [&](const Cell& tile) {
      work[partition.rank_of_tile(tile)] +=
          body.per_cell * static_cast<double>(intersection(body.cells, partition.tile_box(tile)).count());
    });
  }
  return work;
}

double Workload::peak(const Partition& partition) const {
  const Cell blocks{partition.blocks(0), partition.blocks(1), partition.blocks(2)};
  return std::ranges::max(work_of_ranks(partition)) * (1 + halo_share(domain_, blocks));
}

/// Each layer of blocks in turn shrinks with the work of its busiest rank.
Partition Workload::balanced(const Cell& blocks) const {
  constexpr int passes = 30;
  Partition best(domain_, blocks);
  double least = std::numeric_limits<double>::infinity();
  std::array cuts{best.cuts(0), best.cuts(1), best.cuts(2)};
  std::array<std::vector<double>, 3> widths;
  for (int axis = 0; axis < 3; ++axis) widths[axis].assign(blocks[axis], 1);
  for (int turn = 0; turn < passes * domain_.dim; ++turn) {
    const int axis = turn % domain_.dim;
    if (blocks[axis] == 1) continue;
    const Partition trial(domain_, cuts);
    const std::vector<double> work = work_of_ranks(trial);
    const double most = std::ranges::max(work);
    if (most < least) best = trial;
    least = std::min(least, most);
    std::vector<double> of_layers(blocks[axis]);
    for (int rank = 0; rank < trial.size(); ++rank) {
      double& of_layer = of_layers[trial.tile_of_rank(rank)[axis]];
      of_layer = std::max(of_layer, work[rank]);
    }
    for (int layer = 0; layer < blocks[axis]; ++layer) widths[axis][layer] *= std::pow(most / of_layers[layer], 0.3);
    cuts[axis] = cuts_for(widths[axis], domain_.cells[axis]);
  }
  return best;
}

Partition Workload::best_partition(int ranks) const {
  constexpr std::size_t most_trials = 8;
  Partition best(domain_, choose_blocks(domain_, ranks));
  const std::vector<double> work = work_of_ranks(best);
  const double mean = std::accumulate(work.begin(), work.end(), 0.0) / ranks;
  double least = peak(best) / least_gain;
  const std::vector<Cell> choices = possible_blocks(domain_, ranks);
  for (const Cell& blocks : std::span(choices).first(std::min(choices.size(), most_trials))) {
    if (bodies_.empty() || mean * (1 + halo_share(domain_, blocks)) >= least) break;
    const Partition trial = balanced(blocks);
    if (peak(trial) >= least) continue;
    least = peak(trial);
    best = trial;
  }
  return best;
}

Partition Workload::partition_after(const Partition& present) const {
  const Partition best = best_partition(present.size());
  return least_gain * peak(best) < peak(present) ? best : present;
}

Partition first_partition(const Case& setup, int ranks) {
  std::vector<Box> cores;
  cores.reserve(setup.solids.size());
  for (const Solid& solid : setup.solids) cores.push_back(body_at_rest(setup.domain, solid).core);
  return Workload(setup, cores, ranks > 1 && forecast_steps(setup).is_implicit).best_partition(ranks);
}

}  // namespace refmap::internal
