// Along the halved axis a line of cells is a chain of resistances 1/w. A coarse cell lies halfway through the
// resistance between its children, so a coarse face is three resistances in series: half, whole, half. The
// interpolation is the potential along that chain: linear where the weights are uniform, and flat up to a closed face.
// With obstacles the two halves need not be equal. An open side ends the chain with a cell of no resistance, whose
// potential is zero.
#include "refmap/pressure/multigrid/coarsening.hpp"

#include "refmap/grid/loops.hpp"

namespace refmap::internal {
namespace {

/// Stands in for the weight of a closed face, whose resistance must stay finite.
constexpr float least_weight = 1e-30F;

/// Where a coarse cell and its first child are, and the strides from each along the halved axis.
struct Family {
  Offset parent;
  Offset parent_step;
  Offset child;
  Offset child_step;
};

template <bool AlongX, class Kernel>
[[REFMAP_FLATTEN, gnu::noinline]] void for_each_family_in(const Box& box, const Level& fine, const Level& coarse,
                                                          Kernel kernel) {
  const int axis = fine.halved_axis;
  const Offset length = box.extent(0);
  const Offset parent_step = AlongX ? 1 : coarse.layout.stride(axis);
  const Offset child_step = AlongX ? 1 : fine.layout.stride(axis);
  for_each_row(box, [&](const Cell& first) {
    const Offset parent = coarse.layout.offset(first);
    const Offset child = fine.layout.offset(first) + (first[axis] * child_step);
    const Kernel local = kernel;
    REFMAP_INDEPENDENT_ITERATIONS
    for (Offset i = 0; i < length; ++i)
      local(Family{parent + i, parent_step, child + (AlongX ? 2 * i : i), child_step});
  });
}

/// Calls `kernel(family, whether there is a second child)` for the coarse cells of `box`.
template <class Kernel>
void for_each_family(const Box& box, const Level& fine, const Level& coarse, Kernel kernel) {
  const int axis = fine.halved_axis;
  const int pairs = fine.domain.cells[axis] / 2;
  const auto run = [&](int from, int to, auto twins) {
    const Box part = intersection(box, box.with(axis, from, to));
    const auto bound = [kernel, twins](const Family& family) { kernel(family, twins); };
    if (axis == 0) return for_each_family_in<true>(part, fine, coarse, bound);
    for_each_family_in<false>(part, fine, coarse, bound);
  };
  run(0, pairs, std::true_type{});
  run(pairs, pairs + 1, std::false_type{});
}

/// A kernel that gives the transposed interpolation of `values`, with the shares of the line `line` cells away.
auto restriction_of(const float* values, const Level& fine, const Level& coarse, Offset line = 0) {
  return [values, line, w = coarse.weights[fine.halved_axis].data(), to_first = coarse.to_first(),
          to_second = coarse.to_second()](const Family& family, bool twins) {
    const auto [parent, step, child, child_step] = family;
    const Offset at = parent + line;
    const float before = values[child - child_step];
    const float first = values[child];
    const float second = twins ? values[child + child_step] : 0;
    const float after = values[child + ((twins ? 2 : 1) * child_step)];
    return (first + second) + ((w[at] * ((to_second[at - step] * before) - (to_first[at] * first))) +
                               (w[at + step] * ((to_first[at + step] * after) - (to_second[at] * second))));
  };
}

void place_halfway(const Level& fine, Level& coarse) {
  for_each_family(coarse.owned, fine, coarse,
                  [w = fine.weights[fine.halved_axis].data(), half = coarse.first_resistance.data()](
                      const Family& family, bool twins) {
                    const float inner = w[family.child + family.child_step];
                    half[family.parent] = twins ? 0.5F / (inner > least_weight ? inner : least_weight) : 0;
                  });
  coarse.for_set_up.fill(coarse.first_resistance);
}

/// Moves each coarse cell towards the child that conducts better across the line. Halfway to a child in an obstacle it
/// would lose touch with the fluid, and the coarse grids would cut narrow passages.
template <int D>
void place_by_conductance(const Level& fine, Level& coarse) {
  const int axis = fine.halved_axis;
  const auto across = [&](int turn) {
    const int other = (axis + turn) % D;
    return [w = fine.weights[other].data(), s = fine.layout.stride(other)](Offset at) { return w[at] + w[at + s]; };
  };
  const auto pull = [one = across(1), other = across(D - 1)](Offset at) {
    const float conductance = D == 2 ? one(at) : one(at) + other(at);
    return (conductance * conductance) + least_weight;
  };
  for_each_family(coarse.owned, fine, coarse,
                  [pull, w = fine.weights[axis].data(), to_first = coarse.first_resistance.data(),
                   to_second = coarse.second_resistance.data()](const Family& family, bool twins) {
                    if (!twins) return;
                    const float first = pull(family.child);
                    const float second = pull(family.child + family.child_step);
                    const float inner = w[family.child + family.child_step];
                    to_first[family.parent] = second / (first + second) / inner;
                    to_second[family.parent] = first / (first + second) / inner;
                  });
  coarse.for_set_up.fill(coarse.first_resistance);
  coarse.for_set_up.fill(coarse.second_resistance);
}

void coarsen_along(const Level& fine, Level& coarse) {
  const int axis = fine.halved_axis;
  // No face is left, or one that joins a cell to itself.
  if (coarse.domain.cells[axis] == 1 && !any_open(coarse.open[axis])) return;
  const float* w = fine.weights[axis].data();
  if (coarse.has_obstacles) {
    with_dimension(fine.domain.dim, [&](auto dim) { place_by_conductance<dim>(fine, coarse); });
  } else {
    place_halfway(fine, coarse);
  }
  const float* to_first = coarse.to_first();
  const float* to_second = coarse.to_second();
  for_each_family(coarse.owned, fine, coarse, [=, result = coarse.weights[axis].data()](const Family& family, bool) {
    const Offset at = family.parent;
    result[at] = w[family.child] / (1 + (w[family.child] * (to_second[at - family.parent_step] + to_first[at])));
  });
  for_each_index(coarse.open_faces(axis, 1), [&](Cell face) {
    const Offset at = coarse.layout.offset(face);
    face[axis] = fine.domain.cells[axis];
    const float outer = w[fine.layout.offset(face)];
    coarse.weights[axis].data()[at] = outer / (1 + (outer * to_second[at - coarse.layout.stride(axis)]));
  });
  coarse.for_set_up.fill(coarse.weights[axis]);
}

/// Faces that lie side by side conduct in parallel. Each goes to the coarse faces in the shares by which its two
/// cells follow the coarse cells; on a side, its one cell.
void coarsen_across(const Level& fine, Level& coarse, int axis) {
  const float* w = fine.weights[axis].data();
  const auto share_out = [&](const Box& faces, Offset upper_line, Offset lower_line) {
    for_each_family(
        faces, fine, coarse,
        [above = restriction_of(w, fine, coarse, upper_line), below = restriction_of(w, fine, coarse, lower_line),
         result = coarse.weights[axis].data()](const Family& family, bool twins) {
          result[family.parent] = 0.5F * (above(family, twins) + below(family, twins));
        });
  };
  const Offset down = -coarse.layout.stride(axis);
  share_out(coarse.owned, 0, down);
  if (coarse.open[axis][0]) share_out(coarse.open_faces(axis, 0), 0, 0);
  if (coarse.open[axis][1]) share_out(coarse.open_faces(axis, 1), down, down);
}

template <bool Add>
void interpolate(const Level& coarse, Level& fine) {
  for_each_family(
      parents_of(fine.owned, fine.halved_axis), fine, coarse,
      [w = coarse.weights[fine.halved_axis].data(), to_first = coarse.to_first(), to_second = coarse.to_second(),
       from = coarse.x.data(), to = fine.x.data()](const Family& family, bool twins) {
        const auto [at, step, child, child_step] = family;
        const float first = from[at] + (to_first[at] * w[at] * (from[at - step] - from[at]));
        const float second = from[at] + (to_second[at] * w[at + step] * (from[at + step] - from[at]));
        to[child] = Add ? to[child] + first : first;
        if (twins) to[child + child_step] = Add ? to[child + child_step] + second : second;
      });
}

}  // namespace

void coarsen_weights(const Level& fine, Level& coarse) {
  coarsen_along(fine, coarse);
  for (int axis = 0; axis < fine.domain.dim; ++axis) {
    if (axis == fine.halved_axis) continue;
    coarsen_across(fine, coarse, axis);
    coarse.for_set_up.fill(coarse.weights[axis]);
  }
}

void restrict_residual(Level& fine, Level& coarse) {
  FloatField& residual = fine.is_smoothed() ? fine.work : fine.b;
  fine.for_coarser.fill(residual);
  for_each_family(coarse.owned, fine, coarse,
                  [restricted = restriction_of(residual.data(), fine, coarse), b = coarse.b.data()](
                      const Family& family, bool twins) { b[family.parent] = restricted(family, twins); });
}

void interpolate_correction(Level& coarse, Level& fine) {
  coarse.for_finer.fill(coarse.x);
  if (fine.is_smoothed()) return interpolate<true>(coarse, fine);
  interpolate<false>(coarse, fine);
}

}  // namespace refmap::internal
