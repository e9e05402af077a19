// Whether what flows in can flow out.
#include <fmt/format.h>

#include <cmath>

#include "refmap/case/samples.hpp"
#include "refmap/case/sections.hpp"
#include "refmap/model/sides.hpp"

namespace refmap::internal {
namespace {

/// The volume that enters and that leaves per unit of time, by the midpoint rule.
std::array<double, 2> flow_rates(const Case& setup, double time) {
  Domain lattice = setup.domain;
  for (int& count : lattice.cells) count = std::min(count, lattice.dim == 2 ? 1024 : 64);
  std::array<double, 2> rates{};
  for_each_side(lattice.dim, [&](int axis, int side) {
    if (setup.sides[axis][side].type != SideType::inflow) return;
    const int face = side * lattice.cells[axis];
    const double inward_area = (side == 0 ? 1 : -1) * lattice.cell_volume() / lattice.spacing(axis);
    for_each_index(lattice.box().with(axis, face, face + 1), [&](const Cell& cell) {
      const double rate = inward_area * setup.sides[axis][side].velocity[axis](lattice.face_center(cell, axis), time);
      rates[rate > 0 ? 0 : 1] += std::abs(rate);
    });
  });
  return rates;
}

}  // namespace

void check_open_sides(const CaseTable& table, const Case& setup) {
  if (!table.document().space_is_sound || !has_side(setup.sides, SideType::inflow)) return;
  std::string key;
  for_each_side(setup.domain.dim, [&](int axis, int side) {
    if (key.empty() && setup.sides[axis][side].type == SideType::inflow) key = side_name(axis, side);
  });
  if (setup.fluid.prescribed_velocity) table.report(key, "an inflow has no effect on fluid.prescribed_velocity");
  if (has_side(setup.sides, SideType::outflow)) return;
  constexpr int samples = 17;  // a prime, so that they do not all fall on the zeros of a sine
  for (int n = 0; n < samples; ++n) {
    const double time = end_time(table.document()) * n / samples;
    const auto [in, out] = flow_rates(setup, time);
    if (!std::isfinite(in + out)) continue;  // a fault of the formula, not of the balance
    // Obstacles may cover part of a side, which only the run can tell.
    const bool balanced =
        setup.obstacles.empty() ? std::abs(in - out) <= tolerated_imbalance * std::max(in, out) : (in > 0) == (out > 0);
    if (balanced) continue;
    table.report(key, fmt::format("at t = {:.4g}, a volume of {:.4g} per unit time flows in and {:.4g} flows out: an "
                                  "imbalance of {:.4g}. Make a side an outflow",
                                  time, in, out, in - out));
    return;
  }
}

}  // namespace refmap::internal
