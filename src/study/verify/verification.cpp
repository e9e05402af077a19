#include <fmt/format.h>

#include <sstream>

#include "refmap/case/document.hpp"
#include "refmap/output/files.hpp"
#include "refmap/output/output_folder.hpp"
#include "refmap/output/own_files.hpp"
#include "refmap/study/verify/check.hpp"
#include "refmap/study/verify/checks.hpp"

namespace refmap::internal {
namespace {

struct NamedCheck {
  const char* name;
  const char* description;
  void (*run)(Check&);
  bool slow = false;  ///< It runs only by name, or with --full.
};

constexpr std::array all_checks{
    NamedCheck{"cavity", "Centre lines of the lid-driven cavity at Re 1000", check_cavity},
    NamedCheck{"zalesak", "A slotted disc after one turn: least squares against PDE extrapolation", check_zalesak},
    NamedCheck{"star", "A star after one turn, on several grids", check_star},
    NamedCheck{"blending", "Conservative against non-conservative blending", check_blending},
    NamedCheck{"disc_in_vortex", "Energies of a soft disc in a vortex, on several grids", check_disc_in_vortex},
    NamedCheck{"orders", "Orders of convergence of that case at t = 0.25", check_orders},
    NamedCheck{"disc_in_cavity", "The path of a soft disc in a driven cavity", check_disc_in_cavity},
    NamedCheck{"two_discs", "Two discs that collide, and their errors in det F", check_two_discs},
    NamedCheck{"walls", "Three discs that bounce off a wall", check_walls},
    NamedCheck{"taylor_green_3d", "The 3D Taylor-Green vortex at Re 1600", check_taylor_green_3d},
    NamedCheck{"cubic_cavity", "Centre lines of the cubic cavity at Re 1000", check_cubic_cavity},
    NamedCheck{"disc_in_shear", "The steady shape of a soft disc in slow shear", check_disc_in_shear},
    NamedCheck{"sphere_in_shear", "The steady shape of a soft sphere in slow shear", check_sphere_in_shear},
    NamedCheck{"cylinder", "An endless cylinder against the 2D disc", check_cylinder},
    NamedCheck{"poiseuille", "Flow in a channel and a pipe, by inflow and by pressure", check_poiseuille},
    NamedCheck{"oscillating_wall", "Stokes' oscillating wall", check_oscillating_wall},
    NamedCheck{"elastic_layer", "Oscillatory Couette flow over an elastic layer", check_elastic_layer},
    NamedCheck{"cylinder_in_channel", "Drag and shedding of Schäfer and Turek's cylinder", check_cylinder_in_channel},
    NamedCheck{"stokes_drag", "Creeping flow through arrays of cylinders and of spheres", check_stokes_drag},
    NamedCheck{"jeffery", "The period of a stiff ellipse that tumbles in shear", check_jeffery},
    NamedCheck{"relaxation", "The relaxation time of a Kelvin-Voigt disc", check_relaxation},
    NamedCheck{"inclusion", "The strain of a stiff region in a sheared solid", check_inclusion},
    NamedCheck{"drop", "Laplace's pressure, the currents and the rounding of a soft drop", check_drop},
    NamedCheck{"viscoelastic_layer", "Oscillatory Couette flow over a layer that relaxes", check_viscoelastic_layer},
    NamedCheck{"power_law", "A shear-thinning fluid in a channel", check_power_law},
    NamedCheck{"pressure_driven", "Poiseuille's and Womersley's flows between two pressures", check_pressure_driven},
    NamedCheck{"windkessel", "A column of fluid that a pressure drives into a Windkessel", check_windkessel},
    NamedCheck{"plug", "The leak past a disc that is pressed onto a hole", check_plug},
    NamedCheck{"wall_shear", "The wall shear stress in a pipe at 30° to the grid", check_wall_shear},
    NamedCheck{"red_cell", "A red cell tank-treads or tumbles in shear", check_red_cell},
    NamedCheck{"valve", "The leak of a closed valve; slow, so it runs only by name or with --full", check_valve, true},
    NamedCheck{"pulse", "The speed of a pulse in a thin elastic tube; slow too", check_pulse, true},
    NamedCheck{"elastic_tube", "The published pulse in a clamped tube; slow too", check_elastic_tube, true},
    NamedCheck{"cytometry", "Five published deformations of beads in narrow channels; slow too", check_cytometry, true},
    NamedCheck{"capsule", "Three published deformations of a capsule in shear; slow too", check_capsule, true},
    NamedCheck{"flag", "Turek and Hron's fluttering flag; slow too", check_flag, true},
    NamedCheck{"light_flag", "Their flag FSI3, as light as the fluid; slow too", check_light_flag, true},
    NamedCheck{"hanging_flag", "Their flag CSM1, bent by its weight; slow too", check_hanging_flag, true},
    NamedCheck{"cooks_membrane", "Cook's tapered panel under a shear load; slow too", check_cooks_membrane, true},
};

std::vector<NamedCheck> choose_checks(const std::vector<std::string>& names, bool full) {
  std::vector<std::string> known;
  std::vector<NamedCheck> chosen;
  for (const NamedCheck& check : all_checks) {
    known.emplace_back(check.name);
    if (names.empty() ? full || !check.slow : std::ranges::count(names, check.name) > 0) chosen.push_back(check);
  }
  for (const std::string& name : names) {
    if (std::ranges::count(known, name) == 0)
      throw Error(Status::bad_input, fmt::format("no check is named '{}'; {}", name, suggest(name, known)));
  }
  return chosen;
}

void check_folders(MPI_Comm comm, const VerifyOptions& options) {
  on_root(comm, Status::bad_input, [&] {
    if (options.reference && !std::filesystem::is_directory(*options.reference)) {
      throw Error(Status::bad_input, fmt::format("--reference: '{}' is not a folder", options.reference->string()));
    }
  });
  check_output_folder(comm, options.folder, true);
}

/// Puts `rows` in place of one check's rows in verify.csv. Returns those, on rank 0.
std::string exchange_rows(const Verification& verification, const std::string& check, const std::string& rows) {
  std::string former;
  on_root(verification.comm, Status::io_failure, [&] {
    const std::filesystem::path file = verification.options.folder / "verify.csv";
    require_own_table(file, findings_header);
    std::string table = findings_header;
    std::istringstream lines(read_file(file));
    std::string line;
    for (std::getline(lines, line); std::getline(lines, line);) {
      (line.starts_with(check + ',') ? former : table) += line + '\n';
    }
    make_folder(verification.options.folder);
    replace_file(file, table + rows);
  });
  return former;
}

void run_check(Verification& verification, const NamedCheck& named) {
  const std::string former = exchange_rows(verification, named.name, "");  // they must not outlive the runs behind them
  const std::size_t first = verification.findings.size();
  verification.say(fmt::format("\n{}: {}", named.name, named.description));
  Check check(verification, named.name);
  try {
    named.run(check);
  } catch (const Error& error) {
    const bool refused = error.status() == Status::bad_input && verification.findings.size() == first;
    if (refused) exchange_rows(verification, named.name, former);
    if (error.status() != Status::numerical_failure) throw;
    std::string message = error.what();
    std::ranges::replace(message, '\n', ' ');
    check.require("runs that failed", 1, at_most(0), message);
  }
  exchange_rows(verification, named.name, findings_as_rows(std::span(verification.findings).subspan(first)));
}

/// A misspelt body would else look like a verification that has passed with the change.
void refuse_unused_overrides(const Verification& verification) {
  for (const std::string& assignment : verification.options.overrides) {
    if (verification.applied_overrides.contains(assignment)) continue;
    throw Error(
        Status::bad_input,
        fmt::format("--set {} changed no run: no case has that body or constant, or the checks set that key themselves",
                    assignment));
  }
}

void conclude(const Verification& verification) {
  const auto count = [&](Verdict verdict) {
    return std::ranges::count(verification.findings, verdict, &Finding::verdict);
  };
  verification.say(
      fmt::format("\n{} passed, {} missed. Claims of the paper: {} reached, {} not reached.\nResults are in {}; "
                  "refmap-plot draws them.",
                  count(Verdict::passed), count(Verdict::missed), count(Verdict::reached), count(Verdict::not_reached),
                  verification.options.folder.string()));
  std::string misses;
  for (const Finding& finding : verification.findings) {
    if (finding.verdict == Verdict::missed) misses += fmt::format("\n  {}: {}", finding.check, finding.quantity);
  }
  if (!misses.empty()) throw Error(Status::verification_failed, "the verification missed:" + misses);
}

}  // namespace

std::string list_checks() {
  std::string text;
  for (const NamedCheck& check : all_checks) text += fmt::format("{:<21}{}\n", check.name, check.description);
  return text;
}

void run_verification(MPI_Comm comm, const VerifyOptions& options) {
  const std::vector<NamedCheck> checks = choose_checks(options.names, options.full);
  check_folders(comm, options);
  Verification verification{.comm = comm, .options = options};
  verification.say(fmt::format("  {:<11} {:<56} {:>11}  {:<20} {}", "", "quantity", "measured", "expected", "source"));
  for (const NamedCheck& check : checks) run_check(verification, check);
  refuse_unused_overrides(verification);
  conclude(verification);
}

}  // namespace refmap::internal
