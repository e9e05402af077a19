// Capsules and red cells in shear.
#include <cmath>
#include <numbers>

#include "refmap/study/verify/checks.hpp"
#include "refmap/study/verify/measure.hpp"

namespace refmap::internal {
namespace {

double largest_change_of_volume(const RunResult& run) {
  const double first = run.rows[0].bodies[0].volume;
  return largest_departure(history(run, "", [first](const Diagnostics& row) { return row.bodies[0].volume / first; }),
                           1);
}

/// In degrees, of an angle that the table wraps to this period.
double whole_turn(const Curve& angle, double period) {
  double sum = 0;
  for (std::size_t n = 1; n < angle.y.size(); ++n) sum += std::remainder(angle.y[n] - angle.y[n - 1], period);
  return -sum;
}

struct Turns {
  double of_shape;
  double of_material;
};

Turns turns_of_red_cell(Check& check, int dim, double ratio) {
  Check::Overrides overrides{"output.fields_every=0",
                             "constants.capillary=0.3",
                             "time.end=20",
                             "membrane.capsule.material={type='skalak',area_ratio=100}",
                             "membrane.capsule.bending_modulus=0.003",
                             fmt::format("membrane.capsule.inner_viscosity={}", ratio)};
  if (dim == 2) {
    overrides.insert(overrides.end(), {"domain={lower=[-3,-3],upper=[3,3],cells=[72,72]}", "fluid.velocity=['y',0]",
                                       "boundary={x='periodic',y_low={velocity=[-3,0]},y_high={velocity=[3,0]}}",
                                       "membrane.capsule.shape={type='red_cell',center=[0,0],radius=1}"});
  } else {
    overrides.insert(overrides.end(),
                     {"domain={lower=[-2,-2,-1.5],upper=[2,2,1.5],cells=[40,40,30]}", "time.end=14",
                      "boundary.y_low.velocity=[-2,0,0]", "boundary.y_high.velocity=[2,0,0]",
                      "membrane.capsule.shape={type='red_cell',center=[0,0,0],radius=1,rotation=[90,0,0]}"});
  }
  const RunResult run = check.run(fmt::format("{}d_{}", dim, ratio), "capsule_in_shear", overrides);
  const auto column = [&](const char* name) { return check.recorded(run, "deformation.csv", "capsule", name); };
  const Curve area = column("surface_area");
  const std::string label = fmt::format("{}D, viscosity ratio {}: largest change of ", dim, ratio);
  check.require(label + "area", largest_departure(area, area.y[0]) / area.y[0], at_most(0.01), "Skalak's law");
  check.report(label + "volume", largest_change_of_volume(run));
  if (dim == 2) return {whole_turn(column("angle"), 180), whole_turn(column("rotation"), 360)};
  // The shortest axis stays in the plane of shear.
  Curve angle = column("axis_3_y");
  const Curve along_x = column("axis_3_x");
  for (std::size_t n = 0; n < angle.y.size(); ++n)
    angle.y[n] = std::atan2(angle.y[n], along_x.y[n]) * 180 / std::numbers::pi;
  return {whole_turn(angle, 180), whole_turn(column("rotation_z"), 360)};
}

}  // namespace

void check_capsule(Check& check) {
  struct Published {
    double capillary;
    double taylor;
    double steady_at;
  };
  for (const auto [capillary, taylor, steady_at] : {Published{0.025, 0.150, 2}, {0.05, 0.261, 3}, {0.2, 0.500, 6}}) {
    std::vector<double> found;
    for (const int cells : {32, 64}) {
      const RunResult run =
          check.run(fmt::format("{}_{}", capillary, cells), "capsule_in_shear",
                    {fmt::format("constants.capillary={}", capillary), fmt::format("time.end={}", steady_at),
                     fmt::format("domain.cells=[{0},{0},{0}]", cells), "output.fields_every=0"});
      const std::string label = fmt::format("Ca = {}, {} cells per radius: ", capillary, cells / 8);
      found.push_back(check.last(run, "deformation.csv", "capsule", "taylor"));
      if (cells == 32) {
        check.report(label + "Taylor's parameter", found.back());
      } else {
        check.require(label + "Taylor's parameter", found.back(), within_percent(taylor, 4),
                      "Ramanujan & Pozrikidis, J. Fluid Mech. 361 (1998)");
      }
      check.require(label + "largest change of volume", largest_change_of_volume(run), at_most(0.003),
                    "an interpolant without divergence");
    }
    // The splines smear the kink of the velocity at the membrane, which is an error of first order.
    check.report(fmt::format("Ca = {}: Taylor's parameter, extrapolated", capillary), (2 * found[1]) - found[0]);
  }
}

void check_red_cell(Check& check) {
  constexpr const char* source = "Keller & Skalak, J. Fluid Mech. 120 (1982)";
  for (int dim = 2; dim <= (check.full() ? 3 : 2); ++dim) {
    const Turns thin = turns_of_red_cell(check, dim, 0.2);
    check.require(fmt::format("{}D, thin inside: turn of the shape, in degrees", dim), thin.of_shape, within(0, 45),
                  source);
    check.require(fmt::format("{}D, thin inside: turn of the membrane", dim), thin.of_material, at_least(135), source);
    check.require(fmt::format("{}D, thick inside: turn of the shape", dim), turns_of_red_cell(check, dim, 20).of_shape,
                  at_least(135), source);
  }
}

}  // namespace refmap::internal
