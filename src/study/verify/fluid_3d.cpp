// The fluid alone in 3D, against published solutions on much finer grids.
#include <cmath>
#include <numbers>

#include "refmap/study/verify/checks.hpp"
#include "refmap/study/verify/measure.hpp"

namespace refmap::internal {
namespace {

constexpr const char* dairay = "Dairay et al., J. Comput. Phys. 337 (2017)";
constexpr const char* albensoeder = "Albensoeder & Kuhlmann, J. Comput. Phys. 206 (2005)";

/// The slope between neighbouring points.
Curve rate_of(const Curve& curve) {
  Curve rate{.name = curve.name};
  for (std::size_t n = 1; n < curve.x.size(); ++n)
    rate.add((curve.x[n - 1] + curve.x[n]) / 2, (curve.y[n] - curve.y[n - 1]) / (curve.x[n] - curve.x[n - 1]));
  return rate;
}

}  // namespace

void check_taylor_green_3d(Check& check) {
  constexpr double volume = std::numbers::pi * std::numbers::pi * std::numbers::pi;
  constexpr double initial_energy = 0.125;
  const Curve energies{
      "Dairay et al.", Style::points, {2, 4, 6, 8, 10}, {0.123917, 0.121508, 0.113581, 0.098290, 0.074480}};
  const Curve rates{
      "Dairay et al.", Style::points, {3, 5, 7, 8.98, 10}, {0.0011265, 0.004127, 0.007364, 0.012856, 0.011273}};

  Curve errors{"largest error in energy / initial energy", Style::loglog};
  Curve early_errors{"relative error in dissipation at t = 3", Style::loglog};
  std::vector<Curve> curves;
  for (const int cells : check.full() ? std::vector{32, 64, 96} : std::vector{16, 32, 64}) {
    const RunResult run =
        check.run(std::to_string(cells), "taylor_green_3d", {cells_override(cells, 3), "output.fields_every=0"});
    const std::string name = fmt::format("{}³", cells);
    const Curve energy = history(run, name, [](const Diagnostics& row) { return row.kinetic_energy / volume; });
    curves.push_back(
        rate_of(history(run, name, [](const Diagnostics& row) { return row.dissipated_energy / volume; })));
    errors.add(cells, largest_difference(energy, energies) / initial_energy);
    early_errors.add(cells, std::abs((value_at(curves.back(), rates.x[0]) / rates.y[0]) - 1));
  }
  require_falling(check, errors);
  require_falling(check, early_errors);
  // Only the early flow is resolved. Later the least eddies are below a cell, and no order can be expected.
  check.require("order of the dissipation at t = 3", last_order(early_errors), within(2, 0.5), "central differences");
  check.require("error in energy on the finest grid", errors.y.back(), at_most(0.03), dairay);
  check.require("peak of the mean dissipation", highest(curves.back()), within_percent(highest(rates), 10), dairay);
  curves.push_back(rates);
  check.figure("dissipation", "t", "mean dissipation", curves);
}

void check_cubic_cavity(Check& check) {
  const Curve published_u{"Albensoeder & Kuhlmann",
                          Style::points,
                          {-0.4062, -0.2734, 0, 0.3047, 0.4063},
                          {-0.24407, -0.1758, -0.03674, 0.15223, 0.43423}};
  const Curve published_v{
      "Albensoeder & Kuhlmann", Style::points, {-0.3516, 0, 0.2187, 0.3984}, {0.12183, 0.00802, -0.10999, -0.27293}};

  Curve errors{"largest error on the centre lines", Style::loglog};
  std::vector<Curve> u;
  std::vector<Curve> v;
  for (const int cells : check.full() ? std::vector{32, 48, 64} : std::vector{24, 32, 48}) {
    const Check::Overrides grid{fmt::format("domain.cells=[{0},{0},{1}]", cells, cells / 2), "output.fields_every=0"};
    check.run(std::to_string(cells), "cubic_cavity", grid, [&](Simulation& simulation) {
      const int beside_mirror = (cells / 2) - 1;  // u and v are even in z, so half a cell off is second order
      u.push_back(centre_line(simulation, 0, 1, fmt::format("{}³", cells), beside_mirror));
      v.push_back(centre_line(simulation, 1, 0, fmt::format("{}³", cells), beside_mirror));
    });
    errors.add(cells, std::max(largest_difference(u.back(), published_u), largest_difference(v.back(), published_v)));
  }
  require_falling(check, errors);
  check.require("order of that error", last_order(errors), within(2, 0.5), "central differences");
  // The square cavity's bound, 3.7 % of the peak speed on 100 cells, at second order.
  const double bound = 0.037 * highest(published_u) * std::pow(100 / errors.x.back(), 2);
  check.require("error on the finest grid", errors.y.back(), at_most(bound), albensoeder);
  u.push_back(published_u);
  v.push_back(published_v);
  check.figure("u", "y", "u on x = z = 0", u);
  check.figure("v", "x", "v on y = z = 0", v);
}

}  // namespace refmap::internal
