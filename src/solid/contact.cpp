#include "refmap/solid/contact.hpp"

#include <cmath>

#include "refmap/geometry/vectors.hpp"
#include "refmap/solid/elements.hpp"
#include "refmap/solid/paper/forces.hpp"
#include "refmap/solid/partners.hpp"

namespace refmap::internal {
namespace {

/// In units of the shear modulus.
double contact_pressure(double gap) {
  return chosen::contact_strength * square(larger(1 - (gap / chosen::contact_gap), 0));
}

/// Its integral over the gap, in cells.
double contact_energy(double gap) { return contact_pressure(gap) * (chosen::contact_gap - gap) / 3; }

/// For the cells of one patch.
class Repulsion {
 public:
  Repulsion(const Case& setup, const Zone& zone, VectorField& force, BodyReport& report)
      : setup_(&setup), zone_(&zone), force_(&force), report_(&report) {}

  void from(const Partner& partner, const Cell& cell, const auto& to_other) const {
    const double own = zone_->solid->contact_modulus;
    if (partner.body != nullptr) {
      push(cell, (own + partner.body->solid->contact_modulus) / 2, false, to_other);
      return;
    }
    const Vector force = push(cell, partner.share * own, true, to_other);
    report_->react({partner.on, partner.index, static_cast<std::size_t>(zone_->patch->body), cell, scaled(-1, force)});
  }

 private:
  [[nodiscard]] double distance(const Cell& cell) const { return zone_->distance(cell); }

  /// From the nearest point of the body's surface, which need not face it.
  double gap_to_fixed(const Cell& cell, const auto& to_other) const {
    double facing = 0;
    for (int axis = 0; axis < setup_->domain.dim; ++axis) {
      const Cell step = step_along(axis);
      facing -= (distance(cell + step) - distance(cell - step)) * (to_other(cell + step) - to_other(cell - step)) / 4;
    }
    return to_other(cell) + (distance(cell) * std::clamp(facing, -1.0, 1.0));
  }

  /// What is `fixed` alone gives it.
  Vector normal_at(const Cell& cell, bool fixed, const auto& to_other) const {
    const Domain& domain = setup_->domain;
    const Vector n =
        gradient_of(domain, cell, [&](const Cell& near) { return to_other(near) - (fixed ? 0 : distance(near)); });
    // Where the gradient vanishes there is no normal, and round-off must not choose one.
    return scaled(1 / std::sqrt(squared_norm(n) + square(1e-3 / domain.max_spacing())), n);
  }

  /// −P n⊗n along one axis.
  Vector traction(const Cell& cell, int axis, bool fixed, const auto& to_other) const {
    const double own = distance(cell);
    const double other = to_other(cell);
    const double pressure = contact_pressure(own + other) * outside(own) * outside(other);
    if (pressure == 0) return {};
    const Vector n = normal_at(cell, fixed, to_other);
    return scaled(-pressure * n[axis], n);
  }

  /// Two bodies feel the divergence of that stress, which keeps momentum. Against what is fixed, the force is the
  /// gradient of the stored energy: at a corner, the stress would give far less.
  Vector push(const Cell& cell, double modulus, bool fixed, const auto& to_other) const {
    const Domain& domain = setup_->domain;
    const auto to_own = [&](const Cell& near) { return distance(near); };
    const double gap = fixed ? gap_to_fixed(cell, to_other) : distance(cell) + to_other(cell);
    Vector force{};
    if (setup_->numerics.contact == ContactModel::force) {
      force = paper_contact_force(domain, modulus, cell, to_own, to_other);
    } else if (gap < chosen::contact_gap + 2 && (!fixed || std::abs(distance(cell)) < chosen::contact_gap)) {
      if (modulus > 0) report_->least_gap = std::min(report_->least_gap, gap);
      report_->contact_modulus = std::max(report_->contact_modulus, modulus);
      // A branch that has relaxed no longer limits the step, but contact still has its modulus.
      report_->wave_speed =
          std::max(report_->wave_speed, shear_wave_speed(*setup_, *zone_->solid, zone_->solid->contact_modulus));
      Vector surface = gradient_of(domain, cell, [&](const Cell& near) { return outside(distance(near)); });
      // The nearer of two bodies takes a cell's force.
      const double share = modulus * (fixed ? 1 : outside(to_other(cell) - distance(cell) - 0.5));
      for (int axis = 0; axis < domain.dim && share > 0; ++axis) {
        Vector& row = report_->surface_stress[axis];
        row = moved(row, share * domain.cell_volume(), traction(cell, axis, fixed, to_other));
        if (fixed) continue;
        const Vector rise = minus(traction(cell + step_along(axis), axis, fixed, to_other),
                                  traction(cell - step_along(axis), axis, fixed, to_other));
        force = moved(force, share / (2 * domain.spacing(axis)), rise);
      }
      if (fixed) force = scaled(modulus * contact_pressure(gap) * norm(surface), normal_at(cell, fixed, to_other));
      for (int axis = 0; axis < domain.dim; ++axis) surface[axis] *= domain.spacing(axis);
      report_->stored_energy +=
          (fixed ? 1 : 0.5) * modulus * contact_energy(gap) * norm(surface) * domain.cell_volume();
    }
    for (int axis = 0; axis < domain.dim; ++axis) (*force_)[axis][zone_->offset(cell)] += force[axis];
    return force;
  }

  const Case* setup_;
  const Zone* zone_;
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
  for_each_partner(setup, obstacles, bodies,
                   [&](const Zone& zone, const Cell& cell, const Partner& partner, auto to_other) {
                     Repulsion(setup, zone, force[zone.patch->number], report).from(partner, cell, to_other);
                   });
}

}  // namespace refmap::internal
