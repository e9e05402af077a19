#include "refmap/solid/contact.hpp"

#include <cmath>

#include "refmap/geometry/vectors.hpp"
#include "refmap/model/sides.hpp"
#include "refmap/solid/constants.hpp"
#include "refmap/solid/paper/forces.hpp"

namespace refmap::internal {
namespace {

/// In units of the shear modulus.
double contact_pressure(double gap) {
  return chosen::contact_strength * square(larger(1 - (gap / chosen::contact_gap), 0));
}

/// Its integral over the gap, in cells.
double contact_energy(double gap) { return contact_pressure(gap) * (chosen::contact_gap - gap) / 3; }

/// The stress ends within a body's first cell.
double outside(double phi) { return std::clamp(1 + phi, 0.0, 1.0); }

Cell step_along(int axis) { return {axis == 0 ? 1 : 0, axis == 1 ? 1 : 0, axis == 2 ? 1 : 0}; }

Vector gradient_of(const Domain& domain, const Cell& cell, const auto& value) {
  Vector gradient{};
  for (int axis = 0; axis < domain.dim; ++axis)
    gradient[axis] = (value(cell + step_along(axis)) - value(cell - step_along(axis))) / (2 * domain.spacing(axis));
  return gradient;
}

/// For the cells of one patch. All cells here are the grid's.
class Repulsion {
 public:
  Repulsion(const Case& setup, const Bodies& bodies, const Patch& patch, VectorField& force, BodyReport& report)
      : setup_(&setup),
        patch_(&patch),
        solid_(&bodies.solid_of(patch)),
        shift_(patch.on_grid.box().lo - bodies.grid().layout().box().lo),
        cells_(bodies.reach(patch, static_cast<int>(distance_limit) - 1).shifted(Cell{} - shift_)),
        force_(&force),
        report_(&report) {}

  [[nodiscard]] const Box& cells() const { return cells_; }

  void from(const Repulsion& other) const {
    const double modulus = (solid_->shear_modulus + other.solid_->shear_modulus) / 2;
    const auto to_other = [&](const Cell& cell) { return other.distance(cell); };
    for_each_near_cell(intersection(cells_, other.cells_),
                       [&](const Cell& cell) { push(cell, modulus, false, to_other); });
  }

  void from_side(int axis, int side) const {
    const Side& wall = setup_->sides[axis][side];
    // A body without end meets the wall at right angles, and stays there.
    const Bounds bounds = solid_->shape->bounds();
    if (wall.type == SideType::periodic || !wall.repels ||
        std::isinf(side == 0 ? bounds.lower[axis] : bounds.upper[axis]))
      return;
    const int face = side * setup_->domain.cells[axis];
    const double inward = side == 0 ? 1 : -1;
    const auto to_wall = [&](const Cell& cell) { return inward * (cell[axis] + 0.5 - face); };
    constexpr auto depth = static_cast<int>(distance_limit);
    for_each_near_cell(intersection(cells_, cells_.with(axis, face - depth, face + depth)), [&](const Cell& cell) {
      const double moved = inward * patch_->displacement[axis](cell + shift_) / setup_->domain.spacing(axis);
      const double share = solid_->attached.sides[axis][side] ? beyond_root(to_wall(cell) + moved) : 1;
      react(Reaction::On::side, (2 * axis) + side, cell, push(cell, share * solid_->shear_modulus, true, to_wall));
    });
  }

  void from(const ObstacleFields& obstacles) const {
    if (obstacles.empty()) return;
    const Domain& domain = setup_->domain;
    for_each_near_cell(cells_, [&](const Cell& cell) {
      if (obstacles.distance(cell) >= distance_limit) return;
      const auto index = static_cast<std::size_t>(obstacles.nearest(cell));
      const Obstacle& obstacle = setup_->obstacles[index];
      if (!obstacle.repels) return;
      double share = 1;
      if (std::ranges::count(solid_->attached.obstacles, index) > 0) {
        const Vector xi = patch_->map(domain.center(cell), patch_->layout.offset(cell + shift_), dim());
        share = beyond_root(obstacle.shape->level(xi) / domain.min_spacing());
      }
      react(Reaction::On::obstacle, index, cell, push(cell, share * solid_->shear_modulus, true, [&](const Cell& near) {
              return obstacles.distance(near);
            }));
    });
  }

 private:
  [[nodiscard]] int dim() const { return setup_->domain.dim; }

  [[nodiscard]] double distance(const Cell& cell) const { return patch_->phi(cell + shift_); }

  /// The share of contact that acts on material which started this many cells from its support.
  [[nodiscard]] static double beyond_root(double cells) {
    return std::clamp(cells + 1 - (2 * chosen::root_depth), 0.0, 1.0);
  }

  void for_each_near_cell(const Box& cells, const auto& visit) const {
    for_each_index(cells, [&](const Cell& cell) {
      if (std::abs(distance(cell)) < distance_limit) visit(cell);
    });
  }

  /// −P n⊗n along one axis. What is `fixed` bears the stress throughout, and alone gives the normal.
  Vector traction(const Cell& cell, int axis, bool fixed, const auto& to_other) const {
    const Domain& domain = setup_->domain;
    const double own = distance(cell);
    const double other = to_other(cell);
    const double pressure = contact_pressure(own + other) * outside(own) * (fixed ? 1 : outside(other));
    if (pressure == 0) return {};
    const Vector n =
        gradient_of(domain, cell, [&](const Cell& near) { return to_other(near) - (fixed ? 0 : distance(near)); });
    // Where the gradient vanishes there is no normal, and round-off must not choose one.
    return scaled(-pressure * n[axis] / (squared_norm(n) + square(1e-3 / domain.max_spacing())), n);
  }

  Vector push(const Cell& cell, double modulus, bool fixed, const auto& to_other) const {
    const Domain& domain = setup_->domain;
    const auto to_own = [&](const Cell& near) { return distance(near); };
    const double gap = distance(cell) + to_other(cell);
    Vector force{};
    if (setup_->numerics.contact == ContactModel::force) {
      force = paper_contact_force(domain, modulus, cell, to_own, to_other);
    } else if (gap < chosen::contact_gap + 2) {
      if (modulus > 0) report_->least_gap = std::min(report_->least_gap, gap);
      report_->contact_modulus = std::max(report_->contact_modulus, modulus);
      // The nearer of two bodies takes a cell's force.
      const double share = fixed ? (patch_->layer(cell + shift_) <= layer::first ? 1 : 0)
                                 : outside(to_other(cell) - distance(cell) - 0.5);
      for (int axis = 0; axis < domain.dim && share > 0; ++axis) {
        const Vector rise = minus(traction(cell + step_along(axis), axis, fixed, to_other),
                                  traction(cell - step_along(axis), axis, fixed, to_other));
        force = moved(force, share * modulus / (2 * domain.spacing(axis)), rise);
      }
      Vector surface = gradient_of(domain, cell, [&](const Cell& near) { return outside(distance(near)); });
      for (int axis = 0; axis < domain.dim; ++axis) surface[axis] *= domain.spacing(axis);
      report_->stored_energy +=
          (fixed ? 1 : 0.5) * modulus * contact_energy(gap) * norm(surface) * domain.cell_volume();
    }
    for (int axis = 0; axis < domain.dim; ++axis) (*force_)[axis](cell + shift_) += force[axis];
    return force;
  }

  void react(Reaction::On on, std::size_t index, const Cell& cell, const Vector& force) const {
    report_->react({on, index, static_cast<std::size_t>(patch_->body), cell, scaled(-1, force)});
  }

  const Case* setup_;
  const Patch* patch_;
  const Solid* solid_;
  Cell shift_;  // from a cell of the grid to the same cell of the window
  Box cells_;
  VectorField* force_;
  BodyReport* report_;
};

}  // namespace

double contact_step_limit(double viscosity, double modulus, double least_gap, double courant_rate) {
  if (modulus <= 0) return std::numeric_limits<double>::infinity();
  // The root of Δt G (pressed + Δt·closing) = 2μ
  const double pressed = 1 - (least_gap / chosen::contact_gap);
  const double closing = 0.5 * courant_rate / chosen::contact_gap;
  const double relaxation = 2 * viscosity / modulus;
  const double root = std::sqrt(square(pressed) + (4 * closing * relaxation));
  return pressed > 0 ? 2 * relaxation / (pressed + root)
                     : (root - pressed) / larger(2 * closing, std::numeric_limits<double>::min());
}

void add_contact_forces(const Case& setup, const ObstacleFields& obstacles, const Bodies& bodies, Scratch& force,
                        BodyReport& report) {
  std::vector<Repulsion> zones;
  for (const Patch& patch : bodies.patches()) {
    const Repulsion zone(setup, bodies, patch, force[patch.number], report);
    if (!zone.cells().empty()) zones.push_back(zone);
  }
  // Sorted along x, a zone can only meet the few that follow it.
  std::ranges::stable_sort(zones, {}, [](const Repulsion& zone) { return zone.cells().lo[0]; });
  for (auto one = zones.begin(); one != zones.end(); ++one) {
    for_each_side(setup.domain.dim, [&](int axis, int side) { one->from_side(axis, side); });
    one->from(obstacles);
    for (auto other = one + 1; other != zones.end() && other->cells().lo[0] < one->cells().hi[0]; ++other) {
      one->from(*other);
      other->from(*one);
    }
  }
}

}  // namespace refmap::internal
