// The flexible form: each direction d = z + β d is made conjugate to the last by β = −(z·Ad)/(d·Ad), which tolerates
// the rounding of the cycle. The new d·Ad = z·Az + β z·Ad is then known without a further sum, and A d is never stored.
#include "refmap/pressure/conjugate_gradients.hpp"

#include <fmt/format.h>

#include <cmath>

#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/pressure/stencil.hpp"

namespace refmap::internal {
namespace {

constexpr int most_iterations = 10000;
/// A residual that has grown by this factor will not come back.
constexpr double divergence = 1e5;
/// Round-off gives the residual a mean in each pocket, which the cycle amplifies. It is removed whenever the residual
/// has fallen by this factor.
constexpr double fall_between_projections = 1e-4;

}  // namespace

ConjugateGradients::ConjugateGradients(const Grid& grid, const Openings& openings, const Pockets& pockets)
    : grid_(&grid),
      openings_(openings),
      pockets_(&pockets),
      cells_(static_cast<double>(grid.domain().box().count())),
      multigrid_(grid, openings),
      residual_(grid.make_field()),
      direction_(grid.make_field()) {}

ConjugateGradients::Size ConjugateGradients::size_from(std::array<double, 2> sum_and_squares) const {
  global_sum(grid_->comm(), sum_and_squares);
  const auto [sum, squares] = sum_and_squares;
  const double mean = openings_.is_plain_box() ? sum / cells_ : 0;
  return {mean, std::sqrt(std::abs(squares - (sum * mean)))};
}

/// Sets r = scale · f − mean − A p.
ConjugateGradients::Size ConjugateGradients::start(const VectorField& weights, double scale, const Field& f,
                                                   double mean, Field& p) {
  grid_->exchange({&p});
  for (int axis = 0; axis < grid_->dim(); ++axis) {
    for (int side = 0; side < 2; ++side) {
      if (grid_->touches(axis, side)) fill_cells(grid_->ghosts_beyond(axis, side), p, 0);
    }
  }
  const Layout& layout = grid_->layout();
  return size_from(with_dimension(grid_->dim(), [&](auto dim) {
    return sum_cells(grid_->owned(), layout, f.layout(),
                     [=, product = product_with<dim>(pointers(weights), layout, p.data()), source = f.data(),
                      r = residual_.data()](Offset at, Offset in) {
                       const double value = ((scale * source[in]) - mean) - product(at);
                       r[at] = value;
                       return std::array{value, value * value};
                     });
  }));
}

ConjugateGradients::Products ConjugateGradients::precondition() {
  multigrid_.cycle();
  Level& finest = multigrid_.finest();
  finest.halo.fill(finest.x);
  std::array sums = with_dimension(grid_->dim(), [&](auto dim) {
    return sum_cells(grid_->owned(), finest.layout, grid_->layout(),
                     [product = product_with<dim>(finest.weight_pointers(), finest.layout, finest.x.data()),
                      z = finest.x.data(), r = finest.b.data(), d = direction_.data()](Offset at, Offset in) {
                       const float a_z = product(at);
                       return std::array<double, 3>{z[at] * r[at], z[at] * a_z, d[in] * a_z};
                     });
  });
  global_sum(grid_->comm(), sums);
  return {sums[0], sums[1], sums[2]};
}

/// The ghosts of z are filled, so those of d need no exchange.
void ConjugateGradients::turn_direction(double beta) {
  const Level& finest = multigrid_.finest();
  const Box box = grid_->owned().grown(1, grid_->dim());
  const float* z = finest.x.data();
  double* d = direction_.data();
  if (beta == 0)
    return for_each_cell(box, grid_->layout(), finest.layout, [=](Offset at, Offset in) { d[at] = z[in]; });
  for_each_cell(box, grid_->layout(), finest.layout, [=](Offset at, Offset in) { d[at] = z[in] + (beta * d[at]); });
}

/// Moves p by α d, and gives the cycle the new residual in this `unit`. Round-off gives a residual a mean, which no p
/// can remove; left to grow beside the rest, it would derail the iteration.
ConjugateGradients::Size ConjugateGradients::advance(const VectorField& weights, double alpha, double mean, double unit,
                                                     Field& p) {
  Level& finest = multigrid_.finest();
  const Layout& layout = grid_->layout();
  return size_from(with_dimension(grid_->dim(), [&](auto dim) {
    return sum_cells(
        grid_->owned(), layout, finest.layout,
        [=, product = product_with<dim>(pointers(weights), layout, direction_.data()), d = direction_.data(),
         x = p.data(), r = residual_.data(), b = finest.b.data(), inverse = 1 / unit](Offset at, Offset out) {
          const double value = (r[at] - mean) - (alpha * product(at));
          x[at] += alpha * d[at];
          r[at] = value;
          b[out] = static_cast<float>(inverse * value);
          return std::array{value, value * value};
        });
  }));
}

int ConjugateGradients::iterate(const VectorField& weights, Size size, double tolerance, Field& p) {
  if (size.norm <= tolerance) return 0;
  if (!std::exchange(has_weights_, true)) multigrid_.set_weights(weights);
  double unit = Multigrid::unit_for(size.norm);
  multigrid_.set_source(residual_.layout(), residual_.data(), size.mean, unit);
  const double first_norm = size.norm;
  double projected_norm = std::numeric_limits<double>::infinity();
  double d_a_d = 0;
  int iterations = 0;
  while (iterations < most_iterations && size.norm < divergence * first_norm) {
    if (!pockets_->empty() && size.norm < fall_between_projections * projected_norm) {
      pockets_->project(residual_.layout(), residual_.data());
      multigrid_.set_source(residual_.layout(), residual_.data(), 0, unit);
      projected_norm = size.norm;
    }
    const auto [z_r, z_a_z, z_a_d] = precondition();
    const double beta = iterations == 0 ? 0 : -z_a_d / d_a_d;
    d_a_d = iterations == 0 ? z_a_z : z_a_z + (beta * z_a_d);
    turn_direction(beta);
    const double alpha = unit * z_r / d_a_d;
    unit = Multigrid::unit_for(size.norm);
    size = advance(weights, alpha, size.mean, unit, p);
    ++iterations;
    if (size.norm <= tolerance) return iterations;
  }
  throw Error(Status::numerical_failure,
              fmt::format("the pressure solve (cg with multigrid) did not converge: after {} iterations the residual "
                          "is {:.3g} times the tolerance. Try another -pressure_pc_type; -pressure_ksp_monitor shows "
                          "the residuals.",
                          iterations, size.norm / tolerance));
}

int ConjugateGradients::solve(const VectorField& weights, double scale, const Field& f, Field& p, double tolerance,
                              double round_off) {
  const Box& owned = grid_->owned();
  const Size source = size_from(sum_cells(owned, f.layout(), [scale, values = f.data()](Offset at) {
    return std::array{scale * values[at], square(scale * values[at])};
  }));
  const double whole_norm = std::hypot(source.norm, source.mean * std::sqrt(cells_));
  if (!std::isfinite(whole_norm)) {
    p.fill(std::numeric_limits<double>::quiet_NaN());
    return 0;
  }
  Size size = start(weights, scale, f, source.mean, p);
  // The round-off of a far larger guess would keep the residual from ever reaching the tolerance.
  if (const bool better_than_zero = size.norm < source.norm; !better_than_zero) {
    p.fill(0);
    size = start(weights, scale, f, source.mean, p);
  }
  // What a long sum leaves of a large mean can exceed the rest, and hide its norm.
  if (std::abs(size.mean) * std::sqrt(cells_) > size.norm) size = start(weights, scale, f, source.mean + size.mean, p);

  const int iterations = iterate(weights, size, std::max(tolerance, round_off * whole_norm), p);
  if (!openings_.is_plain_box()) return iterations;
  double* x = p.data();
  const double mean =
      global_sum(grid_->comm(), sum_cells(owned, p.layout(), [x](Offset at) { return x[at]; })) / cells_;
  for_each_cell(owned, p.layout(), [=](Offset at) { x[at] -= mean; });
  return iterations;
}

}  // namespace refmap::internal
