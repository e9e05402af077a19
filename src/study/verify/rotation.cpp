// Bodies after one rigid turn, when ξ must equal x again.
#include <cmath>

#include "refmap/parallel/communicator.hpp"
#include "refmap/study/verify/checks.hpp"
#include "refmap/study/verify/measure.hpp"

namespace refmap::internal {
namespace {

struct Turn {
  std::array<double, 2> error{};  ///< √Σ(ξ − x)² over the solid cells, as the paper has it.
  Curve outline;
  double extrapolation_seconds = 0;
};

/// Where φ = 0 on the lines between cell centres.
Curve outline_of(Simulation& simulation, const std::string& name) {
  const Domain& domain = simulation.grid().domain();
  const Field phi = whole_field(simulation, OutputField::level_set);
  Curve points{.name = name, .style = Style::points};
  for_each_index(domain.box(), [&](const Cell& cell) {
    for (const Cell& next : {cell + Cell{1, 0, 0}, cell + Cell{0, 1, 0}}) {
      if (!domain.box().contains(next) || (phi(cell) < 0) == (phi(next) < 0)) continue;
      const double part = phi(cell) / (phi(cell) - phi(next));
      const auto along = [&](int axis) {
        return std::lerp(domain.center(cell)[axis], domain.center(next)[axis], part);
      };
      points.add(along(0), along(1));
    }
  });
  return points;
}

double map_error(Simulation& simulation, int axis) {
  const Domain& domain = simulation.grid().domain();
  const Field solid = whole_field(simulation, OutputField::solid_id);
  const Field map = whole_field(simulation, OutputField::reference_map, axis);
  double error = 0;
  for_each_index(domain.box(), [&](const Cell& cell) {
    if (solid(cell) > 0) error = std::hypot(error, map(cell) - domain.center(cell)[axis]);
  });
  return error;
}

Turn turn(Check& check, const std::string& name, const std::string& input, const Check::Overrides& own) {
  Turn result;
  const RunResult run = check.run(name, input, own, [&](Simulation& simulation) {
    result.error = {map_error(simulation, 0), map_error(simulation, 1)};
    result.outline = outline_of(simulation, name);
  });
  result.extrapolation_seconds =
      global_max(check.comm(), run.summary.phase_seconds[static_cast<std::size_t>(Phase::extrapolate)]);
  return result;
}

}  // namespace

void check_zalesak(Check& check) {
  const Turn fit = turn(check, "least_squares", "zalesak", {});
  constexpr std::array published_fit{6.72e-9, 7.34e-9};
  for (int axis = 0; axis < 2; ++axis) {
    check.require(fmt::format("least squares: error of xi_{}", axis_names[axis]), fit.error[axis],
                  at_most(published_fit[axis]), jain_2019);
  }
  const Turn pde = turn(check, "pde", "zalesak", {"numerics.extrapolation=pde"});
  constexpr std::array published_pde{8.32e-4, 4.67e-4};
  for (int axis = 0; axis < 2; ++axis) {
    check.report(fmt::format("PDE: error of xi_{}", axis_names[axis]), pde.error[axis],
                 fmt::format("the paper has {:.2e}", published_pde[axis]));
  }
  check.claim("error, PDE over least squares",
              std::hypot(pde.error[0], pde.error[1]) / std::hypot(fit.error[0], fit.error[1]), at_least(1e5),
              jain_2019);
  check.claim("time to extrapolate, PDE over least squares", pde.extrapolation_seconds / fit.extrapolation_seconds,
              at_least(15), jain_2019);

  const Case setup = check.setup("least_squares", "zalesak");
  Simulation start(check.comm(), setup);
  check.figure("outline", "x", "y", {outline_of(start, "start"), pde.outline, fit.outline});
}

void check_star(Check& check) {
  struct Published {
    int cells;
    std::array<double, 2> error;  // divided by the number of cells
  };
  constexpr std::array<Published, 4> table{{{50, {1.28e-12, 1.35e-12}},
                                            {100, {6.39e-13, 6.77e-13}},
                                            {200, {3.53e-13, 3.70e-13}},
                                            {400, {4.52e-13, 4.59e-13}}}};
  std::vector<Curve> outlines;
  for (const auto& [cells, published] : std::span(table).first(check.full() ? 4 : 2)) {
    const Turn star = turn(check, std::to_string(cells), "star", {cells_override(cells)});
    for (int axis = 0; axis < 2; ++axis) {
      check.require(fmt::format("{} cells: error of xi_{} per cell", cells, axis_names[axis]),
                    star.error[axis] / (cells * cells), at_most(published[axis]), jain_2019);
    }
    outlines.insert(outlines.begin(), star.outline);
  }
  check.figure("outline", "x", "y", outlines);
}

}  // namespace refmap::internal
