// Flows that pressures drive: channels, pipes, Windkessels, seals and elastic tubes.
#include <cmath>
#include <complex>
#include <numbers>

#include "refmap/geometry/vectors.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/measure/output_fields.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/study/verify/checks.hpp"
#include "refmap/study/verify/measure.hpp"

namespace refmap::internal {
namespace {

using std::numbers::pi;
using Complex = std::complex<double>;

/// The largest difference from Im(amplitude·e^iωt) after `from`, over the amplitude.
double departure_from_wave(const Curve& curve, double from, double frequency, Complex amplitude) {
  double most = 0;
  for (std::size_t n = 0; n < curve.x.size(); ++n) {
    const double exact = (amplitude * std::exp(Complex(0, frequency * curve.x[n]))).imag();
    if (curve.x[n] >= from) most = std::max(most, std::abs(curve.y[n] - exact));
  }
  return most / std::abs(amplitude);
}

/// Bessel's Iₙ, by its series.
Complex bessel(int order, Complex x) {
  Complex sum = 0;
  Complex term = std::pow(x / 2.0, order);
  for (int k = 1; k < 60; ++k) sum += std::exchange(term, term * x * x / (4.0 * k * (k + order)));
  return sum;
}

/// Of a quarter of a pipe of radius 1/2, or of the channel of width 1.
Curve flow_between_pressures(Check& check, const std::string& name, bool is_pipe, Check::Overrides overrides) {
  overrides.emplace_back("output.fields_every=0");
  if (is_pipe) {
    overrides.insert(
        overrides.end(),
        {"domain={lower=[0,0,0],upper=[2,0.55,0.55],cells=[16,18,18]}", "boundary.y=slip", "boundary.z=slip",
         "obstacle=[{invert=true,shape={type='cylinder',axis='x',center=[0,0,0],radius=0.5}}]"});
  }
  return check.recorded(check.run(name, "pressure_channel", overrides), "flow_rates.csv", "x_high", "flow_rate");
}

double time_of_peak(const Curve& curve) {
  const auto n =
      std::clamp<std::ptrdiff_t>(std::ranges::max_element(curve.y) - curve.y.begin(), 1, std::ssize(curve.y) - 2);
  const double bend = curve.y[n - 1] - (2 * curve.y[n]) + curve.y[n + 1];
  return curve.x[n] + (0.5 * (curve.x[n + 1] - curve.x[n]) * (curve.y[n - 1] - curve.y[n + 1]) / bend);
}

/// Of the slower long wave, for G = ρ = 1. The wall has the radii a and b, and moves along the axis too; `whole` is the
/// cross-section of the box. With 2πr·uᵣ = X′ − πr²w′ in the wall, the energy has the stiffnesses and masses below.
double pulse_speed(double a, double b, double whole) {
  const double outer = whole - (pi * b * b);
  const double of_hoop = ((1 / (a * a)) - (1 / (b * b))) / pi;
  const double of_length = 3 * pi * ((b * b) - (a * a));
  const double m11 = (1 / (pi * a * a)) + (1 / outer);
  const double m12 = whole / outer;
  const double m22 = pi * b * b * whole / outer;
  const double det = (m11 * m22) - (m12 * m12);
  const double half = ((of_hoop * m22) + (of_length * m11)) / (2 * det);
  return std::sqrt(half - std::sqrt(square(half) - (of_hoop * of_length / det)));
}

}  // namespace

void check_pressure_driven(Check& check) {
  for (const bool is_pipe : {false, true}) {
    const std::string kind = is_pipe ? "pipe" : "channel";
    const double area = is_pipe ? pi / 16 : 1;
    const double drop = is_pipe ? 32 : 16;  // over μ, for a largest speed of one
    for (const double reynolds : {1.0, 250.0}) {
      const Curve flow = flow_between_pressures(check, fmt::format("{}_{}", kind, reynolds), is_pipe,
                                                {fmt::format("constants.viscosity={}", 1 / reynolds),
                                                 fmt::format("boundary.x_low.pressure={}", drop / reynolds)});
      check.require(fmt::format("{}, Re {}: mean speed", kind, reynolds), flow.y.back() / area,
                    within_percent(is_pipe ? 0.5 : 2.0 / 3, 1), "Poiseuille's flow");
    }
    // Womersley's number is 5 on the radius, and the Reynolds number about 100.
    const Complex k = std::sqrt(Complex(0, 25));
    const Complex lag = is_pipe ? 2.0 * bessel(1, k) / (k * bessel(0, k)) : std::tanh(k) / k;
    const Curve flow = flow_between_pressures(check, kind + "_womersley", is_pipe,
                                              {"constants.viscosity=0.01", "boundary.x_low.pressure=2*sin(t)",
                                               "time.end=70", "output.diagnostics_every=0.25"});
    check.require(kind + ": largest error of the oscillating flow rate",
                  departure_from_wave(flow, 63, 1, area * (1.0 - lag) / Complex(0, 1)), at_most(0.02),
                  "Womersley's flow");
  }
}

void check_windkessel(Check& check) {
  // Between slip sides, the column's inertance is 2. The capacitor's time is one, and it starts in its periodic state.
  for (const double resistance : {1.0, 1e6}) {
    const Complex capacitor = 2 * resistance / Complex(1, 1);
    const Complex rate = resistance / (Complex(0, 2) + resistance + capacitor);
    for (const char* method : {"explicit", "implicit"}) {
      const RunResult run = check.run(
          fmt::format("{}_{}", resistance, method), "pressure_channel",
          {"boundary.y=slip", "domain.cells=[16,4]", "constants.viscosity=1e-3", "time.end=20", "output.fields_every=0",
           fmt::format("numerics.viscosity={}", method), fmt::format("boundary.x_low.pressure={}*sin(t)", resistance),
           fmt::format("fluid.velocity=[{},0]", rate.imag()),
           fmt::format("boundary.x_high.windkessel={{proximal={},distal={},capacitance={},initial={}}}", resistance,
                       2 * resistance, 0.5 / resistance, (rate * capacitor).imag())});
      const std::string name = fmt::format("resistance {}, {}: largest error of the ", resistance, method);
      check.require(name + "flow rate",
                    departure_from_wave(check.recorded(run, "flow_rates.csv", "x_high", "flow_rate"), 1, 1, rate),
                    at_most(0.01), "the exact response");
      check.require(name + "pressure",
                    departure_from_wave(check.recorded(run, "pressures.csv", "x_high", "pressure"), 1, 1,
                                        rate * (resistance + capacitor)),
                    at_most(0.01), "the exact response");
    }
  }
}

void check_plug(Check& check) {
  const double open = check.last(check.run("open", "plug", {"solid=[]"}), "flow_rates.csv", "channel", "flow_rate");
  for (const char* method : {"automatic", "implicit"}) {
    const RunResult run = check.run(method, "plug", {fmt::format("numerics.viscosity={}", method)});
    check.require(fmt::format("{}: leak over the open flow", method),
                  std::abs(check.last(run, "flow_rates.csv", "channel", "flow_rate")) / open, at_most(0.01), "a seal");
    check.require(fmt::format("{}: error of the budget, over what is supplied", method),
                  run.rows.back().energy_error / run.rows.back().supplied_energy, within(0, 0.05),
                  "conservation of energy");
  }
}

void check_valve(Check& check) {
  const RunResult run = check.run("beat", "valve");
  const Curve flow = check.recorded(run, "flow_rates.csv", "x_high", "flow_rate");
  // The closed leaflets still swing, and move the fluid to and fro. So the leak is taken between their tips.
  const Curve gap = check.recorded(run, "flow_rates.csv", "gap", "flow_rate");
  double leak = 0;
  for (std::size_t n = 0; n < gap.x.size(); ++n)
    leak = std::max(leak, std::abs(gap.x[n] - 13) < 2 ? std::abs(gap.y[n]) : 0);
  check.require("leak of the closed valve, over the peak flow", leak / highest(flow), at_most(0.01), "a seal");
  check.require("flow in the second beat, over that in the first", flow.y.back() / value_at(flow, 3), within(1, 0.2),
                "the leaflets part again");
  check.figure("flow", "t", "flow rate", {flow});
}

void check_wall_shear(Check& check) {
  // A flow rate of π/4 gives the stress one, at the radius one. A mirror plane leaves half of it.
  const Vector axis{std::cos(pi / 6), 0.5, 0};
  check.run(
      "pipe", "pressure_channel",
      {"domain={lower=[-4,-3.7,0],upper=[4,3.7,1.2],cells=[80,74,12]}", "boundary.z=slip", "output.fields_every=0",
       "boundary.x_low={type='pressure',inflow_rate='pi/8'}", "fluid.density=0.01", "time={end=0.1,dt=0.02}",
       "obstacle=[{invert=true,shape={type='capsule',from=['-6*sqrt(3)',-6,0],to=['6*sqrt(3)',6,0],radius=1}}]"},
      [&](Simulation& simulation) {
        const std::vector<Field> stress = output_field(simulation, OutputField::wall_shear_stress);
        const Grid& grid = simulation.grid();
        std::array<double, 3> sums{};  // of cells, of the error, and of its square
        double most = 0;
        for_each_index(grid.owned(), [&](const Cell& cell) {
          const Vector value{stress[0](cell), stress[1](cell), stress[2](cell)};
          if (norm(value) == 0 || std::abs(dot(axis, grid.domain().center(cell))) > 1.5) return;
          sums = {sums[0] + 1, sums[1] + dot(value, axis) - 1, sums[2] + squared_norm(minus(value, axis))};
          most = std::max(most, norm(minus(value, axis)));
        });
        global_sum(grid.comm(), sums);
        check.report("mean error", sums[1] / sums[0]);
        check.report("root mean square error", std::sqrt(sums[2] / sums[0]));
        check.require("largest error, 20 cells across", global_max(grid.comm(), most), at_most(0.05),
                      "Poiseuille's flow");
      });
}

void check_pulse(Check& check) {
  const RunResult run =
      check.run("thin", "elastic_tube",
                {"constants={inner=1,outer=1.25}", "domain={lower=[-64,0,0],upper=[64,2,2],cells=[192,36,36]}",
                 "obstacle=[]", "boundary={x='periodic',y='slip',z='slip'}", "solid.tube.density=1",
                 "solid.tube.shear_modulus=1", "solid.tube.attach=['y_low','z_low']",
                 "fluid={density=1,viscosity=1e-4,velocity=['0.002*exp(-(x/10)^2)*(y^2+z^2<1)',0,0]}", "marker=[]",
                 "probe=[{name='near',at=[20,0,0]},{name='far',at=[35,0,0]}]", "time.end=85", "output.fields_every=0"});
  const double delay = time_of_peak(check.recorded(run, "probes.csv", "far", "u")) -
                       time_of_peak(check.recorded(run, "probes.csv", "near", "u"));
  check.require("speed of the pulse, over √(G/ρ)", 15 / delay, within_percent(pulse_speed(1, 1.25, 16), 5),
                "long waves, with the outer fluid");
}

void check_elastic_tube(Check& check) {
  const RunResult run = check.run("published", "elastic_tube");
  Curve moved = check.recorded(run, "markers.csv", "wall", "y");
  const Curve z = check.recorded(run, "markers.csv", "wall", "z");
  const double start = std::hypot(moved.y[0], z.y[0]);
  for (std::size_t n = 0; n < z.y.size(); ++n) moved.y[n] = 1e3 * (std::hypot(moved.y[n], z.y[n]) - start);
  const std::string note = "solids4foam, with a compressible wall and no fluid outside: ";
  check.report("largest move of the inner wall at mid-length, in mm", highest(moved), note + "0.151 to 0.157");
  check.report("its time, in ms", 1e3 * time_of_peak(moved), note + "7.3");
  check.figure("wall", "t", "radial move, in mm", {moved});
}

}  // namespace refmap::internal
