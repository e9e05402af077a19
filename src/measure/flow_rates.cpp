// The volume that crosses a plane: the faces' fluxes, interpolated between the two layers of faces around it.
#include "refmap/measure/point_stencil.hpp"
#include "refmap/measure/readings.hpp"
#include "refmap/simulation/instant.hpp"

namespace refmap::internal {
namespace {

/// Of the cell's cross-section, within the section's part of the plane.
double area_within(const Domain& domain, const Section& section, const Cell& cell) {
  double area = 1;
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (axis == section.normal) continue;
    const auto in_cell = [&](double x) {
      return std::clamp(((x - domain.lower[axis]) / domain.spacing(axis)) - cell[axis], 0.0, 1.0);
    };
    area *= (in_cell(section.part.upper[axis]) - in_cell(section.part.lower[axis])) * domain.spacing(axis);
  }
  return area;
}

double own_flow_rate(const Grid& grid, const Field& velocity, const Section& section) {
  const Domain& domain = grid.domain();
  const int axis = section.normal;
  const double place = (wrapped(domain, axis, section.position) - domain.lower[axis]) / domain.spacing(axis);
  const int index = std::clamp(static_cast<int>(std::floor(place)), 0, domain.cells[axis] - 1);
  double rate = 0;
  for_each_index(intersection(grid.owned(), domain.box().with(axis, index, index + 1)), [&](const Cell& cell) {
    const Offset at = grid.layout().offset(cell);
    rate += area_within(domain, section, cell) *
            std::lerp(velocity[at], velocity[at + grid.layout().stride(axis)], place - index);
  });
  return rate;
}

}  // namespace

std::vector<double> measure_flow_rates(const Instant& now, std::span<const Section> sections) {
  std::vector<double> rates;
  for (const Section& section : sections)
    rates.push_back(own_flow_rate(now.grid, (*now.face_velocity)[section.normal], section));
  global_sum(now.grid.comm(), rates);
  return rates;
}

}  // namespace refmap::internal
