#include "refmap/solid/holders.hpp"

#include <bit>
#include <cmath>
#include <map>

namespace refmap::internal {
namespace {

constexpr int holders_tag = 21;
constexpr double nothing = -std::numeric_limits<double>::infinity();

/// Calls `visit(rank)` once for each holder in this rank's line of blocks along an axis, also for this one.
void for_each_holder_along(const Grid& grid, const Body& body, int axis, const auto& visit) {
  const Partition& partition = grid.partition();
  const Box tiles = partition.tiles_meeting(body.window);
  Cell tile = partition.tile_of_rank(rank_of(grid.comm()));
  for (int n = 0; n < std::min(tiles.extent(axis), partition.blocks(axis)); ++n) {
    tile[axis] = tiles.lo[axis] + n;
    visit(partition.rank_of_tile(tile));
  }
}

/// Sends each list to its rank, and replaces it by that rank's, which is as long.
void trade(MPI_Comm comm, std::map<int, std::vector<double>>& lists) {
  const auto sent = lists;
  std::vector<MPI_Request> requests;
  for (auto& [rank, list] : lists) {
    if (rank == rank_of(comm)) continue;
    const int size = static_cast<int>(list.size());
    MPI_Irecv(list.data(), size, MPI_DOUBLE, rank, holders_tag, comm, &requests.emplace_back());
    MPI_Isend(sent.at(rank).data(), size, MPI_DOUBLE, rank, holders_tag, comm, &requests.emplace_back());
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

}  // namespace

void combine_among_holders(const Bodies& bodies, std::span<const int> numbers, std::size_t sums,
                           std::span<double> values) {
  const Grid& grid = bodies.grid();
  for (int axis = 0; axis < grid.dim() && !numbers.empty(); ++axis) {
    if (grid.partition().blocks(axis) == 1) continue;
    const std::size_t width = values.size() / numbers.size();
    std::map<int, std::vector<double>> lists;
    for (std::size_t n = 0; n < numbers.size(); ++n) {
      for_each_holder_along(grid, bodies[numbers[n]], axis, [&](int rank) {
        std::ranges::copy(values.subspan(n * width, width), std::back_inserter(lists[rank]));
      });
    }
    trade(grid.comm(), lists);
    std::map<int, std::size_t> read;
    for (std::size_t n = 0; n < numbers.size(); ++n) {
      const std::span total = values.subspan(n * width, width);
      for (std::size_t i = 0; i < width; ++i) total[i] = i < sums ? 0 : nothing;
      for_each_holder_along(grid, bodies[numbers[n]], axis, [&](int rank) {
        const std::span part = std::span(lists[rank]).subspan(width * read[rank]++, width);
        for (std::size_t i = 0; i < width; ++i) total[i] = i < sums ? total[i] + part[i] : std::max(total[i], part[i]);
      });
    }
  }
}

std::vector<Survey> survey(const Bodies& bodies, std::span<const double> volumes) {
  std::vector<double> values;  // the volume, −lo and hi
  for (const int body : bodies.held()) {
    Box own;
    for (const Patch& patch : std::ranges::equal_range(bodies.patches(), body, {}, &Patch::body))
      own = bounding_box(own, solid_bounds(patch));
    values.push_back(volumes[body]);
    for (int n = 0; n < 6; ++n) {
      const int bound = n < 3 ? -own.lo[n] : own.hi[n - 3];
      values.push_back(own.empty() ? nothing : bound);
    }
  }
  combine_among_holders(bodies, bodies.held(), 1, values);
  std::vector<Survey> surveys;
  for (const int body : bodies.held()) {
    const std::span found = std::span(values).subspan(7 * surveys.size(), 7);
    Box core;
    for (int axis = 0; axis < 3 && found[1] != nothing; ++axis)
      core = core.with(axis, -static_cast<int>(found[1 + axis]), static_cast<int>(found[4 + axis]));
    surveys.push_back({{body, core}, found[0]});
  }
  return surveys;
}

std::vector<Note> notes_for_new_holders(const Bodies& bodies, std::span<const Survey> surveys) {
  const Partition& partition = bodies.grid().partition();
  const int self = rank_of(bodies.grid().comm());
  std::vector<Note> notes;
  for (const Survey& found : surveys) {
    Body body = bodies[found.core.body];
    const Box before = partition.tiles_meeting(body.window);
    body.core = found.core.cells;
    const Box after = partition.tiles_meeting(window_around(bodies.grid().domain(), body));
    for_each_index(after == before ? Box{} : after, [&](const Cell& tile) {
      Cell nearest{};
      for (int axis = 0; axis < 3; ++axis) nearest[axis] = std::clamp(tile[axis], before.lo[axis], before.hi[axis] - 1);
      if (partition.rank_of_tile(nearest) == self && partition.rank_of_tile(tile) != self)
        notes.push_back({partition.rank_of_tile(tile), std::bit_cast<decltype(Note::numbers)>(found.core)});
    });
  }
  return notes;
}

std::vector<Core> cores_to_follow(std::span<const Survey> surveys, std::span<const Note> notes) {
  std::vector<Core> cores;
  for (const Survey& found : surveys) cores.push_back(found.core);
  for (const Note& note : notes) cores.push_back(std::bit_cast<Core>(note.numbers));
  std::ranges::sort(cores, {}, &Core::body);  // a body may come twice, with the same core
  return cores;
}

}  // namespace refmap::internal
