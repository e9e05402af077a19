#include "refmap/solid/seal.hpp"

#include "refmap/geometry/vectors.hpp"
#include "refmap/solid/extension.hpp"
#include "refmap/solid/partners.hpp"

namespace refmap::internal {
namespace {

/// A cell of a film.
struct Film {
  const Zone& zone;
  const Partner& partner;
  Cell cell;
  Vector normal;    ///< From the body to its partner.
  double pressed;   ///< From 0 to 1.
  double share;     ///< Of the cell's seal, which this body keeps.
  double own_part;  ///< Of the body's velocity, in that of the cell.

  [[nodiscard]] Vector along(const Vector& vector) const {
    return scaled(share, moved(vector, -dot(vector, normal), normal));
  }
};

/// Calls `visit(offset, weight)` for the cells whose velocity stands for the body's: that one, or its neighbours.
int for_each_holder(const Zone& zone, const Cell& cell, int dim, const auto& visit) {
  std::array<Offset, 6> holders{zone.offset(cell)};
  int count = zone.moves(cell) ? 1 : 0;
  for (int n = 0; n < 2 * dim && !zone.moves(cell); ++n) {
    const Cell next = n % 2 == 0 ? cell - step_along(n / 2) : cell + step_along(n / 2);
    if (zone.moves(next)) holders[count++] = zone.offset(next);
  }
  for (int n = 0; n < count; ++n) visit(holders[n], 1.0 / count);
  return count;
}

void for_each_film(const Case& setup, const ObstacleFields& obstacles, const Bodies& bodies, const auto& visit) {
  const Domain& domain = setup.domain;
  const auto is_held = [&](const Zone& zone, const Cell& cell) {
    return for_each_holder(zone, cell, domain.dim, [](Offset, double) {}) > 0;
  };
  for_each_partner(
      setup, obstacles, bodies, [&](const Zone& zone, const Cell& cell, const Partner& partner, auto to_other) {
        const double own = zone.distance(cell);
        const double other = to_other(cell);
        const double nearer = partner.body != nullptr ? outside(other - own - 0.5) : 1;
        const double within = partner.share * outside(own) * outside(other) * nearer;
        double gap = own + other;
        if (within == 0 || gap > chosen::contact_gap + 2) return;
        for (int axis = 0; axis < domain.dim; ++axis) {
          for (const Cell& next : {cell - step_along(axis), cell + step_along(axis)})
            gap = std::min(gap, zone.distance(next) + to_other(next));
        }
        const double pressed = std::min((chosen::contact_gap - gap) / chosen::seal_onset, 1.0);
        if (pressed <= 0) return;
        const double own_part = is_held(zone, cell) ? larger(other, 1e-3) : 0;
        const double other_part = partner.body == nullptr || is_held(*partner.body, cell) ? larger(own, 1e-3) : 0;
        const Vector slope =
            gradient_of(domain, cell, [&](const Cell& near) { return zone.distance(near) - to_other(near); });
        if (own_part + other_part == 0) return;
        visit(Film{zone, partner, cell, scaled(1 / std::hypot(norm(slope), 1e-3 / domain.max_spacing()), slope),
                   pressed, pressed * std::sqrt(within), own_part / (own_part + other_part)});
      });
}

/// That of a side, or zero.
Vector fixed_velocity(const Case& setup, const Film& film, double time) {
  Vector velocity{};
  if (film.partner.body != nullptr || film.partner.on != Reaction::On::side) return velocity;
  const auto axis = static_cast<int>(film.partner.index / 2);
  const std::size_t side = film.partner.index % 2;
  Vector x = setup.domain.center(film.cell);
  x[axis] = (side == 0 ? setup.domain.lower : setup.domain.upper)[axis];
  for (int i = 0; i < setup.domain.dim; ++i) velocity[i] = setup.sides[axis][side].velocity[i](x, time);
  return velocity;
}

/// The film on a slip side is half of one between a body and its image, and so moves with the body.
double part_of_body(const Case& setup, const Film& film) {
  const Partner& partner = film.partner;
  const bool is_mirror = partner.body == nullptr && partner.on == Reaction::On::side &&
                         setup.sides[partner.index / 2][partner.index % 2].type == SideType::slip;
  return is_mirror ? std::ceil(film.own_part) : film.own_part;
}

}  // namespace

double tighten_seals(const Case& setup, const ObstacleFields& obstacles, Bodies& bodies, const Scratch& own_velocity,
                     const VectorField& face_velocity, const BodiesStep& step) {
  const Domain& domain = setup.domain;
  const auto velocity_of = [&](const Zone& zone, const Cell& cell) {
    Vector sum{};
    for_each_holder(zone, cell, domain.dim, [&](Offset at, double weight) {
      for (int i = 0; i < domain.dim; ++i) sum[i] += weight * own_velocity[zone.patch->number][i][at];
    });
    return sum;
  };
  Scratch renewed = bodies.zeros(domain.dim);
  Scratch kept = bodies.zeros(1);
  double work = 0;
  for_each_film(setup, obstacles, bodies, [&](const Film& film) {
    const Patch& patch = *film.zone.patch;
    const Offset at = film.zone.offset(film.cell);
    const Zone* other = film.partner.body;
    const Vector own = velocity_of(film.zone, film.cell);
    const Vector apart =
        minus(other != nullptr ? velocity_of(*other, film.cell) : fixed_velocity(setup, film, step.time), own);
    Vector slip = moved(scaled(-1, own), part_of_body(setup, film) - 1, apart);
    for (int i = 0; i < domain.dim; ++i)
      slip[i] += 0.5 * (face_velocity[i](film.cell) + face_velocity[i](film.cell + step_along(i)));
    slip = film.along(slip);

    const double density = std::min({setup.fluid.density, film.zone.solid->least_density(),
                                     other != nullptr ? other->solid->least_density() : endless});
    const double drag = (chosen::seal_inertia * density / step.usual_dt) +
                        (chosen::seal_viscosity * step.viscosity / square(domain.min_spacing()));
    // What a closing gap squeezes out is no leak, so that releases the seal as parting does.
    const double parting = std::abs(dot(apart, film.normal)) * step.dt / (chosen::seal_release * domain.min_spacing());
    const double steps = step.dt / step.usual_dt;
    const double share = std::exp(-parting - (steps * ((1 / chosen::seal_steps) + 1 - film.pressed)));
    kept[patch.number][0][at] = larger(kept[patch.number][0][at], share);
    for (int i = 0; i < domain.dim; ++i) {
      renewed[patch.number][i][at] += drag * steps * slip[i];
      work += 0.5 * (((1 + share) * patch.seal[i][at]) + (drag * steps * slip[i])) * slip[i] * step.dt;
    }
  });
  for (Patch& patch : bodies.patches()) {
    for (int i = 0; i < domain.dim; ++i) {
      for_each_cell(
          patch.layout.box(), patch.layout,
          [seal = patch.seal[i].data(), share = kept[patch.number][0].data(),
           more = renewed[patch.number][i].data()](Offset at) { seal[at] = (share[at] * seal[at]) + more[at]; });
    }
  }
  return work * domain.cell_volume();
}

void add_seal_forces(const Case& setup, const ObstacleFields& obstacles, Bodies& bodies, Interval interval,
                     Scratch& on_cells, VectorField& force, BodyReport& report) {
  const int dim = setup.domain.dim;
  Scratch on_film = bodies.zeros(dim);
  Scratch borne = bodies.zeros(dim);
  for_each_film(setup, obstacles, bodies, [&](const Film& film) {
    const Patch& patch = *film.zone.patch;
    Vector pull{};
    for (int i = 0; i < dim; ++i) pull[i] = patch.seal[i][film.zone.offset(film.cell)];
    pull = film.along(pull);
    for (int i = 0; i < dim; ++i) on_film[patch.number][i][film.zone.offset(film.cell)] -= pull[i];
    const auto bear = [&](const Zone& zone, double part) {
      for_each_holder(zone, film.cell, dim, [&](Offset at, double weight) {
        for (int i = 0; i < dim; ++i) borne[zone.patch->number][i][at] += part * weight * pull[i];
      });
    };
    const double own_part = part_of_body(setup, film);
    bear(film.zone, own_part);
    if (film.partner.body != nullptr) return bear(*film.partner.body, 1 - own_part);
    const Vector on_fixed = scaled(1 - own_part, pull);
    report.react({film.partner.on, film.partner.index, static_cast<std::size_t>(patch.body), film.cell, on_fixed});
    report.supplied_energy -= dot(on_fixed, fixed_velocity(setup, film, interval.middle())) *
                              (interval.end - interval.start) * setup.domain.cell_volume();
  });
  add_ghosts_back(bodies.halo(), borne, dim);
  for (const Patch& patch : bodies.patches()) {
    for (int i = 0; i < dim; ++i) {
      for_each_cell(patch.inside, patch.layout,
                    [from = borne[patch.number][i].data(), f = on_cells[patch.number][i].data()](Offset at) {
                      f[at] += from[at];
                    });
    }
  }
  Extension().add_transposed(bodies, on_film, force);
}

}  // namespace refmap::internal
