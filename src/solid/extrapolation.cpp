#include "refmap/solid/extrapolation.hpp"

#include <cstring>

#include "refmap/grid/loops.hpp"

namespace refmap::internal {
namespace {

/// These carry nearly all of the band's stress. A cell comes at most two layers nearer in a step, so it had a ξ before.
constexpr int remembering_layers = 2;

constexpr int radius = 2;
constexpr int width = (2 * radius) + 1;
constexpr std::array<double, width> axis_weight{0.25, 0.5, 1, 0.5, 0.25};

template <int D>
constexpr int stencil_rows = D == 2 ? width : width * width;

/// Calls `visit(number, j, k, weight)` for each row of the stencil.
template <int D, class Visit>
constexpr void for_each_stencil_row(const Visit& visit) {
  constexpr int reach_z = D == 2 ? 0 : radius;
  for (int k = -reach_z; k <= reach_z; ++k) {
#pragma GCC unroll 5
    for (int j = -radius; j <= radius; ++j)
      visit(((k + reach_z) * width) + j + radius, j, k, axis_weight[j + radius] * axis_weight[k + radius]);
  }
}

/// The weights along a row, for each choice of its cells. A cell that is not read has zero.
constexpr auto row_weights = [] {
  std::array<std::array<double, width>, 1U << width> weights{};
  for (unsigned bits = 0; bits < weights.size(); ++bits) {
    for (int n = 0; n < width; ++n) weights[bits][n] = ((bits >> n) & 1U) != 0 ? axis_weight[n] : 0;
  }
  return weights;
}();

/// Σw·rₐ·r_b at 4a + b, with r = (i, j, k, 1). In units of the least weight they are small whole numbers.
using Moments = std::array<std::int16_t, 16>;
constexpr double least_weight = 1.0 / 64;

/// What each row adds to the normal equations, for each choice of its cells.
template <int D>
constexpr auto row_moments = [] {
  std::array<std::array<Moments, row_weights.size()>, stencil_rows<D>> table{};
  for_each_stencil_row<D>([&](int row, int j, int k, double row_weight) {
    for (int n = 0; n < width; ++n) {
      const std::array r{n - radius, j, k, 1};
      const auto weight = static_cast<int>(row_weight * axis_weight[n] / least_weight);
      for (unsigned bits = 1U << n; bits < 2U << n; ++bits) {  // the choices whose last cell is n
        const Moments& before = table[row][bits - (1U << n)];
        for (int m = 0; m < 16; ++m)
          table[row][bits][m] = static_cast<std::int16_t>(before[m] + (weight * r[m / 4] * r[m % 4]));
      }
    }
  });
  return table;
}();

/// Finds the coefficients from `fit.rows`. False if those cells lie in a line or, in 3D, a plane.
template <int D>
bool solve_fit(PlaneFit& fit) {
  using Lanes [[gnu::vector_size(sizeof(Moments))]] = std::int16_t;
  Lanes sums{};
  for (int row = 0; row < stencil_rows<D>; ++row) {
    Lanes part;
    std::memcpy(&part, &row_moments<D>[row][fit.rows[row]], sizeof(part));
    sums += part;
  }
  const auto moment = [&](int a, int b) { return least_weight * sums[(4 * a) + b]; };
  const double total = moment(3, 3);
  const Vector first{moment(0, 3), moment(1, 3), moment(2, 3)};

  // total² times the covariance. The weights are powers of two, so all this is exact up to the determinant.
  const auto c = [&](int a, int b) { return D == 2 && a == 2 ? 1 : (total * moment(a, b)) - (first[a] * first[b]); };
  const Vector row_x{(c(1, 1) * c(2, 2)) - (c(1, 2) * c(1, 2)), (c(0, 2) * c(1, 2)) - (c(0, 1) * c(2, 2)),
                     (c(0, 1) * c(1, 2)) - (c(0, 2) * c(1, 1))};
  const Vector row_y{row_x[1], (c(0, 0) * c(2, 2)) - (c(0, 2) * c(0, 2)), (c(0, 1) * c(0, 2)) - (c(0, 0) * c(1, 2))};
  const Vector row_z{row_x[2], row_y[2], (c(0, 0) * c(1, 1)) - (c(0, 1) * c(0, 1))};
  const double determinant = (c(0, 0) * row_x[0]) + (c(0, 1) * row_x[1]) + (c(0, 2) * row_x[2]);
  if (determinant <= 1e-10 * c(0, 0) * c(1, 1) * c(2, 2)) return false;

  const auto slope = [&](const Vector& row) {
    return -((row[0] * first[0]) + (row[1] * first[1]) + (row[2] * first[2])) / determinant;
  };
  auto& [c0, cx, cy, cz] = fit.coefficients;
  cx = slope(row_x);
  cy = slope(row_y);
  cz = slope(row_z);
  c0 = (1 - (cx * first[0]) - (cy * first[1]) - (cz * first[2])) / total;
  return true;
}

/// A fit's constant coefficient is its leverage: how strongly its value follows the cells that it reads. This is just
/// above that of the cell off a square corner, (1 + 8D)/0.75ᴰ. Only the fits around a sharp tip have more.
template <int D>
constexpr double largest_leverage = D == 2 ? 31 : 60;

/// The first four cells of a row, in one register.
using Quad [[gnu::vector_size(4 * sizeof(double))]] = double;

void load(const double* values, Quad& quad) { std::memcpy(&quad, values, sizeof(quad)); }

/// Calls `visit(offset of the first cell, weights of four cells, weight of the fifth)` for each row that the fit reads.
template <int D, class Visit>
void for_each_weighted_row(const PlaneFit& fit, const Strides& stride, const Visit& visit) {
  const std::array<double, 4> c = fit.coefficients;
  const Quad along = c[0] + (c[1] * Quad{-2, -1, 0, 1});
  const double along_fifth = c[0] + (2 * c[1]);
  for_each_stencil_row<D>([&](int row, int j, int k, double row_weight) {
    if (fit.rows[row] == 0) return;
    const double across = (c[2] * j) + (c[3] * k);
    const std::array<double, width>& read = row_weights[fit.rows[row]];
    Quad weights;
    load(read.data(), weights);
    weights *= row_weight * (along + across);
    visit(fit.cell - radius + (j * stride[1]) + (k * stride[2]), weights,
          read[4] * row_weight * (along_fifth + across));
  });
}

/// The plane's value at the fit's cell.
template <int D>
std::array<double, D> fitted(const PlaneFit& fit, const Strides& stride, const VectorField& field) {
  const auto values = pointers(field);
  struct Sum {
    Quad four{};
    double fifth = 0;
  };
  std::array<Sum, D> sums{};
  for_each_weighted_row<D>(fit, stride, [&](Offset first, const Quad& weights, double fifth) {
    for_each_axis<D>([&](int i) {
      Quad four;
      load(values[i] + first, four);
      sums[i].four += weights * four;
      sums[i].fifth += fifth * values[i][first + 4];
    });
  });
  std::array<double, D> result{};
  for_each_axis<D>([&](int i) {
    result[i] = (sums[i].four[0] + sums[i].fifth) + (sums[i].four[1] + sums[i].four[3]) + sums[i].four[2];
  });
  return result;
}

/// Gives a cell the plane's ξ, and the share `kept` of what its earlier ξ had beyond the same fit.
template <int D>
void apply_fit(const PlaneFit& fit, double kept, Patch& patch) {
  std::array<double, D> value = fitted<D>(fit, patch.layout.strides(), patch.displacement);
  if (kept > 0) {
    const VectorField& earlier = patch.earlier_displacement();
    const std::array<double, D> plane = fitted<D>(fit, patch.layout.strides(), earlier);
    for_each_axis<D>([&](int i) { value[i] += kept * (earlier[i][fit.cell] - plane[i]); });
  }
  for_each_axis<D>([&](int i) { patch.displacement[i][fit.cell] = value[i]; });
}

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
[[gnu::flatten]] void add_layer(Patch& patch, int number, double kept, bool limits_leverage) {
  static KnownCells known;  // kept for its memory
  known.find<D>(patch);
  const Strides stride = patch.layout.strides();
  const auto extrapolate = [&](PlaneFit& fit, int mark) {
    for_each_stencil_row<D>([&](int row, int j, int k, double) {
      fit.rows[row] = known.pattern(fit.cell + (j * stride[1]) + (k * stride[2]));
    });
    if (!solve_fit<D>(fit) || (limits_leverage && fit.coefficients[0] > largest_leverage<D>))
      return false;  // it waits for the next layer
    apply_fit<D>(fit, kept, patch);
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
[[gnu::flatten]] void transpose_layer(Patch& patch, int number) {
  const auto loads = pointers(patch.load());
  for (const PlaneFit& fit : patch.fits[number - 1]) {
    std::array<double, D> force{};
    for_each_axis<D>([&](int i) { force[i] = std::exchange(loads[i][fit.cell], 0); });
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
  keep_solid_cells(bodies, kept_cells);
  for (int number = 1; number <= layer::outermost; ++number) {
    for (Patch& patch : bodies.patches()) {
      const double kept = memory && number <= remembering_layers ? memory(bodies.solid_of(patch)) : 0;
      const bool limits_leverage = memory && number == 1;
      with_dimension(bodies.grid().dim(), [&](auto dim) { add_layer<dim>(patch, number, kept, limits_leverage); });
    }
    bodies.exchange_map();
  }
}

}  // namespace refmap::internal
