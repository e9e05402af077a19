// The mean stress of a suspension (Batchelor, J. Fluid Mech. 41, 1970), without the flux of momentum by its motion.
#include "refmap/measure/readings.hpp"
#include "refmap/simulation/implicit_step.hpp"
#include "refmap/simulation/instant.hpp"

namespace refmap::internal {
namespace {

/// Sums over the cells, of one entry.
enum Sum : std::uint8_t { rate, of_fluid, of_mixture, of_solid, sums_per_entry };

/// τᵢⱼ on the faces of each cell, as an explicit step has it.
void add_collocated(const Instant& now, const Property& mu, int i, int j, std::span<double> sums) {
  const Layout& layout = now.grid.layout();
  const Vector inverse_h = now.grid.domain().inverse_spacing();
  for (const auto& [component, axis] : {std::pair{i, j}, std::pair{j, i}}) {
    const Field& u = (*now.velocity)[component];
    const Field& normal = (*now.velocity)[axis];
    const Offset s = layout.stride(axis);
    const Offset t = layout.stride(component);
    const double across = inverse_h[axis];
    const double along = inverse_h[component];
    for_each_index(now.grid.owned(), [&](const Cell& cell) {
      for (const Offset face : {layout.offset(cell), layout.offset(cell) + s}) {
        const double first = (u[face] - u[face - s]) * across;
        const double second =
            ((normal[face + t] - normal[face - t]) + (normal[face - s + t] - normal[face - s - t])) / 4;
        const double shear = (first + (i == j ? first : second * along)) / 4;
        sums[rate] += shear / 2;
        sums[of_fluid] += shear * (mu[face - s] + mu[face]) / 2;
        sums[of_mixture] += shear * (now.medium.viscosity[face - s] + now.medium.viscosity[face]) / 2;
      }
    });
  }
}

/// The same on the edges, for an implicit step.
void add_staggered(const Instant& now, const Property& mu, const StaggeredStress<double>& stress, int i, int j,
                   std::span<double> sums) {
  const Offset s = i == j ? 0 : stress.stride(i);
  const Offset t = i == j ? 0 : stress.stride(j);
  for_each_index(now.grid.owned(), [&](const Cell& cell) {
    for (const Offset step : {Offset{0}, s, t, s + t}) {
      const Offset at = now.grid.layout().offset(cell) + step;
      const double shear = stress.rate(i, j, at) / 4;
      sums[rate] += shear / 2;
      sums[of_fluid] += shear * (mu[at] + mu[at - s] + mu[at - t] + mu[at - s - t]) / 4;
      sums[of_mixture] += shear * stress.viscosity(i, j, at);
    }
  });
}

/// Calls `visit(number, i, j)` for the entries that the dimension has.
void for_each_stress_entry(int dim, const auto& visit) {
  for (std::size_t n = 0; n < stress_entries.size(); ++n) {
    if (stress_entries[n][1] < dim) visit(n, stress_entries[n][0], stress_entries[n][1]);
  }
}

/// The medium's fluid includes that within membranes.
Property viscosity_without_bodies(const Instant& now) {
  Property alone{now.setup.fluid.viscosity, {}};
  if (now.setup.fluid.thinning) now.thin(alone.field = now.grid.make_field());
  return alone;
}

void add_viscous(const Instant& now, std::span<double> sums) {
  const int dim = now.grid.dim();
  const Property alone = viscosity_without_bodies(now);
  if (now.staggered == nullptr) {
    return for_each_stress_entry(
        dim, [&](std::size_t n, int i, int j) { add_collocated(now, alone, i, j, sums.subspan(n * sums_per_entry)); });
  }
  LentResistance lent(now.grid, now.workspace);
  const Scratch velocity = now.staggered_flow(lent.resistance);
  const StaggeredStress<double> stress = stress_of(lent.resistance, *velocity, now.grid.domain().inverse_spacing());
  for_each_stress_entry(dim, [&](std::size_t n, int i, int j) {
    add_staggered(now, alone, stress, i, j, sums.subspan(n * sums_per_entry));
  });
}

}  // namespace

double BulkStress::effective_viscosity() const {
  double power = 0;
  double squares = 0;
  const double mean = (strain_rate[0][0] + strain_rate[1][1] + strain_rate[2][2]) / 3;  // the pressure does no work
  for_each_entry<3>([&](int i, int j) {
    power += whole[i][j] * (strain_rate[i][j] - (i == j ? mean : 0));
    squares += 2 * square(strain_rate[i][j]);
  });
  return squares > square(least_rate) ? power / squares : 0;
}

BulkStress measure_bulk_stress(const Instant& now) {
  const Grid& grid = now.grid;
  std::array<double, (stress_entries.size() * sums_per_entry) + 1> sums{};
  add_viscous(now, sums);
  for_each_index(grid.owned(), [&](const Cell& cell) { sums.back() += now.whole_pressure(cell); });
  std::array<Field, stress_entries.size()> elastic;
  for_each_stress_entry(grid.dim(), [&](std::size_t n, int, int) { elastic[n] = grid.make_field(); });
  now.bodies.add_stress(elastic);
  const BodyReport report = now.add_body_forces(*now.workspace.take(grid.layout(), grid.dim()));
  for_each_stress_entry(grid.dim(), [&](std::size_t n, int i, int j) {
    sums[(n * sums_per_entry) + of_solid] =
        sum_cells(grid.owned(), grid.layout(), [sigma = elastic[n].data()](Offset at) { return sigma[at]; }) +
        (report.surface_stress[i][j] / grid.domain().cell_volume());
  });
  global_sum(grid.comm(), sums);
  for (double& sum : sums) sum /= static_cast<double>(grid.domain().box().count());

  BulkStress bulk{.least_rate = 1e-9 * now.clock.max_speed / grid.domain().min_spacing()};
  for_each_stress_entry(grid.dim(), [&](std::size_t n, int i, int j) {
    const std::span means = std::span(sums).subspan(n * sums_per_entry);
    bulk.whole[i][j] = bulk.whole[j][i] = means[of_mixture] + means[of_solid] - (i == j ? sums.back() : 0);
    bulk.of_bodies[i][j] = bulk.of_bodies[j][i] = means[of_mixture] - means[of_fluid] + means[of_solid];
    bulk.strain_rate[i][j] = bulk.strain_rate[j][i] = means[rate];
  });
  return bulk;
}

}  // namespace refmap::internal
