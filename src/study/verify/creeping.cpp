// Flows at a Reynolds number of 10⁻⁶, which take implicit steps.
#include <cmath>
#include <numbers>

#include "refmap/study/verify/checks.hpp"
#include "refmap/study/verify/measure.hpp"

namespace refmap::internal {
namespace {

using std::numbers::pi;

/// Each obstacle of both inputs bears a force of one, in a unit of volume.
double force_over_velocity(Check& check, const std::string& input, int cells, int dim) {
  const RunResult run =
      check.run(fmt::format("{}_{}", input, cells), input, {cells_override(cells, dim), "output.fields_every=0"});
  return run.setup.fluid.density / run.rows.back().momentum[0];
}

constexpr double axis_ratio = 2;
constexpr double half_period = pi * (axis_ratio + (1 / axis_ratio));

/// The ellipse starts upright, where it turns fastest, so its time to be upright again is sharp.
double tumbling_period(Check& check, int gap, std::vector<Curve>& curves) {
  const RunResult run = check.run(fmt::format("gap{}", gap), "tumbling_ellipse",
                                  {fmt::format("constants.gap={}", gap), cells_override(gap * (check.full() ? 16 : 8)),
                                   fmt::format("time.end={}", 1.1 * half_period), "output.fields_every=0"});
  Curve& turned = curves.emplace_back(check.recorded(run, "deformation.csv", "ellipse", "angle"));
  turned.name = fmt::format("gap {}", gap);
  double last = 0;
  for (double& angle : turned.y) last = angle = last + std::remainder(90 - angle - last, 180);
  const double period = 2 * value_at({.name = "time", .x = turned.y, .y = turned.x}, 180);
  check.report(fmt::format("period × shear rate, gap {}", gap), period);
  return period;
}

/// In a shear flow that starts at once, a disc's strain e obeys (μₛ + μ) de/dt + Ge = 2μE.
double relaxation_time(Check& check, double viscosity, int gap, int cells) {
  const double tau = viscosity + 1;
  const RunResult run = check.run(fmt::format("viscosity{}_{}", viscosity, cells), "disc_in_shear",
                                  {fmt::format("constants.gap={}", gap), cells_override(cells), "fluid.density=1e-6",
                                   fmt::format("constants.shear_rate={}", 0.01 / tau), "solid.disc.shear_modulus=1",
                                   fmt::format("solid.disc.viscosity={}", viscosity),
                                   fmt::format("time.end={}", 2.5 * tau), "output.fields_every=0"});
  const Curve strain =
      history(run, "strain", [](const Diagnostics& row) { return std::sqrt(row.bodies[0].strain_energy); });
  // Equal intervals of an exponential approach shrink by exp(−interval/τ), whatever its limit.
  const auto rise = [&](double from) { return value_at(strain, (from + 1) * tau) - value_at(strain, from * tau); };
  return tau / std::log(rise(0.25) / rise(1.25));
}

}  // namespace

void check_stokes_drag(Check& check) {
  constexpr double c = 0.1;
  const double of_cylinder = 4 * pi / ((-0.5 * std::log(c)) - 0.738 + c - (0.887 * c * c) + (2.038 * c * c * c));
  for (const int cells : {32, 64}) {
    check.require(fmt::format("cylinders: F/μU, {} cells", cells),
                  force_over_velocity(check, "cylinder_array", cells, 2), within_percent(of_cylinder, 2),
                  "Sangani & Acrivos, Int. J. Multiphase Flow 8 (1982)");
  }
  const double radius = std::cbrt(3 * 0.064 / (4 * pi));
  const int cells = check.full() ? 64 : 32;
  check.require(fmt::format("spheres: F/6πμaU, {} cells", cells),
                force_over_velocity(check, "sphere_array", cells, 3) / (6 * pi * radius), within_percent(2.810, 2),
                "Zick & Homsy, J. Fluid Mech. 115 (1982)");
}

void check_jeffery(Check& check) {
  std::vector<Curve> curves;
  const double narrow = tumbling_period(check, 8, curves);
  const double wide = tumbling_period(check, 12, curves);
  // Walls and periodic images slow the turn by a part that falls as gap⁻².
  check.require("period × shear rate, for distant walls", wide + ((wide - narrow) / (std::pow(12.0 / 8, 2) - 1)),
                within_percent(2 * half_period, 2), "Jeffery, Proc. R. Soc. A 102 (1922)");
  Curve& exact = curves.emplace_back("Jeffery", Style::points);
  for (int n = 0; n <= 20; ++n) {
    const double phase = pi * n / 20;
    exact.add(half_period * n / 20, std::atan2(axis_ratio * std::sin(phase), std::cos(phase)) * 180 / pi);
  }
  check.figure("angle", "t", "angle turned, in degrees", curves);
}

void check_relaxation(Check& check) {
  check.require("τG/μ, a body as viscous as the fluid", relaxation_time(check, 1, 16, 128), within_percent(2, 2),
                "Stokes flow, small strain");
  // So viscous a body hardly feels the walls, but its time depends on where the viscosity ends.
  check.report("τG/μ, 300 times as viscous, 8 cells a radius", relaxation_time(check, 300, 8, 64));
  check.require("τG/μ, 300 times as viscous, 32 cells a radius", relaxation_time(check, 300, 8, 256),
                within_percent(301, 2), "Stokes flow, small strain");
}

}  // namespace refmap::internal
