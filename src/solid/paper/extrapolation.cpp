#include "refmap/solid/paper/extrapolation.hpp"

#include <fmt/format.h>

#include <cmath>
#include <optional>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/solid/attachment.hpp"
#include "refmap/solid/extrapolation.hpp"
#include "refmap/solid/fast_marching.hpp"
#include "refmap/solid/level_set.hpp"

namespace refmap::internal {
namespace {

constexpr int wide_radius_squared = 32;
constexpr int wide_reach = 5;

/// The plane's value at `cell`, from the layers before `number`. None if those cells do not fix a plane.
std::optional<Vector> wide_fit(const Patch& patch, int dim, const Cell& cell, int number) {
  // The normal equations for the basis (x, y[, z], 1), with a right-hand side for each component
  std::array<std::array<double, 7>, 4> system{};
  for_each_index(Box{{0, 0, 0}, {1, 1, 1}}.grown(wide_reach, dim), [&](const Cell& r) {
    if ((r[0] * r[0]) + (r[1] * r[1]) + (r[2] * r[2]) > wide_radius_squared || patch.layer(cell + r) >= number) return;
    std::array<double, 4> basis{1.0 * r[0], 1.0 * r[1], 1.0 * r[2], 0};
    basis[dim] = 1;
    for (int row = 0; row <= dim; ++row) {
      for (int column = 0; column <= dim; ++column) system[row][column] += basis[row] * basis[column];
      for (int i = 0; i < dim; ++i) system[row][4 + i] += basis[row] * patch.displacement[i](cell + r);
    }
  });
  for (int pivot = 0; pivot <= dim; ++pivot) {
    if (system[pivot][pivot] < 1e-9) return std::nullopt;
    for (int row = pivot + 1; row <= dim; ++row) {
      const double factor = system[row][pivot] / system[pivot][pivot];
      for (std::size_t column = 0; column < system[row].size(); ++column)
        system[row][column] -= factor * system[pivot][column];
    }
  }
  const auto& last = system[dim];
  return Vector{last[4] / last[dim], last[5] / last[dim], last[6] / last[dim]};
}

double minmod(double a, double b) { return larger(smaller(a, b), 0) + smaller(larger(a, b), 0); }

/// What one of Aslam's two equations needs of a patch.
struct Normals {
  VectorField direction;  ///< Of φ, in cells.
  Field is_open;          ///< 1 where the equation acts, else 0.
};

/// result = start − dτ (n·∇stage − source), by upwind minmod differences. Cells without a ξ are not differenced.
template <int D>
void pde_stage(const Patch& patch, const Normals& normals, const Field& start, const Field& stage, const Field& source,
               double step, Field& result) {
  for_each_cell(patch.inside, patch.layout,
                [=, stride = patch.layout.strides(), n = pointers(normals.direction), open = normals.is_open.data(),
                 layers = patch.layer.data(), old = start.data(), q = stage.data(), slope = source.data(),
                 out = result.data()](Offset at) {
                  double rate = -slope[at];
                  for_each_axis<D>([&](int axis) {
                    const Offset s = stride[axis];
                    const auto rise = [&](Offset to) {
                      return (larger(layers[to], layers[to - s]) <= layer::outermost ? 1 : 0) * (q[to] - q[to - s]);
                    };
                    const double far_low = rise(at - s);
                    const double low = rise(at);
                    const double high = rise(at + s);
                    const double far_high = rise(at + (2 * s));
                    const double bend = 0.5 * (high - low);
                    rate += (larger(n[axis][at], 0) * (low + minmod(0.5 * (low - far_low), bend))) +
                            (smaller(n[axis][at], 0) * (high - minmod(0.5 * (far_high - high), bend)));
                  });
                  out[at] = old[at] - (step * open[at] * rate);
                });
}

/// Takes ∂q/∂τ + n·∇q = source towards its steady state, by the midpoint rule.
void relax(Bodies& bodies, std::span<const Normals> normals, const Bodies::FieldOf& unknown,
           const Bodies::FieldOf& source) {
  constexpr double step = 0.4;
  constexpr int steps = 30;  // twice the time that it takes to cross the band
  const int dim = bodies.grid().dim();
  Scratch stages = bodies.scratch(dim);
  const Bodies::FieldOf stage = [&](Patch& patch, int i) -> Field& { return stages[patch.number][i]; };
  for (int half = 0; half < 2 * steps; ++half) {
    const bool first = half % 2 == 0;
    const Bodies::FieldOf& from = first ? unknown : stage;
    const Bodies::FieldOf& to = first ? stage : unknown;
    bodies.exchange(dim, from);
    for (std::size_t n = 0; n < normals.size(); ++n) {
      Patch& patch = bodies.patches()[n];
      for (int i = 0; i < dim; ++i) {
        with_dimension(dim, [&](auto d) {
          pde_stage<d>(patch, normals[n], unknown(patch, i), from(patch, i), source(patch, i), first ? step / 2 : step,
                       to(patch, i));
        });
      }
    }
  }
}

double central_difference(const Field& field, const Cell& cell, int axis) {
  const Offset at = field.layout().offset(cell);
  return (field[at + field.layout().stride(axis)] - field[at - field.layout().stride(axis)]) / 2;
}

/// Opens the cells that have a ξ and lie no deeper than `depth` in the solid.
std::vector<Normals> find_normals(const Bodies& bodies, double depth) {
  const int dim = bodies.grid().dim();
  std::vector<Normals> all;
  for (const Patch& patch : bodies.patches()) {
    Normals& normals = all.emplace_back(Normals{make_vector_field(patch.layout, dim), Field(patch.layout)});
    for_each_index(patch.inside, [&](const Cell& cell) {
      Vector n{};
      for (int axis = 0; axis < dim; ++axis) n[axis] = central_difference(patch.phi, cell, axis);
      for (int axis = 0; axis < dim; ++axis)
        normals.direction[axis](cell) = n[axis] / larger(std::hypot(n[0], n[1], n[2]), 1e-3);
      normals.is_open(cell) = patch.phi(cell) > -depth && patch.layer(cell) != layer::none ? 1 : 0;
    });
  }
  return all;
}

/// n·∇ξ in the band. Aslam carries it outward as one number, which is wrong where n fans out from a corner and loses a
/// turning body with corners. So each derivative is carried by itself.
Scratch normal_derivatives(Bodies& bodies) {
  const int dim = bodies.grid().dim();
  const std::vector<Normals> normals = find_normals(bodies, 1);
  Scratch slopes = bodies.zeros(dim);
  Scratch derivatives = bodies.scratch(dim);
  Scratch no_source = bodies.zeros(1);
  for (int axis = 0; axis < dim; ++axis) {
    for (const Patch& patch : bodies.patches()) {
      for_each_index(patch.inside, [&](const Cell& cell) {
        const bool has_guess = patch.phi(cell) < 2;  // from the advected band
        for (int i = 0; i < dim; ++i)
          derivatives[patch.number][i](cell) = has_guess ? central_difference(patch.displacement[i], cell, axis) : 0;
      });
    }
    relax(
        bodies, normals, [&](Patch& patch, int i) -> Field& { return derivatives[patch.number][i]; },
        [&](Patch& patch, int) -> Field& { return no_source[patch.number][0]; });
    for (std::size_t n = 0; n < normals.size(); ++n) {
      for_each_index(bodies.patches()[n].inside, [&](const Cell& cell) {
        for (int i = 0; i < dim; ++i) slopes[n][i](cell) += normals[n].direction[axis](cell) * derivatives[n][i](cell);
      });
    }
  }
  return slopes;
}

void add_wide_layer(Bodies& bodies, int number) {
  const int dim = bodies.grid().dim();
  for (Patch& patch : bodies.patches()) {
    for_each_index(patch.inside, [&](const Cell& cell) {
      if (patch.layer(cell) != layer::none) return;
      bool touches = false;
      for_each_index(neighborhood(dim), [&](const Cell& r) { touches = touches || patch.layer(cell + r) < number; });
      const std::optional<Vector> value = touches ? wide_fit(patch, dim, cell, number) : std::nullopt;
      if (!value) return;
      patch.layer(cell) = number;
      for (int i = 0; i < dim; ++i) patch.displacement[i](cell) = (*value)[i];
    });
  }
}

void extrapolate_by_pde(Bodies& bodies, const Sides& sides) {
  add_layer(bodies, layer::first);  // at the start, there is no band to find the surface in
  // The normals must reach through the whole band, which is farther than φ does.
  extend_beyond_sides(bodies, sides, {});
  evaluate_levels(bodies);
  march_distance(bodies, {1, 1, 1}, layer::outermost + 2);
  for (Patch& patch : bodies.patches()) {
    for_each_index(patch.inside, [&](const Cell& cell) {
      const double number = std::ceil(patch.phi(cell));
      patch.layer(cell) = number <= layer::outermost ? larger(number, layer::solid) : layer::none;
    });
  }
  bodies.exchange_map();
  Scratch slopes = normal_derivatives(bodies);
  relax(
      bodies, find_normals(bodies, 0), [](Patch& patch, int i) -> Field& { return patch.displacement[i]; },
      [&](Patch& patch, int i) -> Field& { return slopes[patch.number][i]; });
}

}  // namespace

int ghosts_for(Extrapolation extrapolation, const Grid& grid) {
  if (extrapolation != Extrapolation::wide_fit) return ghost_width;
  for (int axis = 0; axis < grid.dim(); ++axis) {
    if (grid.domain().cells[axis] / grid.partition().blocks(axis) >= wide_reach) continue;
    throw Error(Status::bad_input, fmt::format("numerics.extrapolation = \"wide_fit\" needs {} cells on each rank "
                                               "along {}. Use fewer ranks or more cells.",
                                               wide_reach, axis_names[axis]));
  }
  return wide_reach;
}

void extrapolate_as_the_paper(Bodies& bodies, const Case& setup) {
  const Extrapolation extrapolation = setup.numerics.extrapolation;
  if (extrapolation == Extrapolation::pde) return extrapolate_by_pde(bodies, setup.sides);
  for (int number = layer::first; number <= layer::outermost; ++number) {
    if (number > layer::first) bodies.exchange_map();
    if (extrapolation == Extrapolation::wide_fit) {
      add_wide_layer(bodies, number);
    } else {
      add_layer(bodies, number);
    }
  }
}

}  // namespace refmap::internal
