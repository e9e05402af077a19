#include "refmap/solid/handover.hpp"

#include <cmath>

#include "refmap/grid/interpolation.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/solid/extrapolation.hpp"
#include "refmap/solid/plane_fit.hpp"

namespace refmap::internal {
namespace {

/// A cubic around a cell of the first layer reaches this far.
constexpr int last_layer = 4;

double cells_per_cell(const Domain& from, const Domain& to, int axis) {
  return static_cast<double>(from.cells[axis]) / to.cells[axis];
}

Box within_sides(const Domain& domain, Box box) {
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (!domain.periodic[axis]) box = intersection(box, box.with(axis, 0, domain.cells[axis]));
  }
  return box;
}

/// Of the stored grid, wide enough that its band is the same on any ranks where `cells` read it.
Patch patch_around(const StoredBodies& stored, const Domain& domain, const Box& cells) {
  const int dim = domain.dim;
  Patch patch = blank_patch(dim, stored.solids);
  const Box read = bounding_box(Cubic(*stored.domain, domain, cells.lo).cells(),
                                Cubic(*stored.domain, domain, cells.hi - Cell{1, 1, 1}).cells());
  patch.owned = read.grown((last_layer - 2) * plane_fit::radius, dim);
  patch.inside = within_sides(*stored.domain, patch.owned);
  patch.layout = Layout(patch.owned.grown(plane_fit::radius, dim));
  for (const auto& [field, far_away] : patch.carried(dim)) *field = Field(patch.layout, far_away);
  return patch;
}

/// `start` counts the cells of the windows before this body's.
void add_rows(const Domain& domain, const Body& body, std::int64_t start, Patch& patch, std::vector<WindowRow>& rows) {
  const Box wanted = within_sides(domain, patch.layout.box());
  Box periods{{0, 0, 0}, {1, 1, 1}};
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (!body.spans[axis]) continue;
    const int cells = domain.cells[axis];
    periods = periods.with(axis, floor_div(wanted.lo[axis], cells), floor_div(wanted.hi[axis] - 1, cells) + 1);
  }
  const auto carried = patch.carried(domain.dim);
  for_each_index(periods, [&](Cell shift) {
    for (int axis = 0; axis < 3; ++axis) shift[axis] *= domain.cells[axis];
    const Box piece = intersection(wanted, body.window.shifted(shift));
    for_each_row(piece, [&](const Cell& first) {
      rows.push_back({start + Layout(body.window).offset(first - shift), piece.extent(0), {}});
      for (const Patch::Carried& one : carried) rows.back().fields.push_back(&(*one.field)(first));
    });
  });
}

void interpolate_map(const Domain& from, const Domain& to, const Box& cells, Patch& source, Patch& patch) {
  for_each_index(source.layout.box(), [&](const Cell& cell) {
    if (source.layer(cell) > layer::first) source.layer(cell) = layer::none;
  });
  for (int number = layer::first + 1; number <= last_layer; ++number) add_layer(to.dim, number, source);
  for_each_index(cells, [&](const Cell& cell) {
    Cell nearest{};
    for (int axis = 0; axis < to.dim; ++axis)
      nearest[axis] = static_cast<int>(std::floor((cell[axis] + 0.5) * cells_per_cell(from, to, axis)));
    if (source.layer(nearest) > layer::first) return;
    const Cubic cubic(from, to, cell);
    bool is_known = true;  // not around a tip too thin for a fit
    for_each_index(cubic.cells(), [&](const Cell& node) { is_known = is_known && source.layer(node) != layer::none; });
    for (int axis = 0; axis < to.dim; ++axis)
      patch.displacement[axis](cell) =
          is_known ? cubic.of(source.displacement[axis]) : source.displacement[axis](nearest);
    patch.layer(cell) = layer::first;  // with φ = 0, φ₀(ξ) decides whether it is solid
    patch.phi(cell) = 0;
  });
}

/// An element lies half a cell above its number. Only those with a solid corner count.
void interpolate_branches(const Domain& from, const Domain& to, const Box& elements, const Patch& source,
                          Patch& patch) {
  const Box corners{{0, 0, 0}, {2, 2, to.dim - 1}};
  for_each_index(elements, [&](const Cell& element) {
    Cell below{};
    Vector fraction{};
    for (int axis = 0; axis < to.dim; ++axis) {
      const double place = ((element[axis] + 1) * cells_per_cell(from, to, axis)) - 1;
      below[axis] = static_cast<int>(std::floor(place));
      fraction[axis] = place - below[axis];
    }
    double total = 0;
    for_each_index(corners, [&](const Cell& step) {
      bool bears = false;
      for_each_index(corners.shifted(below + step), [&](const Cell& cell) {
        bears = bears || (source.layout.box().contains(cell) && source.layer(cell) == layer::solid);
      });
      if (!bears) return;
      double weight = 1;
      for (int axis = 0; axis < to.dim; ++axis) weight *= step[axis] == 1 ? fraction[axis] : 1 - fraction[axis];
      if (weight == 0) return;
      total += weight;
      for (std::size_t n = 0; n < std::min(source.relaxing.size(), patch.relaxing.size()); ++n)
        patch.relaxing[n](element) =
            std::lerp(patch.relaxing[n](element), source.relaxing[n](below + step), weight / total);
    });
  });
}

bool has_same_branches(const Solid& one, const Solid& other) {
  const auto counts = [](const Solid& solid) {
    std::vector<std::array<std::size_t, 2>> list;
    for (std::size_t n = 0; n < solid.substances(); ++n) {
      if (!solid.substance(n).relaxation.empty()) list.push_back({n, solid.substance(n).relaxation.size()});
    }
    return list;
  };
  return !counts(one).empty() && counts(one) == counts(other);
}

}  // namespace

std::vector<Box> cores_on(const Domain& domain, const StoredBodies& stored) {
  std::vector<Box> cores;
  for (const Solid& solid : stored.solids) {
    const Box& old = stored.cores[cores.size()];
    Box core = domain.box();
    for (int axis = 0; axis < domain.dim; ++axis) {
      if (body_at_rest(domain, solid).spans[axis]) continue;
      const double ratio = cells_per_cell(domain, *stored.domain, axis);
      core = core.with(axis, static_cast<int>(std::floor((old.lo[axis] - 1) * ratio)),
                       static_cast<int>(std::ceil((old.hi[axis] + 1) * ratio)));
    }
    cores.push_back(old.empty() ? Box{} : within_sides(domain, core));
  }
  return cores;
}

void take_over(const StoredBodies& stored, Bodies& bodies) {
  const Domain& from = *stored.domain;
  const Domain& to = bodies.grid().domain();
  std::vector<Body> old;
  std::vector<std::int64_t> starts{0};
  for (std::size_t number = 0; number < stored.solids.size(); ++number) {
    Body& body = old.emplace_back(body_at_rest(from, stored.solids[number]));
    body.core = stored.cores[number];
    body.window = window_around(from, body);
    starts.push_back(starts.back() + body.window.count());
  }
  bodies.make_room(cores_on(to, stored));

  std::vector<Patch> sources(bodies.patches().size());
  std::vector<WindowRow> rows;
  for (const Patch& patch : bodies.patches()) {
    if (bodies.reach(patch).empty()) continue;
    sources[patch.number] = patch_around(stored, to, bodies.reach(patch));
    add_rows(from, old[patch.body], starts[patch.body], sources[patch.number], rows);
  }
  stored.read(starts.back(), std::move(rows));
  for (Patch& patch : bodies.patches()) {
    if (bodies.reach(patch).empty()) continue;
    interpolate_map(from, to, bodies.reach(patch), sources[patch.number], patch);
    if (has_same_branches(bodies.solid_of(patch), stored.solids[patch.body]))
      interpolate_branches(from, to, intersection(bodies.elements(patch), patch.owned), sources[patch.number], patch);
  }
  bodies.exchange_state();
}

}  // namespace refmap::internal
