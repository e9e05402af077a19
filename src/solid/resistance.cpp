#include "refmap/solid/resistance.hpp"

#include <cmath>

#include "refmap/solid/constants.hpp"
#include "refmap/solid/no_slip.hpp"

namespace refmap::internal {
namespace {

/// −φ on a face. One on a side that holds the body counts as deep.
auto depth_of(const Patch& patch, int axis) {
  return [s = patch.layout.stride(axis), phi = patch.phi.data(), layers = patch.layer.data()](Offset at) {
    return larger(layers[at - s], layers[at]) == layer::mirrored ? 2 : -0.5 * (phi[at - s] + phi[at]);
  };
}

bool is_own(double depth) { return depth > chosen::own_face_depth; }

/// The same for all patches, with two ghosts.
Scratch depths_of(Bodies& bodies) {
  const int dim = bodies.grid().dim();
  Scratch depths = bodies.zeros(dim);
  for (const Patch& patch : bodies.patches()) {
    for (int i = 0; i < dim; ++i) {
      for_each_cell(
          patch.inside, patch.layout,
          [depth = depth_of(patch, i), out = depths[patch.number][i].data()](Offset at) { out[at] = depth(at); });
    }
  }
  bodies.exchange(depths, dim);
  return depths;
}

/// A bit for each of the `steps` that leads from a face to two deeper ones, nearly as steeply as any.
unsigned inward_lines(const Field& depths, const Cell& face, std::span<const Cell> steps) {
  std::array<double, 26> slopes{};
  for (std::size_t n = 0; n < steps.size(); ++n) {
    const Cell& step = steps[n];
    const double least = std::min(depths(face + step), depths(face + step + step));
    const double mean = 0.5 * (depths(face + step) + depths(face + step + step));
    if (is_own(least))
      slopes[n] = mean / std::sqrt(std::sqrt(std::abs(step[0]) + std::abs(step[1]) + std::abs(step[2])));
  }
  const double steep = chosen::tie_steepness * std::ranges::max(slopes);
  unsigned lines = 0;
  for (std::size_t n = 0; n < steps.size(); ++n) lines |= slopes[n] > steep ? 1U << n : 0;
  return lines;
}

/// Calls `visit(face, the same on the grid)` for those of a patch's faces and ghosts that have a positive value.
void for_each_marked(const Grid& grid, const Patch& patch, int ghosts, const Field& values, const auto& visit) {
  if (patch.inside.empty()) return;
  const Cell shift = patch.on_grid.box().lo - grid.layout().box().lo;
  for_each_index(patch.inside.grown(ghosts, grid.dim()), [&](const Cell& face) {
    if (values(face) > 0) visit(face, face - shift);
  });
}

}  // namespace

void copy_own_faces(const Bodies& bodies, const Scratch& velocity, VectorField& faces) {
  for (const Patch& patch : bodies.patches()) {
    for (int i = 0; i < bodies.grid().dim() && !patch.inside.empty(); ++i) {
      for_each_cell(patch.inside.faces(i), patch.layout, patch.on_grid,
                    [depth = depth_of(patch, i), own = velocity[patch.number][i].data(), u = faces[i].data()](
                        Offset at, Offset to) { u[to] = is_own(depth(at)) ? own[at] : u[to]; });
    }
  }
}

void add_own_viscosity(const Grid& grid, const Patch& patch, const Field& viscosity, Resistance& resistance) {
  const Box entries = intersection(patch.layout.box().grown(-1, grid.dim()), patch.on_grid.box());
  for_each_pair(grid.dim(), [&](int i, int j) {
    const Offset along_i = (i == j ? 1 : -1) * patch.layout.stride(i);
    const Offset along_j = (i == j ? 1 : -1) * patch.layout.stride(j);
    for_each_cell(
        entries, patch.layout, patch.on_grid,
        [=, of_i = depth_of(patch, i), of_j = depth_of(patch, j), mu = viscosity.data(), s = i == j ? 0 : along_i,
         t = i == j ? 0 : along_j, sum = resistance.viscosity(i, j).data()](Offset at, Offset to) {
          const std::array depths{of_i(at), of_i(at + along_j), of_j(at), of_j(at + along_i)};
          const double least = smaller(smaller(depths[0], depths[1]), smaller(depths[2], depths[3]));
          const double mean = 0.25 * ((depths[0] + depths[1]) + (depths[2] + depths[3]));
          // The outermost entries also stand for the solid between them and the surface.
          const double share = least < chosen::own_face_depth + 1 ? mean + 0.5 : 1;
          const double value = 0.25 * ((mu[at] + mu[at + s]) + (mu[at + t] + mu[at + s + t]));
          sum[to] += is_own(least) ? share * value : 0;
        });
  });
}

void tie_shallow_faces(Bodies& bodies, const StaggeredFaces& faces, const Scratch& viscosities,
                       Resistance& resistance) {
  const Grid& grid = bodies.grid();
  std::vector<Cell> steps;
  for_each_index(neighborhood(grid.dim()), [&](const Cell& step) {
    if (step != Cell{}) steps.push_back(step);
  });
  const Scratch depths = depths_of(bodies);
  Scratch lines = bodies.zeros(grid.dim());
  for (const Patch& patch : bodies.patches()) {
    const Field& viscosity = viscosities[patch.number][0];
    for (int i = 0; i < grid.dim(); ++i) {
      const Field& depth = depths[patch.number][i];
      for_each_index(bodies.reach(patch), [&](const Cell& face) {
        if (is_own(depth(face)) && depth(face) < chosen::tied_depth && viscosity(face) > 0)
          lines[patch.number][i](face) = inward_lines(depth, face, steps);
      });
    }
  }
  bodies.exchange(lines, grid.dim());
  for (const Patch& patch : bodies.patches()) {
    for (int i = 0; i < grid.dim(); ++i) {
      for_each_marked(grid, patch, ghost_width, lines[patch.number][i], [&](const Cell& face, const Cell& on_grid) {
        const double drag = viscosities[patch.number][0](face) / square(grid.domain().min_spacing());
        const auto bits = static_cast<unsigned>(lines[patch.number][i](face));
        for (std::size_t n = 0; n < steps.size(); ++n) {
          if (((bits >> n) & 1U) != 0)
            faces.add_kink({on_grid + steps[n], steps[n], i, drag / std::popcount(bits)}, resistance);
        }
      });
    }
  }
}

void add_surface_drag(Bodies& bodies, const StaggeredFaces& faces, const Property& viscosity, Resistance& resistance) {
  const Grid& grid = bodies.grid();
  const Scratch depths = depths_of(bodies);
  for (const Patch& patch : bodies.patches()) {
    for (int i = 0; i < grid.dim(); ++i) {
      const Field& depth = depths[patch.number][i];
      for_each_marked(grid, patch, 1, depth, [&](const Cell& face, const Cell& on_grid) {
        if (!is_own(depth(face)) || depth(face) > 2) return;
        for (int axis = 0; axis < grid.dim(); ++axis) {
          Cell step{};
          step[axis] = 1;
          const auto [outer, inner] = std::minmax({depth(face - step), depth(face + step)});
          if (is_own(outer) || !is_own(inner)) continue;
          const double ratio = cut_ratio(-inner, -depth(face), -outer);
          faces.add_kink({on_grid, step, i, viscosity(on_grid) * ratio / square(grid.domain().spacing(axis))},
                         resistance);
        }
      });
    }
  }
}

}  // namespace refmap::internal
