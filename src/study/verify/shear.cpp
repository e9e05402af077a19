// A soft disc and a soft sphere in slow shear, against the theory of small deformations.
//
// A body that has stopped deforming bears the stress of a rigid one, (d + 2) μE, where E is the flow's strain rate,
// with principal values ±γ̇/2. That equals 2Ge, so the principal strain, which is (a − b)/(a + b), is (d + 2)/4 · μγ̇/G.
#include <cmath>

#include "refmap/measure/output_fields.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/solid/paper/forces.hpp"
#include "refmap/study/verify/checks.hpp"
#include "refmap/study/verify/measure.hpp"

namespace refmap::internal {
namespace {

/// Of both inputs, whose body has radius 1 and stays at the origin.
constexpr double capillary_number = 0.02;

/// (a − b)/(a + b) in the plane of shear, from second moments. The weight is χ smoothed in the unstressed body, not on
/// the grid: its rim is then stretched with the body, and does not round the shape off.
double ellipticity(Simulation& simulation) {
  const Grid& grid = simulation.grid();
  const Domain& domain = grid.domain();
  std::array<double, 3> moments{};
  auto& [xx, yy, xy] = moments;
  const std::vector<Field> map = output_field(simulation, OutputField::reference_map);
  for_each_index(grid.owned(), [&](const Cell& cell) {
    double radius = 0;
    for (int axis = 0; axis < domain.dim; ++axis) radius = std::hypot(radius, map[axis](cell));
    const double weight = paper_fraction((radius - 1) / domain.spacing(0));
    const Vector at = domain.center(cell);
    moments[0] += weight * at[0] * at[0];
    moments[1] += weight * at[1] * at[1];
    moments[2] += weight * at[0] * at[1];
  });
  global_sum(grid.comm(), moments);
  const double spread = std::hypot(xx - yy, 2 * xy);
  const double a = std::sqrt(xx + yy + spread);
  const double b = std::sqrt(xx + yy - spread);
  return (a - b) / (a + b);
}

/// The limit of an error that falls by `ratio` from the first value to the second.
double extrapolate(double first, double second, double ratio) { return second + ((second - first) / (ratio - 1)); }

struct ShearStudy {
  std::string input;
  int dim;
  std::vector<int> resolutions;  ///< Cells per radius.
  int gap;                       ///< In radii.
  int wide_gap;                  ///< For one more run, at the first resolution.
  double percent;                ///< Room for what the two extrapolations leave, and for terms of order Re and Ca².
};

/// Two measures of (a − b)/(a + b), over Ca. They agree if the strain is uniform, as it is in theory.
struct Measures {
  double shape;
  double strain;  ///< The principal strain e that stores the body's energy, 2Ge² per volume.
};

Measures measure(Check& check, const ShearStudy& study, int gap, int resolution) {
  double shape = 0;
  // Every gap has the same Reynolds number on the gap. More inertia would hide a part of the walls' effect.
  const double density = std::pow(1.0 * study.gap / gap, 2);
  const RunResult run = check.run(fmt::format("gap{}_{}", gap, resolution), study.input,
                                  {fmt::format("constants.gap={}", gap), fmt::format("fluid.density={}", density),
                                   cells_override(gap * resolution, study.dim), "output.fields_every=0"},
                                  [&](Simulation& simulation) { shape = ellipticity(simulation); });
  const BodyDiagnostics& body = run.rows.back().bodies[0];
  const double strain = std::sqrt(body.strain_energy / (2 * run.setup.solids[0].shear_modulus.most * body.volume));
  check.report(fmt::format("shape / Ca, gap {}, {} cells per radius", gap, resolution), shape / capillary_number);
  check.report(fmt::format("strain / Ca, gap {}, {} cells per radius", gap, resolution), strain / capillary_number);
  return {.shape = shape / capillary_number, .strain = strain / capillary_number};
}

/// From the last two points. The interface is a fixed number of cells thick, which is an error of first order.
double limit_for_fine_cells(const Curve& curve) {
  const std::size_t last = curve.x.size() - 1;
  return extrapolate(curve.y[last - 1], curve.y[last], curve.x[last - 1] / curve.x[last]);
}

void require_convergence(Check& check, const std::vector<double>& shapes, double theory) {
  const double finest = shapes.back();
  const double coarser = shapes[shapes.size() - 2];
  check.require("error in shape / Ca, finest grid", std::abs(finest - theory), at_most(std::abs(coarser - theory)),
                "less than on the coarser grid");
  if (shapes.size() == 2) return;
  check.require("change of shape / Ca, last two grids", std::abs(finest - coarser),
                at_most(std::max(std::abs(coarser - shapes[shapes.size() - 3]), 0.01 * theory)),
                "less than between the coarser grids, or than 1 %");
}

void check_shear(Check& check, const ShearStudy& study) {
  Curve shape{"from the shape", Style::points};
  Curve strain{"from the strain energy", Style::points};
  for (const int resolution : study.resolutions) {
    const Measures found = measure(check, study, study.gap, resolution);
    shape.add(1.0 / resolution, found.shape);
    strain.add(1.0 / resolution, found.strain);
  }
  // Walls and periodic images add a strain rate that falls as gap^−d. The shape shows it best: on the coarsest
  // grid, the strain energy gathers noise as the body turns, and so differs between runs of unequal length.
  const double wide = measure(check, study, study.wide_gap, study.resolutions[0]).shape;
  const double without_walls =
      extrapolate(shape.y[0], wide, std::pow(1.0 * study.wide_gap / study.gap, study.dim)) / shape.y[0];
  check.report("factor for distant walls, applied below", without_walls);
  for (Curve* curve : {&shape, &strain}) {
    for (double& value : curve->y) value *= without_walls;
  }

  constexpr const char* stokes = "Stokes flow, small strain";
  const double theory = (study.dim + 2) / 4.0;
  require_convergence(check, shape.y, theory);
  // Half a cell in the radius on which the flow pulls changes the load by d/2 cells per radius.
  check.require("shape / Ca, finest grid", shape.y.back(), within_percent(theory, 50 * study.dim * shape.x.back()),
                stokes);
  check.require("strain / Ca, extrapolated to fine cells", limit_for_fine_cells(strain),
                within_percent(theory, study.percent), stokes);
  check.claim("shape / Ca, extrapolated to fine cells", limit_for_fine_cells(shape),
              within_percent(theory, study.percent), stokes);
  check.figure("deformation", "cell size / radius", "(a − b)/(a + b) / Ca, for distant walls",
               {shape, strain, {"theory", Style::line, {0, shape.x[0]}, {theory, theory}}});
}

}  // namespace

void check_disc_in_shear(Check& check) {
  check_shear(check, {.input = "disc_in_shear",
                      .dim = 2,
                      .resolutions = check.full() ? std::vector{4, 8, 16, 24} : std::vector{4, 8, 16},
                      .gap = 8,
                      .wide_gap = 16,
                      .percent = 3});
}

void check_sphere_in_shear(Check& check) {
  check_shear(check, {.input = "sphere_in_shear",
                      .dim = 3,
                      .resolutions = check.full() ? std::vector{4, 6, 8} : std::vector{4, 6},
                      .gap = 6,
                      .wide_gap = 8,
                      .percent = 5});
}

}  // namespace refmap::internal
