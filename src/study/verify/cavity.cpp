// The fluid alone, in the lid-driven cavity at Re 1000.
#include "refmap/study/verify/checks.hpp"
#include "refmap/study/verify/measure.hpp"

namespace refmap::internal {
namespace {

constexpr const char* botella = "Botella & Peyret, Comput. Fluids 27 (1998)";
constexpr const char* ghia = "Ghia, Ghia & Shin, J. Comput. Phys. 48 (1982)";

/// `along` and `component` name the line's axis and its velocity, as the reference files do.
void compare_line(Check& check, const Curve& line, const std::string& along, const std::string& component) {
  std::vector<Curve> curves{line};
  const auto compare = [&](const std::string& name, const std::string& file, const std::string& column,
                           const char* source) {
    const auto table = check.reference(file, {along, column});
    if (!table) return;
    curves.push_back({name, Style::points, table->at(along), table->at(column)});
    check.require(fmt::format("{} on the centre line: largest difference from {}", component, name),
                  largest_difference(line, curves.back()), at_most(0.02), source);
  };
  compare("Ghia", fmt::format("ghia1982_{}.csv", component), component + "_re1000", ghia);
  compare("Botella", fmt::format("botella1998_re1000_{}.csv", component), component, botella);
  check.figure(component, along, component + " on the centre line", curves);
}

}  // namespace

void check_cavity(Check& check) {
  Curve u;
  Curve v;
  check.run("100", "lid_cavity", {}, [&](Simulation& simulation) {
    u = centre_line(simulation, 0, 1, "refmap");
    v = centre_line(simulation, 1, 0, "refmap");
  });
  // Ghia's solution, of second order on 129², is itself up to 2.2 % from these. On 100² that scales to 3.7 %.
  constexpr double percent = 3.7;
  check.require("least u on x = 0.5", lowest(u), within_percent(-0.3885698, percent), botella);
  check.require("greatest v on y = 0.5", highest(v), within_percent(0.3769447, percent), botella);
  check.require("least v on y = 0.5", lowest(v), within_percent(-0.5270771, percent), botella);
  check.require("u at (0.5, 0.1719)", value_at(u, 0.1719), within_percent(-0.38289, percent), ghia);
  check.require("v at (0.9063, 0.5)", value_at(v, 0.9063), within_percent(-0.5155, percent), ghia);
  compare_line(check, u, "y", "u");
  compare_line(check, v, "x", "v");
}

}  // namespace refmap::internal
