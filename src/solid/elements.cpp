#include "refmap/solid/elements.hpp"

#include "refmap/solid/attachment.hpp"
#include "refmap/solid/composite.hpp"
#include "refmap/solid/element.hpp"
#include "refmap/solid/laws/laws.hpp"
#include "refmap/solid/material_faults.hpp"
#include "refmap/solid/tension.hpp"

namespace refmap::internal {
namespace {

/// Takes a piece of a row at a time. Neighbours share corners, so their results are added in a second loop.
template <int D>
class RowOfElements {
 public:
  static constexpr Offset longest = 32;

  [[REFMAP_FLATTEN, gnu::noinline]] void evaluate(const auto law, const auto rest, const Patch& patch,
                                                  const Corners<D> scale, const double* weights, Offset first,
                                                  Offset count) {
    const auto displacement = pointers(patch.displacement);
    const Strides stride = patch.layout.strides();
    const double* phi = patch.phi.data();
    REFMAP_INDEPENDENT_ITERATIONS
    for (Offset n = 0; n < count; ++n) {
      const Offset at = first + n;
      const Element<D> element(displacement, at, stride, scale);
      const Bearing<D> bearing = bear<D>(law, rest, element, at, weights[at]);
      const Response<D> response = respond<D>(bearing, bearing.stress, element, scale);
      for_each_axis<D>([&](int i) {
        for_each_corner<D>([&](int corner) {
          force_[i][corner][n] = response.force[i][corner];
          slope_[i][corner][n] = response.slope[i][corner];
        });
      });
      energy_[n] = bearing.energy;
      active_work_[n] = bearing.active_work;
      wave_modulus_[n] = bearing.wave_modulus;
      // Nearer to the surface, the strain is in part extrapolated.
      share_of_limit_[n] = mean_of<D>(corners_of<D>(phi, at, stride)) < -1 ? bearing.share_of_limit : 0;
    }
  }

  void add_to(Patch& patch, VectorField& force, Offset first, Offset count) const {
    for (int corner = (1 << D) - 1; corner >= 0; --corner) {
      const Offset at = first + corner_offset(corner, patch.layout.strides());
      for (int i = 0; i < D; ++i) {
        double* f = force[i].data() + at;
        double* slope = patch.slope[i].data() + at;
        REFMAP_INDEPENDENT_ITERATIONS
        for (Offset n = 0; n < count; ++n) {
          f[n] += force_[i][corner][n];
          slope[n] += slope_[i][corner][n];
        }
      }
    }
  }

  void add_to(ElasticTotals& totals, Offset from, Offset count) const {
    for (Offset n = from; n < count; ++n) {
      totals.energy += energy_[n];
      totals.active_work += active_work_[n];
      totals.wave_modulus = larger(totals.wave_modulus, wave_modulus_[n]);
      totals.share_of_limit = larger(totals.share_of_limit, share_of_limit_[n]);
    }
  }

 private:
  using Values = std::array<double, longest>;
  std::array<std::array<Values, 1U << D>, D> force_, slope_;
  Values energy_, active_work_, wave_modulus_, share_of_limit_;
};

/// Elements on a cut are evaluated by both ranks, and counted by the one that owns them.
template <int D>
ElasticTotals evaluate_patch(const Domain& domain, auto law, auto rest, const Box& elements, const Field& weights,
                             Patch& patch, VectorField& force) {
  const Corners<D> scale = Element<D>::scales(domain);
  ElasticTotals totals;
  RowOfElements<D> row;
  for_each_row(elements, [&](Cell cell) {
    const Offset begin = patch.layout.offset(cell);
    Offset end = begin + elements.extent(0);
    Offset first = begin;
    while (first < end && weights[first] == 0) ++first;
    while (first < end && weights[end - 1] == 0) --end;
    const Offset first_owned = begin + (patch.owned.lo[0] - std::exchange(cell[0], patch.owned.lo[0]));
    for (; first < end; first += row.longest) {
      const Offset count = std::min(end - first, row.longest);
      row.evaluate(law, rest, patch, scale, weights.data(), first, count);
      row.add_to(patch, force, first, count);
      if (patch.owned.contains(cell)) row.add_to(totals, std::max<Offset>(first_owned - first, 0), count);
    }
  });
  totals.stiffening = totals.wave_modulus / law.shear_modulus;
  return totals;
}

ElasticTotals add_uniform_force(const Bodies& bodies, Patch& patch, const Field& weights, Interval interval,
                                VectorField& force) {
  const Domain& domain = bodies.grid().domain();
  const ActiveStretch active(bodies, patch, weights, interval);
  ElasticTotals totals = with_dimension(domain.dim, [&](auto dim) {
    return with_material(bodies.solid_of(patch), active, [&](auto law, auto rest) {
      return evaluate_patch<dim>(domain, law, rest, bodies.elements(patch), weights, patch, force);
    });
  });
  totals.fault = active.fault();
  return totals;
}

}  // namespace

double shear_wave_speed(const Case& setup, const Solid& solid, double modulus) {
  const double density = solid.least_density();
  return std::sqrt(modulus / std::min(density, (density + setup.fluid.density) / 2));
}

void weigh_elements(const Bodies& bodies, const Patch& patch, Field& weights) {
  weights.fill(0);
  with_dimension(bodies.grid().dim(), [&](auto dim) {
    constexpr int dimension = dim;
    for_each_cell(bodies.elements(patch), patch.layout,
                  [stride = patch.layout.strides(), level = patch.level.data(), w = weights.data()](Offset at) {
                    double within = 0;
                    double all = 0;
                    for_each_corner<dimension>([&](int corner) {
                      const double value = level[at + corner_offset(corner, stride)];
                      within += larger(-value, 0);
                      all += std::abs(value);
                    });
                    w[at] = within / all;
                  });
  });
}

void lump_weights(const Bodies& bodies, const Patch& patch, const Field& weights, Field& shares) {
  with_dimension(bodies.grid().dim(), [&](auto dim) {
    constexpr int dimension = dim;
    for_each_cell(bodies.reach(patch), patch.layout,
                  [stride = patch.layout.strides(), w = weights.data(), out = shares.data()](Offset at) {
                    const Offset lowest = at - corner_offset((1 << dimension) - 1, stride);
                    out[at] = mean_of<dimension>(corners_of<dimension>(w, lowest, stride));
                  });
  });
}

void add_elastic_force(const Case& setup, Bodies& bodies, const Scratch& weights, Interval interval, Scratch& force,
                       BodyReport& report) {
  const Domain& domain = setup.domain;
  const std::vector<double> pressures = laplace_pressures(setup, bodies);
  MaterialFaults faults(bodies, interval.middle());
  for (Patch& patch : bodies.patches()) {
    const Solid& solid = bodies.solid_of(patch);
    const Box elements = bodies.elements(patch);
    Scratch bearing = bodies.scratch_for(patch, 1);
    copy_cells(elements, weights[patch.number][0], (*bearing)[0]);
    cut_at_sides(domain, patch, elements, (*bearing)[0]);
    const auto add_force = [&](Interval when, VectorField& to, BodyReport& told) {
      for (int i = 0; i < domain.dim; ++i) patch.slope[i].fill(0);
      if (solid.surface_tension > 0) add_tension(bodies, patch, pressures[patch.number], to, told);
      return (solid.is_composite() ? add_composite_force : add_uniform_force)(bodies, patch, (*bearing)[0], when, to);
    };
    // In an implicit step, a viscosity stands for a part of the branches' stress. The sides bear all of it.
    const bool bears_more =
        interval.is_implicit && !patch.relaxing.empty() && solid.attached.sides != Attachments{}.sides;
    if (bears_more) {
      VectorField whole = make_vector_field(patch.layout, domain.dim);
      BodyReport unused(bodies.size());
      add_force({interval.start, interval.end}, whole, unused);
      report_side_forces(setup, patch, whole, interval, report);
    }
    const ElasticTotals totals = add_force(interval, force[patch.number], report);
    faults.note(patch, totals.fault);
    faults.note_share_of_limit(patch, totals.share_of_limit);
    report.strain_energies[patch.body] += totals.energy * domain.cell_volume();
    report.supplied_energy += totals.active_work * domain.cell_volume();
    report.dissipated_energy += totals.dissipated * domain.cell_volume();
    report.stiffenings[patch.body] = std::max(report.stiffenings[patch.body], totals.stiffening);
    report.wave_speed = std::max(report.wave_speed,
                                 shear_wave_speed(setup, solid, totals.wave_modulus + tension_modulus(domain, solid)));
    if (!bears_more) report_side_forces(setup, patch, force[patch.number], interval, report);
    fold_at_sides(setup, patch, force[patch.number]);
    fold_at_sides(setup, patch, patch.slope);
  }
  if (bodies.blank().stiffness) bodies.exchange(1, [](Patch& patch, int) -> Field& { return patch.stiffness.value(); });
  faults.throw_if_any();
}

void add_cell_stress(Bodies& bodies, const Scratch& weights, double time, std::span<Field> stress) {
  const Domain& domain = bodies.grid().domain();
  for (const Patch& patch : bodies.patches()) {
    for_each_stress(bodies, patch, weights[patch.number][0], time, [&](const Cell& lowest, const Matrix<3>& sigma) {
      for_each_index(intersection(patch.inside, {lowest, lowest + Cell{2, 2, domain.dim - 1}}), [&](const Cell& cell) {
        for (std::size_t n = 0; n < stress_entries.size(); ++n) {
          const auto [i, j] = stress_entries[n];
          if (j < domain.dim) stress[n][patch.on_grid.offset(cell)] += sigma[i][j] / (1 << domain.dim);
        }
      });
    });
  }
}

}  // namespace refmap::internal
