// The energies of a soft disc in a Taylor-Green vortex.
#include <cmath>
#include <numbers>

#include "refmap/study/verify/checks.hpp"
#include "refmap/study/verify/measure.hpp"

namespace refmap::internal {
namespace {

// The paper's case. These are not read from the run, so that a run of another case misses.
constexpr double psi = 0.05;
constexpr double wavenumber = 2 * std::numbers::pi;
constexpr double radius = 0.2;
constexpr double shear_modulus = 1;
constexpr double initial_energy = psi * psi * wavenumber * wavenumber / 4;
constexpr int paper_cells = 128;

/// Before the stress has slowed the flow it is G t² ∫D:D, with D:D = 2 (ψk² cos kx cos ky)².
double early_strain_energy(double time) {
  const auto over_disc = [](double q) { return 2 * std::numbers::pi * radius * j1(q * radius) / q; };  // ∫cos(q·x)
  const double cosines = ((std::numbers::pi * radius * radius) + (2 * over_disc(2 * wavenumber)) +
                          over_disc(2 * std::numbers::sqrt2 * wavenumber)) /
                         4;
  return 2 * shear_modulus * std::pow(time * psi * wavenumber * wavenumber, 2) * cosines;
}

struct Energies {
  std::vector<Curve> kinetic;
  std::vector<Curve> strain;
  std::vector<Curve> drift;  ///< Of the total, in percent.

  void add(const RunResult& run, const std::string& name) {
    const double initial = run.rows.front().total_energy();
    kinetic.push_back(history(run, name, &Diagnostics::kinetic_energy));
    strain.push_back(history(run, name, &Diagnostics::strain_energy));
    drift.push_back(
        history(run, name, [&](const Diagnostics& row) { return 100 * ((row.total_energy() / initial) - 1); }));
  }
};

void compare_with_incrmt(Check& check, std::vector<Curve>& curves, const std::string& column, const Columns& table) {
  const Curve theirs{"IncRMT, 256 cells", Style::points, table.at("time"), table.at(column)};
  // That run is itself about 2 % from its limit.
  check.require(column + ": largest difference from IncRMT, %",
                100 * largest_difference(curves.back(), theirs) / initial_energy, at_most(4),
                "a run of the solver of Rycroft et al., J. Fluid Mech. 898 (2020)");
  curves.push_back(theirs);
}

}  // namespace

void check_disc_in_vortex(Check& check) {
  const auto incrmt = check.reference("incrmt_disc_in_vortex.csv", {"time", "kinetic_energy", "strain_energy"});
  Energies energies;
  Curve on_paper_grid;
  double coarser_drift = 0;
  for (int cells = 32; cells <= (check.full() ? 512 : 256); cells *= 2) {
    const std::string label = fmt::format("{} cells", cells);
    energies.add(check.run(std::to_string(cells), "disc_in_vortex", {cells_override(cells)}), label);
    const double drift = largest_departure(energies.drift.back(), 0);
    const std::string quantity = label + ": largest drift of total energy, %";
    if (cells == paper_cells) {
      constexpr double early = 0.01;
      on_paper_grid = energies.kinetic.back();
      check.require(quantity, drift, at_most(1), jain_2019);
      check.require(label + ": kinetic energy at t = 0", on_paper_grid.y.front(), within_percent(initial_energy, 0.1),
                    "exact");
      check.require(label + ": strain energy at t = 0.01", value_at(energies.strain.back(), early),
                    within_percent(early_strain_energy(early), 5), "exact as t goes to 0");
    } else if (cells > paper_cells) {
      check.require(quantity, drift, at_most(coarser_drift), "conservation of energy: less than on the coarser grid");
    } else {
      check.report(quantity, drift);
    }
    coarser_drift = drift;
  }
  check.claim("kinetic energy: 128 cells against the finest, %",
              100 * largest_difference(on_paper_grid, energies.kinetic.back()) / initial_energy, at_most(1),
              "independent of the grid: " + std::string(jain_2019));
  if (incrmt) {
    compare_with_incrmt(check, energies.kinetic, "kinetic_energy", *incrmt);
    compare_with_incrmt(check, energies.strain, "strain_energy", *incrmt);
  }
  check.figure("kinetic_energy", "time", "kinetic energy", energies.kinetic);
  check.figure("strain_energy", "time", "strain energy", energies.strain);
  check.figure("total_energy", "time", "drift of total energy (%)", energies.drift);
}

}  // namespace refmap::internal
