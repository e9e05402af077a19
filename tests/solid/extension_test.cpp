// The way from the flow to ξ, and the way from a force back to the flow.
#include "refmap/solid/extension.hpp"

#include "refmap/geometry/primitives.hpp"
#include "refmap/solid/extrapolation.hpp"
#include "refmap/solid/fast_marching.hpp"
#include "refmap/solid/level_set.hpp"
#include "refmap/solid/transport.hpp"
#include "support/grids.hpp"

namespace refmap::internal {
namespace {

/// A ball at rest with its first layer. Along periodic axes, it lies across the side.
struct Ball {
  explicit Ball(const Grid& grid) : solids(made_for(grid.domain())), bodies(grid, solids) {
    find_solid_cells(bodies, bodies.halo(), true);
    renew_first_layer(bodies, bodies.zeros(grid.dim()), 0);
    bodies.exchange_map();
    evaluate_levels(bodies);
    march_distance(bodies, {1, 1, 1}, distance_limit);
  }

  static std::vector<Solid> made_for(const Domain& domain) {
    Vector center{0.47, 0.52, 0.51};
    for (int axis = 0; axis < domain.dim; ++axis) center[axis] -= domain.periodic[axis] ? 0.4 : 0;
    std::vector<Solid> solids(1);
    solids[0].shape = make_ball(domain.dim, center, 0.24);
    return solids;
  }

  std::vector<Solid> solids;
  Bodies bodies;
};

VectorField on_faces(const Grid& grid, const auto& value) {
  VectorField field;
  for (int axis = 0; axis < grid.dim(); ++axis) {
    field[axis] = grid.make_field(0);
    for_each_index(grid.layout().box(), [&](const Cell& face) { field[axis](face) = value(face, axis); });
  }
  return field;
}

/// Calls `visit(patch, cell, axis)` for the solid and the first layer.
void for_each_moved_cell(Bodies& bodies, const auto& visit) {
  for (Patch& patch : bodies.patches()) {
    for_each_index(patch.inside, [&](const Cell& cell) {
      for (int axis = 0; axis < bodies.grid().dim() && patch.layer(cell) <= layer::first; ++axis)
        visit(patch, cell, axis);
    });
  }
}

/// So short that transport is linear in it, to round-off.
constexpr double instant = 1e-30;

void expect_equal_work(const Grid& grid) {
  Ball ball(grid);
  Bodies& bodies = ball.bodies;
  const Extension extension(bodies);
  const VectorField velocity = on_faces(grid, [&](Cell face, int axis) {
    for (int i = 0; i < grid.dim(); ++i) face[i] = wrap(face[i], grid.domain().cells[i]);
    return noise(face, axis);
  });
  transport_map(bodies, extension.halo(bodies), extension.extend(bodies, velocity), instant);

  Scratch on_cells = bodies.zeros(grid.dim());
  double on_body = 0;
  double size = 0;
  for_each_moved_cell(bodies, [&](const Patch& patch, const Cell& cell, int axis) {
    const double force = on_cells[patch.number][axis](cell) = noise(cell, 7 + axis);
    const double power = -force * patch.displacement[axis](cell) / instant;
    on_body += power;
    size += std::abs(power);
  });
  VectorField force = on_faces(grid, [](const Cell&, int) { return 0.0; });
  extension.add_transposed(bodies, on_cells, force);
  double on_flow = 0;
  for_each_index(grid.owned(), [&](const Cell& face) {
    for (int axis = 0; axis < grid.dim(); ++axis) on_flow += force[axis](face) * velocity[axis](face);
  });
  size = global_sum(grid.comm(), size);
  EXPECT_GT(size, 10);
  EXPECT_LT(std::abs(global_sum(grid.comm(), on_flow - on_body)), 1e-14 * size);
}

TEST(RanksExtension, TheForceIsTheTransposeOfTheTransport) {
  for (const Cell cells : {Cell{31, 37, 1}, Cell{19, 23, 21}})
    for_each_mix_of_sides(cells, [](const Domain& domain) { for_each_partition(domain, expect_equal_work); });
}

TEST(RanksExtension, MovesABodyWithItsOwnVelocityAndNotWithTheFluids) {
  for (const Domain& domain : {Domain{.dim = 2, .cells = {31, 37, 1}}, Domain{.dim = 3, .cells = {19, 23, 21}}}) {
    const Grid grid(MPI_COMM_WORLD, domain);
    Ball ball(grid);
    const auto shear = [](const Vector& x, int axis) {
      return axis == 0 ? 0.3 + x[1] + (2 * x[0]) : -2 * x[1] * (2 - axis);
    };
    const VectorField velocity = on_faces(grid, [&](const Cell& face, int axis) {
      Vector x = domain.center(face);
      x[axis] -= domain.spacing(axis) / 2;
      const bool in_fluid = ball.solids[0].shape->level(x) > 0.1 * domain.min_spacing();
      return shear(x, axis) + (in_fluid ? noise(face, axis) : 0);
    });
    transport_map(ball.bodies, ball.bodies.halo(), Extension(ball.bodies).extend(ball.bodies, velocity), instant);
    double error = 0;
    for_each_moved_cell(ball.bodies, [&](const Patch& patch, const Cell& cell, int axis) {
      error = std::max(error, std::abs((patch.displacement[axis](cell) / instant) + shear(domain.center(cell), axis)));
    });
    EXPECT_LT(error, 1e-12);
  }
}

}  // namespace
}  // namespace refmap::internal
