// A body that spans a periodic axis, against the same flow in 2D.
#include "refmap/study/verify/checks.hpp"
#include "refmap/study/verify/measure.hpp"

namespace refmap::internal {
namespace {

/// Per unit depth.
Curve energy_history(const RunResult& run, const std::string& body, const std::string& kind,
                     double Diagnostics::* energy) {
  const Domain& domain = run.setup.domain;
  const double depth = domain.dim == 3 ? domain.upper[2] - domain.lower[2] : 1;
  return history(run, fmt::format("{}, {}", body, kind), [&](const Diagnostics& row) { return row.*energy / depth; });
}

}  // namespace

void check_cylinder(Check& check) {
  // The equations are the same, the schemes not quite: b̄ and its deviator depend on the dimension, by terms that vanish
  // with det F − 1 or belong to the pressure. So the runs may differ by a part of the grid's error, which must fall.
  std::vector<Curve> curves;
  for (const int cells : {32, 64, 128}) {
    const std::string step = fmt::format("time.dt={}", 0.16 / cells);  // the automatic step depends on the dimension
    const RunResult disc = check.run(fmt::format("disc_{}", cells), "disc_in_vortex",
                                     {cells_override(cells), step, "output.fields_every=0"});
    const RunResult cylinder =
        check.run(std::to_string(cells), "cylinder_in_vortex",
                  {fmt::format("domain.cells=[{0},{0},4]", cells), fmt::format("domain.upper=[1,1,{}]", 4.0 / cells),
                   step, "output.fields_every=0"});
    curves = {energy_history(disc, "disc", "kinetic", &Diagnostics::kinetic_energy),
              energy_history(cylinder, "cylinder", "kinetic", &Diagnostics::kinetic_energy),
              energy_history(disc, "disc", "strain", &Diagnostics::strain_energy),
              energy_history(cylinder, "cylinder", "strain", &Diagnostics::strain_energy)};
    curves[1].style = curves[3].style = Style::points;
    const double difference =
        std::max(largest_difference(curves[0], curves[1]), largest_difference(curves[2], curves[3])) / curves[0].y[0];
    check.require(fmt::format("difference in energies / initial energy, {} cells", cells), difference,
                  at_most(0.032 / cells), "the 2D run; 0.1 % on 32 cells, and of first order");
    const Curve axial = history(cylinder, "w", [](const Diagnostics& row) { return row.bodies[0].velocity[2]; });
    check.require(fmt::format("the body's speed along z / the flow's, {} cells", cells),
                  largest_departure(axial, 0) / cylinder.rows[0].max_speed, at_most(1e-10), "symmetry");
  }
  check.figure("energy", "t", "energy per unit depth", curves);
}

}  // namespace refmap::internal
