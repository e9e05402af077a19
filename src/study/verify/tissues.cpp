// Regions, surface tension, and beads in the channels of deformability cytometry.
#include <cmath>
#include <numbers>

#include "refmap/measure/readings.hpp"
#include "refmap/simulation/instant.hpp"
#include "refmap/study/verify/checks.hpp"
#include "refmap/study/verify/measure.hpp"

namespace refmap::internal {
namespace {

void require_eshelby(Check& check, int dim, const Check::Overrides& overrides) {
  const RunResult run = check.run(fmt::format("{}d", dim), "inclusion", overrides);
  const double shear =
      (check.last(run, "markers.csv", "above", "x") + check.last(run, "markers.csv", "beside", "y")) / 0.5;
  constexpr double contrast = 5;
  check.require(fmt::format("{}D: strain of the inclusion over that far away", dim), shear / 0.01,
                within_percent((dim + 2) / (dim + (2 * contrast)), 3), "Eshelby, Proc. R. Soc. A 241 (1957)");
}

void require_rest(Check& check, int dim, const Check::Overrides& overrides) {
  const RunResult run = check.run(fmt::format("round_{}d", dim), "drop", overrides);
  const double jump =
      check.last(run, "probes.csv", "inside", "pressure") - check.last(run, "probes.csv", "outside", "pressure");
  check.require(fmt::format("{}D: jump in pressure × R/γ", dim), jump, within_percent(dim - 1, 1), "Laplace's law");
  check.require(fmt::format("{}D: largest speed at the end × μ/γ", dim),
                run.rows.back().max_speed * run.setup.fluid.viscosity, at_most(1e-5), "rest");
}

/// A point of one of dclab's tables.
struct Bead {
  bool is_in_tube;
  double area;  ///< Of the outline, in µm².
  double deformation;
  double youngs_modulus;
};

/// Gives the outline's area and the deformation.
std::array<double, 2> run_bead(Check& check, const Bead& bead, double radius, int cells) {
  Check::Overrides overrides{
      fmt::format("constants.radius={}", radius), "output.fields_every=0",
      fmt::format("constants.youngs_modulus={}", bead.youngs_modulus),
      fmt::format("domain.cells=[{},{},{}]", bead.is_in_tube ? cells * 10 / 3 : 4 * cells, cells, cells)};
  if (!bead.is_in_tube) {
    overrides.insert(overrides.end(),
                     {"obstacle=[]", "domain.upper=[40e-6,10e-6,10e-6]",
                      "fluid.viscosity={type='power_law',consistency=0.4057,index=0.6039,largest=0.1}"});
  }
  std::array<double, 2> result{};
  check.run(fmt::format("area{}_{}", bead.area, cells), "cytometry", overrides, [&](Simulation& simulation) {
    const Instant& now = instant_of(simulation.state());
    result = {2e12 * measure_outlines(now)[0].area, 1 - measure_forms(now)[0].value_or(BodyForm{}).circularity};
  });
  return result;
}

}  // namespace

void check_inclusion(Check& check) {
  require_eshelby(check, 2, {"output.fields_every=0"});
  if (!check.full()) return;
  const auto wall = [](int sign) {
    return fmt::format("velocity=['{}*shear*(1 - cos(2*pi*t))*(t < 1)',0,0]", 4 * sign);
  };
  require_eshelby(
      check, 3,
      {"output.fields_every=0", "domain={lower=[-4,-4,0],upper=[4,4,4],cells=[64,64,32]}", "boundary.z=slip",
       "boundary.y_low." + wall(-1), "boundary.y_high." + wall(1), "fluid.density=1e-2", "time.end=3",
       "solid.matrix.shape={type='layer',axis='y',from=-4,to=4}", "marker.above.at=[0,0.5,0]",
       "marker.beside.at=[0.5,0,0]", "solid.matrix.region.inclusion.shape={type='sphere',center=[0,0,0],radius=1}"});
}

void check_drop(Check& check) {
  require_rest(check, 2, {"solid.drop.shape.radii=[1,1]", "output.fields_every=0"});
  require_rest(
      check, 3,
      {"domain={lower=[0,0,0],upper=[2,2,2],cells=[24,24,24]}", "boundary={x='slip',y='slip',z='slip'}",
       "solid.drop.shape={type='sphere',center=[0,0,0],radius=1}", "solid.drop.attach=['x_low','y_low','z_low']",
       "probe.inside.at=[0,0,0]", "probe.outside.at=[1.6,1.6,1.6]", "output.fields_every=0"});
  // Per πR², the second mode of amplitude ε has the elastic energy 3Gε²/2, and that of the surface is 3γε²/2R.
  const double start = (1.05 - (1 / 1.05)) / (1.05 + (1 / 1.05));
  for (const double modulus : {1.0, 0.1}) {
    const RunResult run = check.run(fmt::format("ellipse_{}", modulus), "drop",
                                    {fmt::format("solid.drop.shear_modulus={}", modulus), "output.fields_every=0"});
    check.require(fmt::format("Taylor's parameter of an ellipse, over its first, GR/γ = {}", modulus),
                  check.last(run, "deformation.csv", "drop", "taylor") / start,
                  within_percent(modulus / (modulus + 1), 3), "the least energy, at small strain");
  }
}

void check_cytometry(Check& check) {
  for (const Bead& bead :
       {Bead{true, 60.4, 0.0377, 1489}, Bead{true, 99.5, 0.0781, 1489}, Bead{true, 148.9, 0.0611, 2215},
        Bead{false, 60.3, 0.0309, 750}, Bead{false, 97.4, 0.0126, 1476}}) {
    // The tables give the area of the deformed outline, so a coarse run finds the radius.
    const double guess = 1e-6 * std::sqrt(bead.area / std::numbers::pi);
    const double radius = guess * std::sqrt(bead.area / run_bead(check, bead, guess, bead.is_in_tube ? 18 : 15)[0]);
    const auto [area, deformation] = run_bead(check, bead, radius, bead.is_in_tube ? 30 : 25);
    const std::string name = fmt::format("{}, {} µm²", bead.is_in_tube ? "tube" : "square channel", bead.area);
    check.report(name + ": area", area);
    check.require(name + ": 1 − circularity", deformation, within_percent(bead.deformation, 10),
                  bead.is_in_tube ? "dclab's table LE-2D-FEM-19" : "dclab's table HE-3D-FEM-22");
  }
}

}  // namespace refmap::internal
