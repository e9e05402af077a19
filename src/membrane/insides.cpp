// The membranes on the grid: the fluid within them, their distance, and what can go wrong with them.
#include <fmt/format.h>

#include "refmap/geometry/messages.hpp"
#include "refmap/geometry/vectors.hpp"
#include "refmap/membrane/constants.hpp"
#include "refmap/membrane/filling.hpp"
#include "refmap/membrane/membranes.hpp"
#include "refmap/model/sides.hpp"
#include "refmap/parallel/phase.hpp"

namespace refmap::internal {
namespace {

struct Fault {
  std::string what;
  Vector place;
};

std::optional<Fault> fault_of_mesh(const Case& setup, const Sheet& sheet, std::span<const Vector> x) {
  const Domain& domain = setup.domain;
  const Vector inverse_h = domain.inverse_spacing();
  for (const Facet& facet : sheet.mesh().facets) {
    for (int n = 0; n < domain.dim; ++n) {
      Vector edge = minus(x[facet[n]], x[facet[(n + 1) % domain.dim]]);
      for (int axis = 0; axis < 3; ++axis) edge[axis] *= inverse_h[axis];
      if (!(squared_norm(edge) < square(chosen::longest_edge)))
        return Fault{"is stretched until its vertices are two cells apart, and would leak,", x[facet[n]]};
    }
  }
  if (const auto vertex = sheet.find_fold(x)) return Fault{"is tangled", x[*vertex]};
  for (const Vector& point : x) {
    for (int n = 0; n < 2 * domain.dim; ++n) {
      const SideType type = setup.sides[n / 2][n % 2].type;
      const double depth = n % 2 == 0 ? domain.lower[n / 2] - point[n / 2] : point[n / 2] - domain.upper[n / 2];
      if (depth > 0.5 * domain.spacing(n / 2) && (type == SideType::wall || type == SideType::slip))
        return Fault{"has crossed the side " + side_name(n / 2, n % 2), point};
    }
  }
  const double ratio = enclosed_volume(sheet.mesh(), x) / sheet.volume();
  if (std::abs(ratio - 1) <= setup.numerics.volume_tolerance) return std::nullopt;
  return Fault{fmt::format("has {:.0f} % of its volume", 100 * ratio), x[0]};
}

bool is_within_open_sides(const Domain& domain, std::span<const Vector> positions) {
  const Bounds bounds = bounds_of(positions);
  for (int axis = 0; axis < domain.dim; ++axis) {
    const double margin = domain.spacing(axis);
    if (!domain.periodic[axis] &&
        (bounds.lower[axis] < domain.lower[axis] - margin || bounds.upper[axis] > domain.upper[axis] + margin))
      return false;
  }
  return true;
}

}  // namespace

Windows::Values Membranes::shares_within() const {
  Windows::Values shares = windows_->filled(0);
  for (std::size_t n = 0; n < capsules_.size(); ++n) {
    add_shares_within(grid_->domain(), sheet(capsules_[n].number).mesh(), capsules_[n].positions, windows_->layout(n),
                      &shares[windows_->start(n)]);
  }
  return shares;
}

Windows::Values Membranes::distances() const {
  Windows::Values values = shares_within();
  const double limit = (chosen::window_reach - 1) * grid_->domain().min_spacing();
  for (std::size_t n = 0; n < capsules_.size(); ++n) {
    shares_to_distance(grid_->domain(), sheet(capsules_[n].number).mesh(), capsules_[n].positions, windows_->layout(n),
                       limit, &values[windows_->start(n)]);
  }
  std::ranges::replace_if(values, [limit](double value) { return value > 0.999 * limit; }, endless);
  return values;
}

Scratch Membranes::summed(const Windows::Values& values) const {
  Scratch sum = workspace_->take(grid_->layout(), 1);
  (*sum)[0].fill(0);
  windows_->combine(MPI_SUM, values, (*sum)[0]);
  grid_->exchange({(*sum).data()}, ghost_width);
  grid_->mirror((*sum)[0]);
  return sum;
}

void Membranes::mix(Field& fluid_viscosity) const {
  if (!setup_->has_inner_viscosity()) return;
  const PhaseTimer timer(Phase::mix);
  Windows::Values shares = shares_within();
  Windows::Values viscosities = shares;
  for (std::size_t n = 0; n < capsules_.size(); ++n) {
    const std::optional<double>& inner = setup_->membranes[capsules_[n].number].inner_viscosity;
    for (Offset at = windows_->start(n); at < windows_->start(n + 1); ++at) {
      shares[at] = inner ? std::clamp(shares[at], 0.0, 1.0) : 0;
      viscosities[at] = shares[at] * inner.value_or(0);
    }
  }
  const Scratch share = summed(shares);
  const Scratch inner = summed(viscosities);
  for_each_cell(grid_->layout().box(), grid_->layout(),
                [chi = (*share)[0].data(), added = (*inner)[0].data(), mu = fluid_viscosity.data()](Offset at) {
                  mu[at] = ((larger(1 - chi[at], 0) * mu[at]) + added[at]) / larger(chi[at], 1);
                });
}

void Membranes::lower_to_distance(Field& distance) const {
  if (!empty()) windows_->combine(MPI_MIN, distances(), distance);
}

void Membranes::mark(int first_id, Field& ids) const {
  if (empty()) return;
  Windows::Values values = distances();
  for (std::size_t n = 0; n < capsules_.size(); ++n) {
    for (Offset at = windows_->start(n); at < windows_->start(n + 1); ++at)
      values[at] = values[at] < 0 ? first_id + capsules_[n].number : -endless;
  }
  windows_->combine(MPI_MAX, values, ids);
}

std::optional<std::string> Membranes::find_fault() const {
  const Domain& domain = grid_->domain();
  const Windows::Values own = shares_within();
  const Windows::Values all = windows_->read((*summed(own))[0]);
  for (std::size_t n = 0; n < capsules_.size(); ++n) {
    const Capsule& capsule = capsules_[n];
    // Beyond an open side it has no flow of its own to keep it in shape.
    if (!is_within_open_sides(domain, capsule.positions) && has_side(setup_->sides, SideType::outflow)) continue;
    std::optional<Fault> fault = fault_of_mesh(*setup_, sheet(capsule.number), capsule.positions);
    for_each_index(windows_->layout(n).box(), [&](const Cell& cell) {
      const Offset at = windows_->start(n) + windows_->layout(n).offset(cell);
      constexpr double margin = 0.1;
      if (!fault && own[at] < -margin) fault = {"has crossed itself", domain.center(cell)};
      if (!fault && own[at] > 0.5 && all[at] > 1 + margin) fault = {"has crossed a membrane", domain.center(cell)};
    });
    if (!fault) continue;
    for (int axis = 0; axis < domain.dim; ++axis) {
      if (domain.periodic[axis])
        fault->place[axis] -=
            domain.length(axis) * std::floor((fault->place[axis] - domain.lower[axis]) / domain.length(axis));
    }
    return fmt::format("the membrane \"{}\" {} near {}", setup_->membranes[capsule.number].name, fault->what,
                       describe_point(fault->place, domain.dim, 4));
  }
  return std::nullopt;
}

}  // namespace refmap::internal
