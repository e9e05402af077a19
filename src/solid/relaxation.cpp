#include "refmap/solid/relaxation.hpp"

#include "refmap/solid/attachment.hpp"
#include "refmap/solid/element.hpp"

namespace refmap::internal {
namespace {

/// The inverse of a step's F, by the midpoint rule, which turns a rigid body exactly. `strain` is Δt∇u.
template <int D>
Matrix<D> step_back(const Matrix<D>& strain) {
  Matrix<D> ahead{};
  Matrix<D> behind{};
  for_each_entry<D>([&](int i, int j) {
    ahead[i][j] = (i == j ? 1 : 0) + (0.5 * strain[i][j]);
    behind[i][j] = (i == j ? 1 : 0) - (0.5 * strain[i][j]);
  });
  return product<D>(adjugate_of<D>(ahead), behind);  // up to a factor, which b does not keep
}

/// The update of Shutov, Landgraf & Ihlemann, Comput. Methods Appl. Mech. Eng. 265 (2013). It keeps b positive.
template <int D>
Matrix<D> relaxed(Matrix<D> inverse, double kept) {
  for_each_entry<D>([&](int i, int j) { inverse[i][j] = (kept * inverse[i][j]) + (i == j ? 1 - kept : 0); });
  return unimodular<D>(inverse).b;
}

/// What a branch keeps before and after the step's strain. At small strain that is exact for a steady rate, whatever τ.
std::array<double, 2> kept_shares(const Branch& branch, double dt) {
  const double x = dt / branch.time;
  const double after = x > 0 ? -std::expm1(-x) / x : 1;
  return {std::exp(-x) / after, after};
}

/// Also sets how many cells each element moves. Output may go back in time, and then mirrors the step ahead.
template <int D>
[[REFMAP_FLATTEN]] void strain_branches(const Domain& domain, std::span<const std::array<double, 2>> kept,
                                        const Box& elements, const Field& weights, const VectorField& velocity,
                                        double dt, Patch& patch, VectorField& way) {
  const Corners<D> scale = Element<D>::scales(domain);
  for_each_index(elements, [&](const Cell& cell) {
    const Offset at = patch.layout.offset(cell);
    if (weights[at] == 0) return;
    Matrix<D> strain{};
    for_each_axis<D>([&](int i) {
      const Corners<D> modes = walsh<D>(corners_of<D>(velocity[i].data(), at, patch.layout.strides()));
      way[i][at] = dt * modes[0] / (domain.spacing(i) * (1 << D));
      for_each_axis<D>([&](int j) { strain[i][j] = std::abs(dt) * modes[1 << j] * scale[1 << j]; });
    });
    const Matrix<D> back = step_back<D>(strain);
    Matrix<D> transposed{};
    for_each_entry<D>([&](int i, int j) { transposed[i][j] = back[j][i]; });
    for (std::size_t branch = 0; branch < kept.size(); ++branch) {
      const Matrix<D> old = inverse_strain_of<D>(patch, branch, at).b;
      const Matrix<D> strained = product<D>(transposed, product<D>(relaxed<D>(old, kept[branch][0]), back));
      const Matrix<D> next = relaxed<D>(unimodular<D>(strained).b, kept[branch][1]);
      for_each_entry<D>([&](int i, int j) {
        patch.relaxing[(branch * D * (D + 1) / 2) + symmetric_index(i, j)][at] =
            (dt < 0 ? (2 * old[i][j]) - next[i][j] : next[i][j]) - (i == j ? 1 : 0);
      });
    }
  });
}

/// An element's new value is a weighted sum of these four old ones.
struct Departure {
  Offset to;
  std::array<Offset, 4> from;
  std::array<double, 4> weights;
};

/// A cubic, upwind, which goes on flat beyond the body. An element next to the body copies from it.
std::optional<Departure> departure_of(Offset at, Offset stride, const Field& known, double way) {
  if (known[at] == 0) {
    const Offset low = known[at - stride] > 0 ? at - stride : at + stride;
    const Offset high = known[at + stride] > 0 ? at + stride : low;
    return known[low] > 0 ? std::optional(Departure{at, {low, high, low, high}, {0.5, 0.5, 0, 0}}) : std::nullopt;
  }
  const Offset up = way > 0 ? -stride : stride;
  const auto next = [&](Offset from, Offset step) { return known[from + step] > 0 ? from + step : from; };
  const double x = std::min(std::abs(way), 1.0);
  return Departure{at,
                   {next(at, -up), at, next(at, up), next(next(at, up), up)},
                   {-x * (x - 1) * (x - 2) / 6, (x + 1) * (x - 1) * (x - 2) / 2, -(x + 1) * x * (x - 2) / 2,
                    (x + 1) * x * (x - 1) / 6}};
}

/// One axis after the other. `known` is positive in the body's elements, and grows by one element all round.
void carry(int dim, Patch& patch, Field& known, VectorField& way, Field& scratch) {
  Box cells = patch.owned.grown(ghost_width, dim);
  for (int axis = 0; axis < dim; ++axis) {
    cells = cells.with(axis, patch.owned.lo[axis], patch.owned.hi[axis]);
    std::vector<Departure> departures;
    for_each_index(cells, [&](const Cell& cell) {
      const Offset at = patch.layout.offset(cell);
      if (const auto one = departure_of(at, patch.layout.stride(axis), known, way[axis][at]))
        departures.push_back(*one);
    });
    const auto move = [&](Field& field) {
      scratch.fill(0);
      for (const auto& [to, from, weights] : departures) {
        for (int n = 0; n < 4; ++n) scratch[to] += weights[n] * field[from[n]];
      }
      copy_cells(cells, scratch, field);
    };
    for (Field& field : patch.relaxing) move(field);
    for (int later = axis + 1; later < dim; ++later) move(way[later]);
    for (const Departure& departure : departures) known[departure.to] = 1;
  }
}

std::vector<std::array<double, 2>> kept_shares(const Solid& solid, double dt) {
  std::vector<std::array<double, 2>> kept;
  for (std::size_t n = 0; n < solid.substances(); ++n) {
    for (const Branch& branch : solid.substance(n).relaxation) kept.push_back(kept_shares(branch, dt));
  }
  return kept;
}

}  // namespace

void advance_branches(const Case& setup, Bodies& bodies, const Scratch& weights, const Scratch& velocity, double dt) {
  const int dim = setup.domain.dim;
  const auto entries = static_cast<int>(bodies.blank().relaxing.size());
  Scratch way = bodies.zeros(dim);
  Scratch known = bodies.zeros(1);
  for (Patch& patch : bodies.patches()) {
    const auto kept = kept_shares(bodies.solid_of(patch), std::abs(dt));
    if (kept.empty()) continue;
    const Box elements = intersection(bodies.elements(patch), patch.owned);
    Field& bearing = known[patch.number][0];
    copy_cells(elements, weights[patch.number][0], bearing);
    cut_at_sides(setup.domain, patch, elements, bearing);
    with_dimension(dim, [&](auto d) {
      strain_branches<d>(setup.domain, kept, elements, bearing, velocity[patch.number], dt, patch, way[patch.number]);
    });
  }
  const auto field_of = [&](Patch& patch, int n) -> Field& {
    if (n < entries) return patch.relaxing[n];
    return n < entries + dim ? way[patch.number][n - entries] : known[patch.number][0];
  };
  bodies.exchange(entries + dim + 1, field_of);
  for (Patch& patch : bodies.patches())
    carry(dim, patch, known[patch.number][0], way[patch.number], (*bodies.scratch_for(patch, 1))[0]);
  bodies.exchange(entries, field_of);
}

}  // namespace refmap::internal
