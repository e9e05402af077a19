// The same case in other units gives the same answer.
#include <fmt/format.h>

#include "refmap/measure/loads.hpp"
#include "refmap/simulation/instant.hpp"
#include "support/cases.hpp"

namespace refmap::internal {
namespace {

struct Units {
  double length = 1;
  double time = 1;
  double density = 1;
};

constexpr const char* channel = R"toml(
  domain = { lower = [0, "-0.5*L"], upper = ["2*L", "0.5*L"], cells = [61, 35] }
  boundary = { x_low = { type = "inflow", velocity = ["U*(1 - 4*(y/L)^2)*(1 + t/T)", 0] }, x_high = "outflow" }
  fluid = { density = "R", viscosity = "0.3*P*T" }
  forcing.gravity = [0, "-U/T"]
  obstacle = [{ shape = { type = "ellipse", center = ["0.93*L", "0.46*L"], radii = ["0.2*L", "0.31*L"], rotation = 10 } }]
  time.end = "0.1*T"
  [[solid]]
  shape = { type = "expression", formula = "(x - 0.55*L)^2 + (y - 0.1*L)^2 - (0.19*L)^2", lower = ["0.3*L", "-0.15*L"], upper = ["0.8*L", "0.35*L"] }
  density = "3*R"
  shear_modulus = "4*P"
  material = { type = "gent", limit = 10 }
  active = { contraction = "t/T", direction = ["L", "y"] }
  [[solid]]
  shape = { type = "polygon", points = [["1.21*L", "-0.5*L"], ["1.52*L", "-0.5*L"], ["1.43*L", "0.02*L"], ["1.26*L", "0.03*L"]] }
  shear_modulus = "9*P"
  attach = "y_low"
  anchor = [{ region = { type = "disc", center = ["1.35*L", "-0.1*L"], radius = "0.1*L" }, displacement = ["L*(t/T)^2", 0] }])toml";

constexpr const char* box = R"toml(
  domain = { lower = [0, 0, 0], upper = ["L", "L", "L"], cells = [20, 21, 22] }
  boundary = { x = "periodic", y = "periodic", z_high = { velocity = ["U", 0, 0] } }
  fluid = { density = "R", viscosity = "0.01*P*T", velocity = ["U*z/L", "U*sin(2*pi*x/L)", 0] }
  forcing.pressure_gradient = [0, "P/L", 0]
  time.end = "0.1*T"
  [[solid]]
  shape = { type = "ellipsoid", center = ["0.5*L", "0.5*L", "0.5*L"], radii = ["0.2*L", "0.16*L", "0.18*L"], rotation = [10, 20, 30] }
  shear_modulus = "P"
  copies = { count = 3, seed = 5 })toml";

/// Velocity and pressure in each of this rank's cells, then the energy and the loads, all without dimension.
std::vector<double> answer(const char* text, const Units& units) {
  const double speed = units.length / units.time;
  const double pressure = units.density * speed * speed;
  const Case setup = parse_case(
      text, "case.toml",
      {fmt::format("constants={{L={:e},T={:e},R={:e},U='L/T',P='R*U^2'}}", units.length, units.time, units.density)});
  Simulation simulation(MPI_COMM_WORLD, setup);
  run_until(simulation, setup.time.end);
  const int dim = setup.domain.dim;
  const double energy = pressure * std::pow(units.length, dim);
  std::vector<double> numbers{static_cast<double>(simulation.steps()),
                              diagnostics_of(simulation).total_energy() / energy};
  const FlowState& flow = simulation.state().flow;
  for_each_index(simulation.grid().owned(), [&](const Cell& cell) {
    for (int axis = 0; axis < dim; ++axis) numbers.push_back(flow.velocity[axis](cell) / speed);
    numbers.push_back(flow.pressure(cell) / pressure);
  });
  for (const Load& load : measure_loads(instant_of(simulation.state())))
    numbers.push_back(load.force[0] * units.length / energy);
  return numbers;
}

TEST(Units, DoNotChangeTheAnswer) {
  // Micrometres and water in SI units; and a glacier.
  for (const char* text : {channel, box}) {
    const std::vector<double> expected = answer(text, {});
    for (const Units& units : {Units{7.3e-6, 1.9e-4, 998}, Units{3.1e4, 8.6e9, 917}}) {
      const std::vector<double> scaled = answer(text, units);
      double most = 0;
      for (std::size_t n = 0; n < expected.size(); ++n)
        most =
            larger(most, smaller(std::abs(scaled[n] - expected[n]) / std::max(1.0, std::abs(expected[n])), INFINITY));
      EXPECT_LT(most, 1e-8) << units.length;
      RecordProperty(fmt::format("{}_{}", text == box ? "box" : "channel", units.length), fmt::format("{}", most));
    }
  }
}

}  // namespace

}  // namespace refmap::internal
