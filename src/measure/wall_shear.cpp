// At the distance d from a surface that moves with U, the fluid has u = U + ad + bd². A least-squares fit of a and b to
// the cells nearby gives the stress μ(a + 2En), with E the rate of strain of U. Poiseuille's flow has that form
// exactly.
#include "refmap/measure/wall_shear.hpp"

#include <numeric>

#include "refmap/flow/thinning.hpp"
#include "refmap/geometry/vectors.hpp"
#include "refmap/measure/eigensystem.hpp"
#include "refmap/model/sides.hpp"
#include "refmap/simulation/instant.hpp"

namespace refmap::internal {
namespace {

using Distance = std::function<double(const Cell&)>;

/// U = value + gradient·(x − the cell's centre)
struct Motion {
  Vector value{};
  Matrix<3> gradient{};
};

class Fitter {
 public:
  explicit Fitter(const Instant& now)
      : now_(&now),
        domain_(&now.grid.domain()),
        velocity_(*now.velocity),
        to_bodies_(now.bodies.level_set()),
        to_obstacles_(now.grid.make_field(endless)),
        is_moved_(now.grid.make_field()),
        own_velocity_(now.grid.make_vector_field()) {
    for (const BodyPart& part : now.bodies.parts()) take_in(part);
    for_each_index(now.grid.layout().box(), [&](const Cell& cell) {
      for (const Obstacle& obstacle : now.setup.obstacles)
        to_obstacles_(cell) = std::min(to_obstacles_(cell), obstacle.shape->level(domain_->center(cell)));
    });
    now.grid.exchange({&to_bodies_, &is_moved_}, ghost_width);
    now.grid.mirror(to_bodies_);
    for (VectorField* field : {&velocity_, &own_velocity_}) now.grid.exchange(*field, ghost_width);
  }

  [[nodiscard]] Vector stress_at(const Cell& cell) const {
    if (!is_fluid(cell)) return {};
    Distance nearest;
    Motion motion;
    const auto consider = [&](const Distance& distance, const auto& motion_of) {
      if (!is_beside(cell, distance) || (nearest && nearest(cell) <= distance(cell))) return;
      nearest = distance;
      motion = motion_of();
    };
    for_each_side(domain_->dim, [&](int axis, int side) {
      const Side& wall = now_->setup.sides[axis][side];
      if (wall.type != SideType::wall) return;
      const int face = side * domain_->cells[axis];
      consider(
          [=, h = domain_->spacing(axis)](const Cell& at) { return (1 - (2 * side)) * (at[axis] + 0.5 - face) * h; },
          [&] { return motion_of(wall, axis, side, cell); });
    });
    consider([this](const Cell& at) { return to_obstacles_(at); }, [] { return Motion{}; });
    consider([this](const Cell& at) { return to_bodies_(at); }, [&] { return motion_of_body(cell); });
    return nearest ? fit(cell, nearest, motion) : Vector{};
  }

 private:
  void take_in(const BodyPart& part) {
    for_each_index(part.near_cells(), [&](const Cell& cell) {
      const Offset at = part.on_grid(cell);
      if (part.distance(cell) > 0) return;
      is_moved_[at] = 1;
      for (int i = 0; i < domain_->dim; ++i) own_velocity_[i][at] = part.velocity(cell, i);
    });
  }

  [[nodiscard]] bool is_within(const Cell& cell) const {
    for (int axis = 0; axis < domain_->dim; ++axis) {
      if (!domain_->periodic[axis] && (cell[axis] < 0 || cell[axis] >= domain_->cells[axis])) return false;
    }
    return true;
  }

  [[nodiscard]] bool is_fluid(const Cell& cell) const {
    return is_within(cell) && std::min(to_obstacles_(cell), to_bodies_(cell)) > surface_margin(*domain_);
  }

  [[nodiscard]] bool is_beside(const Cell& cell, const Distance& distance) const {
    for (int n = 0; n < 2 * domain_->dim; ++n) {
      Cell next = cell;
      next[n / 2] += n % 2 == 0 ? -1 : 1;
      if (distance(next) <= surface_margin(*domain_)) return true;
    }
    return false;
  }

  /// Calls `visit(cell nearby, the way to it, its weight)`.
  void for_each_nearby(const Cell& cell, const auto& visit) const {
    for_each_index(Box{cell, cell + Cell{1, 1, 1}}.grown(ghost_width, domain_->dim), [&](const Cell& other) {
      const Cell step = other - cell;
      const double squared = square(step[0]) + square(step[1]) + square(step[2]);
      if (is_within(other)) visit(other, minus(domain_->center(other), domain_->center(cell)), std::exp(-squared / 4));
    });
  }

  [[nodiscard]] Motion motion_of(const Side& wall, int axis, int side, const Cell& cell) const {
    Vector x = domain_->center(cell);
    x[axis] = (side == 0 ? domain_->lower : domain_->upper)[axis];
    Motion motion;
    for (int i = 0; i < domain_->dim; ++i) motion.value[i] = wall.velocity[i](x, now_->clock.time);
    return motion;
  }

  /// A least-squares plane through the solid's cells.
  [[nodiscard]] Motion motion_of_body(const Cell& cell) const {
    const int size = domain_->dim + 1;
    const double h = domain_->min_spacing();
    Matrix4 normal{};
    std::array<Row4, 3> moments{};
    for_each_nearby(cell, [&](const Cell& other, const Vector& way, double weight) {
      const Row4 row{1, way[0] / h, way[1] / h, way[2] / h};
      for (int m = 0; m < size && is_moved_(other) > 0; ++m) {
        for (int n = 0; n < size; ++n) normal[m][n] += weight * row[m] * row[n];
        for (int i = 0; i < domain_->dim; ++i) moments[i][m] += weight * row[m] * own_velocity_[i](other);
      }
    });
    const Eigensystem system = eigensystem(normal, size);
    Motion motion;
    for (int n = 0; n < size && system.values[n] > 1e-8 * system.values[0]; ++n) {
      const Row4& mode = system.vectors[n];
      for (int i = 0; i < domain_->dim; ++i) {
        const double amount = std::inner_product(mode.begin(), mode.end(), moments[i].begin(), 0.0) / system.values[n];
        motion.value[i] += amount * mode[0];
        motion.gradient[i] = moved(motion.gradient[i], amount / h, {mode[1], mode[2], mode[3]});
      }
    }
    return motion;
  }

  [[nodiscard]] Vector fit(const Cell& cell, const Distance& distance, const Motion& motion) const {
    Vector slope{};  // its length is one for a true distance
    for (int axis = 0; axis < domain_->dim; ++axis) {
      Cell step{};
      step[axis] = 1;
      slope[axis] = (distance(cell + step) - distance(cell - step)) / (2 * domain_->spacing(axis));
    }
    if (!std::isnormal(norm(slope))) return {};
    std::array<double, 3> powers{};  // the sums of d², d³ and d⁴
    std::array<Vector, 2> moments{};
    for_each_nearby(cell, [&](const Cell& other, const Vector& way, double weight) {
      if (!is_fluid(other)) return;
      const double d = distance(other) / norm(slope);
      Vector slip{};
      for (int i = 0; i < domain_->dim; ++i)
        slip[i] = velocity_[i](other) - motion.value[i] - dot(motion.gradient[i], way);
      for (int n = 0; n < 3; ++n) powers[n] += weight * std::pow(d, n + 2);
      for (int n = 0; n < 2; ++n) moments[n] = moved(moments[n], weight * std::pow(d, n + 1), slip);
    });
    const double det = (powers[0] * powers[2]) - square(powers[1]);
    Vector rate = det > 1e-3 * powers[0] * powers[2]  // else all are equally far
                      ? scaled(1 / det, minus(scaled(powers[2], moments[0]), scaled(powers[1], moments[1])))
                      : scaled(1 / powers[0], moments[0]);
    const Vector normal = normalized(slope);
    for_each_entry<3>([&](int i, int j) { rate[i] += (motion.gradient[i][j] + motion.gradient[j][i]) * normal[j]; });
    rate = moved(rate, -dot(rate, normal), normal);
    return norm(rate) > 0 ? scaled(viscosity_at(now_->setup.fluid, norm(rate)), rate) : Vector{};
  }

  const Instant* now_;
  const Domain* domain_;
  VectorField velocity_;
  Field to_bodies_;
  Field to_obstacles_;
  Field is_moved_;
  VectorField own_velocity_;
};

}  // namespace

VectorField wall_shear_stress(const Instant& now) {
  const Fitter fitter(now);
  VectorField stress = now.grid.make_vector_field();
  for_each_index(now.grid.owned(), [&](const Cell& cell) {
    const Vector value = fitter.stress_at(cell);
    for (int i = 0; i < now.grid.dim(); ++i) stress[i](cell) = value[i];
  });
  return stress;
}

}  // namespace refmap::internal
