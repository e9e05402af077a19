#include "refmap/solid/bodies.hpp"

#include <cmath>
#include <numeric>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

/// What a tile holds of a window. A body that spans an axis goes on in the tiles beyond its window.
Box piece_of(const Partition& partition, const Body& body, const Cell& tile) {
  Box box = partition.tile_box(tile);
  Box window = body.window;
  for (int axis = 0; axis < partition.dim(); ++axis) {
    if (body.spans[axis]) window = window.with(axis, box.lo[axis], box.hi[axis]);
    if (partition.periodic(axis)) continue;
    if (box.lo[axis] == 0) --box.lo[axis];
    if (box.hi[axis] == partition.cells(axis)) ++box.hi[axis];
  }
  return intersection(box, window);
}

/// By how many periods this rank's block must be shifted to meet the window.
Box periods_of(const Grid& grid, const Box& window) {
  Box periods{{0, 0, 0}, {1, 1, 1}};
  for (int axis = 0; axis < grid.dim(); ++axis) {
    const int cells = grid.domain().cells[axis];
    if (!grid.domain().periodic[axis]) continue;
    periods = periods.with(axis, floor_div(window.lo[axis] - grid.owned().hi[axis], cells) + 1,
                           floor_div(window.hi[axis] - 1 - grid.owned().lo[axis], cells) + 1);
  }
  return periods;
}

Patch make_patch(const Grid& grid, Patch patch, int body, const Cell& tile, const Box& owned, int ghosts) {
  const Box tile_box = grid.partition().tile_box(tile);
  patch.body = body;
  patch.tile = tile;
  patch.owned = owned;
  patch.inside = intersection(owned, tile_box);
  patch.layout = Layout(owned.grown(ghosts, grid.dim()));
  patch.on_grid = Layout(tile_box.grown(ghost_width, grid.dim()));
  for (const auto& [field, far_away] : patch.carried(grid.dim())) *field = Field(patch.layout, far_away);
  return patch;
}

/// The ghosts too. A window gains and loses only cells far from the body, so no other rank need be asked.
void carry_over(Patch& from, Patch& to, int dim) {
  const auto sources = from.carried(dim);
  const auto targets = to.carried(dim);
  for (std::size_t n = 0; n < sources.size(); ++n)
    copy_cells(intersection(from.layout.box(), to.layout.box()), *sources[n].field, *targets[n].field);
}

Exchange link_patches(const Grid& grid, std::span<const Body> bodies, std::span<const Patch> patches, int width,
                      Ghosts ghosts) {
  const Partition& partition = grid.partition();
  HaloPlan plan(partition, width, ghosts);
  for (const Patch& patch : patches) {
    const Body& body = bodies[patch.body];
    const auto name_of = [&](Cell tile) {
      for (int axis = 0; axis < grid.dim(); ++axis) {
        if (body.spans[axis]) tile[axis] = wrap(tile[axis], partition.blocks(axis));
      }
      return std::array{patch.body, tile[0], tile[1], tile[2]};
    };
    plan.add(patch.number, patch.tile, [&](const Cell& tile) { return piece_of(partition, body, tile); }, name_of);
  }
  return std::move(plan).finish(grid.comm());
}

}  // namespace

Patch blank_patch(int dim, std::span<const Solid> solids) {
  Patch patch;
  for (const Solid& solid : solids) {
    if (solid.is_composite()) patch.stiffness.emplace();
    std::size_t entries = 0;
    for (std::size_t n = 0; n < solid.substances(); ++n)
      entries += solid.substance(n).relaxation.size() * dim * (dim + 1) / 2;
    patch.relaxing.resize(std::max(patch.relaxing.size(), entries));
  }
  return patch;
}

int carried_fields(int dim, std::span<const Solid> solids) {
  return static_cast<int>(blank_patch(dim, solids).carried(dim).size());
}

Body body_at_rest(const Domain& domain, const Solid& solid) {
  Body body{.solid = &solid, .spans = {}, .core = domain.box(), .window = {}};
  const Bounds bounds = solid.shape->bounds();
  for (int axis = 0; axis < domain.dim; ++axis) {
    body.spans[axis] = domain.periodic[axis] && std::isinf(bounds.upper[axis] - bounds.lower[axis]);
    if (body.spans[axis]) continue;
    const auto index = [&](double x) {
      const double cells = std::floor((x - domain.lower[axis]) / domain.spacing(axis));
      return static_cast<int>(domain.periodic[axis] ? cells : std::clamp(cells, 0.0, domain.cells[axis] - 1.0));
    };
    body.core = body.core.with(axis, index(bounds.lower[axis]), index(bounds.upper[axis]) + 1);
  }
  body.window = window_around(domain, body);
  return body;
}

/// The band of the last step must fit too, and that core may have been a cell wider.
Box window_around(const Domain& domain, const Body& body) {
  if (body.core.empty()) return {};
  Box window = body.core.grown(layer::outermost + 1, domain.dim);
  for (int axis = 0; axis < domain.dim; ++axis) {
    int from = 2 * floor_div(window.lo[axis], 2);  // even bounds change half as often
    int to = 2 * floor_div(window.hi[axis] + 1, 2);
    if (!domain.periodic[axis]) {
      from = std::max(from, -1);
      to = std::min(to, domain.cells[axis] + 1);
    }
    window = body.spans[axis] ? window.with(axis, 0, domain.cells[axis]) : window.with(axis, from, to);
  }
  return window;
}

Vector position_for_formulas(const Domain& domain, const Body& body, const Vector& xi) {
  Vector position = xi;
  for (int axis = 0; axis < domain.dim; ++axis) {
    const double period = domain.length(axis);
    position[axis] -= body.solid->shift[axis];
    if (body.spans[axis]) position[axis] -= period * std::floor((position[axis] - domain.lower[axis]) / period);
  }
  return position;
}

Bodies::Bodies(const Grid& grid, std::span<const Solid> solids, int layers, int ghosts)
    : grid_(&grid), layers_(layers), ghosts_(ghosts), blank_(blank_patch(grid.dim(), solids)) {
  const Domain& domain = grid.domain();
  for (const Solid& solid : solids) bodies_.push_back(body_at_rest(domain, solid));
  std::vector<int> all(solids.size());
  std::iota(all.begin(), all.end(), 0);
  cut_windows(all);
  for (Patch& patch : patches_) {
    const Shape& shape = *solid_of(patch).shape;
    for_each_index(intersection(patch.inside, bodies_[patch.body].core), [&](const Cell& cell) {
      if (shape.level(domain.center(cell)) >= -surface_margin(domain)) return;
      patch.layer(cell) = layer::solid;
      patch.phi(cell) = -1;
    });
  }
}

Box Bodies::reach(const Patch& patch, int farther) const {
  // The solid gains a cell at most.
  return intersection(patch.inside, bodies_[patch.body].core.grown(1 + layers_ + farther, grid_->dim()));
}

Box Bodies::elements(const Patch& patch) const {
  const Box cells = reach(patch);
  return cells.empty() ? Box{} : Box{cells.grown(1, grid_->dim()).lo, cells.hi};
}

Scratch Bodies::scratch(int components) const {
  std::vector<Layout> layouts(patches_.size());
  std::ranges::transform(patches_, layouts.begin(), &Patch::layout);
  return workspaces_->for_all.take(layouts, components);
}

Scratch Bodies::zeros(int components) const {
  Scratch fields = scratch(components);
  for (const Patch& patch : patches_) {
    for (int i = 0; i < components; ++i) fields[patch.number][i].fill(0);
  }
  return fields;
}

Exchange Bodies::halo_of(std::span<const int> bodies) const {
  return halo_.narrowed([&](Transfer& transfer) {
    if (!std::ranges::binary_search(bodies, patches_[transfer.block].body)) transfer.box = {};
  });
}

void Bodies::exchange(const Exchange& halo, int count, const FieldOf& field_of) {
  const Exchange::FieldOf by_block = [&](int block, int number) -> Field& { return field_of(patches_[block], number); };
  halo.copy(count, by_block, by_block);
}

void Bodies::exchange(Scratch& scratch, int components) const { internal::exchange(halo_, scratch, components); }

void exchange(const Exchange& halo, Scratch& scratch, int components) {
  const Exchange::FieldOf field_of = [&](int block, int i) -> Field& { return scratch[block][i]; };
  halo.copy(components, field_of, field_of);
}

void add_ghosts_back(const Exchange& halo, Scratch& scratch, int components) {
  halo.add_back(components, [&](int block, int i) -> Field& { return scratch[block][i]; });
}

void Bodies::exchange_state() {
  const int dim = grid_->dim();
  exchange(static_cast<int>(blank_.carried(dim).size()),
           [dim](Patch& patch, int n) -> Field& { return *patch.carried(dim)[n].field; });
}

std::vector<WindowRow> Bodies::window_rows() {
  std::vector<std::int64_t> starts{0};
  for (const Body& body : bodies_) starts.push_back(starts.back() + body.window.count());
  std::vector<WindowRow> rows;
  for (Patch& patch : patches_) {
    const Layout window(bodies_[patch.body].window);
    const auto carried = patch.carried(grid_->dim());
    for_each_row(patch.owned, [&](const Cell& first) {
      rows.push_back({starts[patch.body] + window.offset(first), patch.owned.extent(0), {}});
      for (const Patch::Carried& one : carried) rows.back().fields.push_back(&(*one.field)(first));
    });
  }
  std::ranges::sort(rows, {}, &WindowRow::first);
  return rows;
}

void Bodies::exchange_map(const Exchange& halo, Field Patch::* also) {
  const int dim = grid_->dim();
  exchange(halo, dim + (also != nullptr ? 2 : 1), [=](Patch& patch, int n) -> Field& {
    if (n < dim) return patch.displacement[n];
    return n == dim ? patch.layer : patch.*also;
  });
}

bool Bodies::follow(std::span<const Core> cores) {
  std::vector<int> moved;
  for (const auto& [number, cells] : cores) {
    Body& body = bodies_[number];
    body.core = cells;
    const Box window = window_around(grid_->domain(), body);
    if (std::exchange(body.window, window) != window) moved.push_back(number);
  }
  if (!moved.empty()) cut_windows(moved);
  return !moved.empty();
}

void Bodies::make_room(std::span<const Box> cores) {
  std::vector<Core> numbered;
  numbered.reserve(cores.size());
  for (const Box& core : cores) numbered.push_back({static_cast<int>(numbered.size()), core});
  follow(numbered);
  for (Patch& patch : patches_) {
    for (const auto& [field, far_away] : patch.carried(grid_->dim())) field->fill(far_away);
  }
}

void Bodies::start_seals() {
  if (!blank_.seal.empty()) return;
  blank_.seal.resize(grid_->dim());
  for (Patch& patch : patches_) patch.seal.assign(grid_->dim(), Field(patch.layout));
}

void Bodies::learn_all_cores() {
  constexpr int absent = std::numeric_limits<int>::min();
  std::vector<Box> cores(size(), {{absent, absent, absent}, {absent, absent, absent}});
  for (const int body : held_) cores[body] = bodies_[body].core;
  MPI_Allreduce(MPI_IN_PLACE, cores.data(), static_cast<int>(size() * sizeof(Box) / sizeof(int)), MPI_INT, MPI_MAX,
                grid_->comm());
  for (std::size_t body = 0; body < size(); ++body) {
    bodies_[body].core = cores[body].empty() ? Box{} : cores[body];
    bodies_[body].window = window_around(grid_->domain(), bodies_[body]);
  }
}

void Bodies::cut_windows(std::span<const int> moved) {
  const Partition& partition = grid_->partition();
  const Cell home = partition.tile_of_rank(rank_of(grid_->comm()));
  std::vector<Patch> old = std::exchange(patches_, {});
  patches_.reserve(old.size());
  for (Patch& patch : old) {
    if (!std::ranges::binary_search(moved, patch.body)) patches_.push_back(std::move(patch));
  }
  for (const int number : moved) {
    const auto before = std::ranges::equal_range(old, number, {}, &Patch::body);
    for_each_index(periods_of(*grid_, bodies_[number].window), [&](const Cell& period) {
      Cell tile = home;
      for (int axis = 0; axis < 3; ++axis) tile[axis] += period[axis] * partition.blocks(axis);
      const Box owned = piece_of(partition, bodies_[number], tile);
      if (owned.empty()) return;
      const auto same = std::ranges::find(before, tile, &Patch::tile);
      if (same != before.end() && same->owned == owned) {
        patches_.push_back(std::move(*same));
        return;
      }
      patches_.push_back(make_patch(*grid_, blank_, number, tile, owned, ghosts_));
      if (same != before.end()) carry_over(*same, patches_.back(), grid_->dim());
    });
  }
  std::ranges::stable_sort(patches_, {}, &Patch::body);
  held_.clear();
  for (int number = 0; Patch & patch : patches_) {
    patch.number = number++;
    if (held_.empty() || held_.back() != patch.body) held_.push_back(patch.body);
  }
  halo_ = link_patches(*grid_, bodies_, patches_, ghosts_, Ghosts::all);
  upper_faces_ = link_patches(*grid_, bodies_, patches_, 1, Ghosts::upper_faces);
}

Box solid_bounds(const Patch& patch) {
  Box bounds;
  for_each_row(patch.inside, [&](const Cell& first) {
    const std::span row(patch.phi.data() + patch.layout.offset(first), patch.inside.extent(0));
    const auto is_solid = [](double phi) { return phi < 0; };
    const auto from = std::ranges::find_if(row, is_solid) - row.begin();
    if (from == std::ssize(row)) return;
    const auto to = row.rend() - std::find_if(row.rbegin(), row.rend(), is_solid);
    const Box found{first + Cell{static_cast<int>(from), 0, 0}, first + Cell{static_cast<int>(to), 1, 1}};
    bounds = bounding_box(bounds, found);
  });
  return bounds;
}

}  // namespace refmap::internal
