#include "refmap/solid/bodies.hpp"

#include <cmath>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

/// The cells that the bounds of a shape touch.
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

Patch make_patch(const Grid& grid, int body, const Cell& tile, const Box& owned, int ghosts) {
  const Box tile_box = grid.partition().tile_box(tile);
  Patch patch;
  patch.body = body;
  patch.tile = tile;
  patch.owned = owned;
  patch.inside = intersection(owned, tile_box);
  patch.layout = Layout(owned.grown(ghosts, grid.dim()));
  patch.on_grid = Layout(tile_box.grown(ghost_width, grid.dim()));
  for (const auto& [field, far_away] : patch.carried(grid.dim())) *field = Field(patch.layout, far_away);
  return patch;
}

void carry_over(Patch& from, Patch& to, int dim) {
  const auto sources = from.carried(dim);
  const auto targets = to.carried(dim);
  for (std::size_t n = 0; n < sources.size(); ++n)
    copy_cells(intersection(from.owned, to.owned), *sources[n].field, *targets[n].field);
}

Exchange link_patches(const Grid& grid, std::span<const Body> bodies, std::span<const Patch> patches, int ghosts) {
  const Partition& partition = grid.partition();
  const int dim = grid.dim();
  std::vector<Transfer> sends;
  std::vector<Transfer> receives;
  for (int block = 0; block < std::ssize(patches); ++block) {
    const Patch& patch = patches[block];
    const Body& body = bodies[patch.body];
    const auto key = [&](Cell sender, const Cell& step) {
      for (int axis = 0; axis < dim; ++axis) {
        if (body.spans[axis]) sender[axis] = wrap(sender[axis], partition.blocks(axis));
      }
      return std::array{patch.body, sender[0], sender[1], sender[2], step[0] + (3 * step[1]) + (9 * step[2])};
    };
    for_each_index(neighborhood(dim), [&](const Cell& step) {
      const Cell tile = patch.tile + step;
      if (step == Cell{} || !partition.has_tile(tile)) return;
      const Box theirs = piece_of(partition, body, tile);
      if (theirs.empty()) return;
      const int peer = partition.rank_of_tile(tile);
      sends.push_back({peer, key(patch.tile, step), block, intersection(patch.owned, theirs.grown(ghosts, dim))});
      receives.push_back({peer, key(tile, Cell{} - step), block, intersection(theirs, patch.layout.box())});
    });
  }
  return {grid.comm(), std::move(sends), std::move(receives)};
}

}  // namespace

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
    : grid_(&grid), layers_(layers), ghosts_(ghosts) {
  const Domain& domain = grid.domain();
  for (const Solid& solid : solids) {
    Body& body = bodies_.emplace_back(body_at_rest(domain, solid));
    body.window = window_around(domain, body);
  }
  cut_windows();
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

void Bodies::exchange(int count, const FieldOf& field_of) {
  const Exchange::FieldOf by_block = [&](int block, int number) -> Field& { return field_of(patches_[block], number); };
  exchange_.copy(count, by_block, by_block);
}

void Bodies::exchange(Scratch& scratch, int components) {
  exchange(components, [&](Patch& patch, int i) -> Field& { return scratch[patch.number][i]; });
}

void Bodies::add_ghosts_back(Scratch& scratch, int components) {
  exchange_.add_back(components, [&](int block, int i) -> Field& { return scratch[block][i]; });
}

void Bodies::exchange_state() {
  const int dim = grid_->dim();
  exchange(carried_fields(dim), [dim](Patch& patch, int n) -> Field& { return *patch.carried(dim)[n].field; });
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

void Bodies::exchange_map(Field Patch::* also) {
  const int dim = grid_->dim();
  exchange(dim + (also != nullptr ? 2 : 1), [=](Patch& patch, int n) -> Field& {
    if (n < dim) return patch.displacement[n];
    return n == dim ? patch.layer : patch.*also;
  });
}

bool Bodies::follow(std::span<const Box> cores) {
  bool moved = false;
  for (std::size_t number = 0; number < bodies_.size(); ++number) {
    Body& body = bodies_[number];
    body.core = cores[number];
    const Box window = window_around(grid_->domain(), body);
    moved = moved || window != body.window;
    body.window = window;
  }
  if (!moved) return false;
  cut_windows();
  exchange_state();
  return true;
}

void Bodies::cut_windows() {
  const Partition& partition = grid_->partition();
  const Cell home = partition.tile_of_rank(rank_of(grid_->comm()));
  std::vector<Patch> old = std::exchange(patches_, {});
  patches_.reserve(old.size());
  for (int number = 0; number < std::ssize(bodies_); ++number) {
    const auto before = std::ranges::equal_range(old, number, {}, &Patch::body);
    for_each_index(periods_of(*grid_, bodies_[number].window), [&](const Cell& period) {
      Cell tile = home;
      for (int axis = 0; axis < 3; ++axis) tile[axis] += period[axis] * partition.blocks(axis);
      const Box owned = piece_of(partition, bodies_[number], tile);
      if (owned.empty()) return;
      const auto same = std::ranges::find(before, tile, &Patch::tile);
      if (same != before.end() && same->owned == owned) {
        // Its ghosts may no longer lie in the window, and then nobody would renew them.
        Patch& patch = patches_.emplace_back(std::move(*same));
        for_each_ghost_box(owned, ghosts_, grid_->dim(), [&](const Box& ghosts) {
          for (const auto& [field, far_away] : patch.carried(grid_->dim())) fill_cells(ghosts, *field, far_away);
        });
        return;
      }
      patches_.push_back(make_patch(*grid_, number, tile, owned, ghosts_));
      if (same != before.end()) carry_over(*same, patches_.back(), grid_->dim());
    });
  }
  for (int number = 0; number < std::ssize(patches_); ++number) patches_[number].number = number;
  exchange_ = link_patches(*grid_, bodies_, patches_, ghosts_);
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
