#include "refmap/study/energy_watch.hpp"

#include <fmt/format.h>

namespace refmap::internal {
namespace {

bool is_driven(const Case& setup) {
  bool driven = setup.fluid.prescribed_velocity || !is_zero(setup.forcing.body_force) ||
                !is_zero(setup.forcing.pressure_gradient);
  for (const Solid& solid : setup.solids) {
    driven = driven || solid.activity;
    for (const Anchor& anchor : solid.anchors) driven = driven || !is_zero(anchor.displacement);
  }
  for (int axis = 0; axis < setup.domain.dim; ++axis) {
    for (const Side& side : setup.sides[axis]) driven = driven || !is_zero(side.velocity);
  }
  return driven;
}

}  // namespace

EnergyWatch::EnergyWatch(const Case& setup) : watching_(!is_driven(setup)) {}

std::optional<std::string> EnergyWatch::look_at(const Diagnostics& row) {
  if (!first_total_) first_total_ = row.total_energy();
  most_in_motion_ = std::max(most_in_motion_, row.kinetic_energy + row.strain_energy);
  const double gain = row.total_energy() - *first_total_;
  // Early in a fall from rest there is little motion to compare with, so the potential counts too.
  const double scale = most_in_motion_ + std::abs(row.potential_energy);
  if (!watching_ || gain <= 0.02 * scale) return std::nullopt;
  watching_ = false;
  return fmt::format(
      "by t = {:.6g} the total energy has risen by {:.0f} %, though nothing drives the flow. Either bodies started in "
      "contact, or a thin part or sharp notch is not resolved: look at det_f.",
      row.time, 100 * gain / scale);
}

}  // namespace refmap::internal
