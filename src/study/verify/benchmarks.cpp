// The cylinder of Schäfer and Turek, the flags of Turek and Hron, and Cook's membrane.
#include "refmap/study/verify/checks.hpp"
#include "refmap/study/verify/measure.hpp"

namespace refmap::internal {
namespace {

constexpr const char* schaefer = "Schäfer & Turek, Notes Numer. Fluid Mech. 52 (1996)";
constexpr const char* turek = "Turek & Hron, Lect. Notes Comput. Sci. Eng. 53 (2006)";
constexpr double diameter = 0.1;

/// 2F / (ρU²D)
Curve coefficient(const Check& check, const RunResult& run, const std::string& column, double speed) {
  Curve curve = check.recorded(run, "forces.csv", "cylinder", column);
  for (double& force : curve.y) force *= 2 / (speed * speed * diameter);
  return curve;
}

}  // namespace

void check_cylinder_in_channel(Check& check) {
  const std::string cells = check.full() ? "domain.cells=[660,123]" : "domain.cells=[440,82]";
  const RunResult steady =
      check.run("re_20", "cylinder_in_channel", {cells, "constants.speed=0.2", "output.diagnostics_every=0.5"});
  check.require("Re 20: drag coefficient", coefficient(check, steady, "force_x", 0.2).y.back(), within_percent(5.58, 3),
                schaefer);
  check.report("Re 20: lift coefficient", coefficient(check, steady, "force_y", 0.2).y.back(),
               "published: 0.0104 to 0.0110");

  const RunResult shedding = check.run("re_100", "cylinder_in_channel", {cells});
  Curve drag = coefficient(check, shedding, "force_x", 1);
  Curve lift = coefficient(check, shedding, "force_y", 1);
  const double settled = shedding.setup.time.end - 1.2;
  const Oscillation of_lift = last_oscillation(lift, settled);
  const Oscillation of_drag = last_oscillation(drag, settled);
  check.require("Re 100: Strouhal number", of_lift.frequency * diameter, within_percent(0.3, 3), schaefer);
  check.report("Re 100: greatest drag coefficient", of_drag.mean + of_drag.amplitude, "published: 3.22 to 3.24");
  check.report("Re 100: greatest lift coefficient", of_lift.mean + of_lift.amplitude, "published: 0.99 to 1.01");
  drag.name = "drag";
  lift.name = "lift";
  check.figure("coefficients", "t", "coefficient at Re 100", {drag, lift});
}

void check_flag(Check& check) {
  std::vector<Curve> tips;
  for (const int across : check.full() ? std::vector{4, 5, 6} : std::vector{4}) {
    const RunResult run = check.run(std::to_string(across), "flag",
                                    {fmt::format("domain.cells=[{},{}]", 125 * across, ((41 * across) + 1) / 2)});
    Curve& tip = tips.emplace_back(check.recorded(run, "markers.csv", "tip", "y"));
    tip.name = fmt::format("{} cells thick", across);
    const Oscillation flutter = last_oscillation(tip, run.setup.time.end - 2);
    check.require(tip.name + ": frequency", flutter.frequency, within_percent(2, 10), turek);
    check.report(tip.name + ": amplitude of the tip", flutter.amplitude, "published: 0.0806");
  }
  check.figure("tip", "t", "y of the tip", tips);
}

void check_light_flag(Check& check) {
  const RunResult run = check.run("fsi3", "flag",
                                  {"constants.speed=2", "constants.young=5.6e6", "solid.flag.density=1000",
                                   "time.end=4.5", "domain.cells=[625,103]", "output.diagnostics_every=0.002"});
  Curve tip = check.recorded(run, "markers.csv", "tip", "y");
  tip.name = "FSI3";
  const Oscillation flutter = last_oscillation(tip, run.setup.time.end - 0.6);
  check.require("frequency", flutter.frequency, within_percent(5.5, 5), turek);
  check.require("amplitude of the tip", flutter.amplitude, within_percent(0.03499, 5), turek);
  check.report("mean rise of the tip", flutter.mean - tip.y.front(), "published: 0.00147");
  check.figure("tip", "t", "y of the tip", {tip});
}

void check_hanging_flag(Check& check) {
  const RunResult run = check.run("csm1", "hanging_flag");
  for (const auto& [axis, published] : {std::pair{"x", -0.007187}, std::pair{"y", -0.06610}}) {
    const Curve tip = check.recorded(run, "markers.csv", "tip", axis);
    check.require(fmt::format("the tip's move along {}", axis), tip.y.back() - tip.y.front(),
                  within_percent(published, 5), turek);
  }
}

void check_cooks_membrane(Check& check) {
  constexpr double load = 100;
  const auto load_of = [&](const RunResult& run) {
    return -check.recorded(run, "forces.csv", "panel.edge", "force_y").y.back();
  };
  // The grid samples the loaded strip, so a first run finds what share of the load it takes.
  const double share = load_of(check.run("first", "cooks_membrane")) / load;
  const RunResult run = check.run("scaled", "cooks_membrane", {fmt::format("constants.traction={}", 6.25 / share)});
  const Curve corner = check.recorded(run, "markers.csv", "corner", "y");
  check.require("load", load_of(run), within_percent(load, 2), "the benchmark's");
  const double settled = last_oscillation(corner, run.setup.time.end - 50).mean;  // it still swings a little
  check.require("rise of the top corner", settled - corner.y.front(), within_percent(6.908, 5),
                "Cook's membrane at finite strain, in Krysl's FinEALE");
}

}  // namespace refmap::internal
