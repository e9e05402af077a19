// Flows along walls, against their exact solutions.
#include <cmath>
#include <complex>
#include <numbers>

#include "refmap/simulation/state.hpp"
#include "refmap/study/verify/checks.hpp"
#include "refmap/study/verify/measure.hpp"

namespace refmap::internal {
namespace {

using Profile = std::function<double(const Vector&)>;

/// The largest error of the velocity along x.
double largest_error(Simulation& simulation, const Profile& exact) {
  const Grid& grid = simulation.grid();
  double most = 0;
  for_each_index(grid.owned(), [&](const Cell& cell) {
    most = std::max(most, std::abs(simulation.state().flow.velocity[0](cell) - exact(grid.domain().center(cell))));
  });
  return global_max(grid.comm(), most);
}

struct Study {
  std::string name;
  std::string input;
  Check::Overrides overrides;
  std::string cells;  ///< The list, with {0} for the number across the flow.
  Profile exact;      ///< At the case's end.
  double order;
  int coarsest = 16;
};

/// Returns the curve of errors.
Curve converge(Check& check, const Study& study, std::vector<Curve>* profiles = nullptr) {
  Curve errors{.name = study.name + ": largest error", .style = Style::loglog};
  for (int cells = study.coarsest; cells <= study.coarsest * (check.full() ? 8 : 4); cells *= 2) {
    Check::Overrides overrides = study.overrides;
    overrides.insert(overrides.end(),
                     {"output.fields_every=0", "domain.cells=" + fmt::format(fmt::runtime(study.cells), cells)});
    check.run(fmt::format("{}_{}", study.name, cells), study.input, overrides, [&](Simulation& simulation) {
      errors.add(cells, largest_error(simulation, study.exact));
      if (profiles != nullptr) profiles->push_back(centre_line(simulation, 0, 1, fmt::format("{} cells", cells)));
    });
  }
  require_falling(check, errors);
  const double order = std::log(errors.y.front() / errors.y.back()) / std::log(errors.x.back() / errors.x.front());
  check.require(study.name + ": order", order, at_least(study.order - 0.25), "the exact solution");
  return errors;
}

void converge_and_draw(Check& check, const Study& study) {
  std::vector<Curve> profiles;
  converge(check, study, &profiles);
  Curve exact{.name = "exact", .style = Style::points};
  for (int n = 0; n <= 40; ++n) exact.add(n / 40.0, study.exact({0, n / 40.0, 0}));
  profiles.push_back(exact);
  check.figure("profile", "y", "u", profiles);
}

/// u = Im(û e^iωt). In the solid, û is a standing shear wave. Velocity and shear stress are continuous at y = 1/2.
Profile flow_over_layer(std::complex<double> modulus, double time) {
  return [=](const Vector& x) {
    constexpr double frequency = std::numbers::pi;
    constexpr double viscosity = 0.2;
    const std::complex<double> wave_number = frequency / std::sqrt(modulus);
    constexpr std::complex<double> i_omega(0, frequency);
    const std::complex<double> k = std::sqrt(i_omega / viscosity);
    const std::complex<double> slope = modulus * wave_number * std::cos(wave_number / 2.0) / (i_omega * viscosity * k);
    const auto shape = [&](double y) {
      if (y < 0.5) return std::sin(wave_number * y);
      return (std::sin(wave_number / 2.0) * std::cosh(k * (y - 0.5))) + (slope * std::sinh(k * (y - 0.5)));
    };
    return (shape(x[1]) / shape(1) * std::exp(i_omega * time)).imag();
  };
}

}  // namespace

void check_poiseuille(Check& check) {
  const Profile plane = [](const Vector& x) { return 4 * x[1] * (1 - x[1]); };
  const Check::Overrides driven{"boundary.x_low=periodic", "boundary.x_high=periodic",
                                "forcing.pressure_gradient=[-0.8,0]"};
  constexpr double radius = 0.47;
  const Profile round = [](const Vector& x) {
    return std::max(0.0, 1 - ((square(x[1] - 0.5) + square(x[2] - 0.5)) / square(radius)));
  };
  const Check::Overrides pipe{
      "boundary={x='periodic'}",
      "domain.lower=[0,0,0]",
      "domain.upper=[1,1,1]",
      "time.end=5",
      "fluid.velocity=[0,0,0]",
      fmt::format("forcing.pressure_gradient=[{},0,0]", -0.4 / square(radius)),
      fmt::format("obstacle=[{{invert=true,shape={{type='capsule',from=[-1,0.5,0.5],to=[2,0.5,0.5],radius={}}}}}]",
                  radius)};
  check.figure("errors", "cells across", "largest error in u",
               {converge(check, {"inflow", "poiseuille", {}, "[{0},{0}]", plane, 2}),
                converge(check, {"periodic", "poiseuille", driven, "[4,{0}]", plane, 2}),
                converge(check, {"pipe", "poiseuille", pipe, "[4,{0},{0}]", round, 2})});
}

void check_oscillating_wall(Check& check) {
  constexpr double frequency = 2 * std::numbers::pi;
  const double k = std::sqrt(frequency / 0.2);
  const Profile exact = [k](const Vector& x) {
    return std::exp(-k * x[1]) * std::cos((frequency * 1.25) - (k * x[1]));
  };
  converge_and_draw(check, {"wall", "oscillating_wall", {}, "[4,{0}]", exact, 2});
}

void check_elastic_layer(Check& check) {
  // First order, as the stress is smeared across the interface. On 16 cells that would fill half of each material.
  converge_and_draw(check, {"layer", "elastic_layer", {}, "[4,{0}]", flow_over_layer(3, 10), 1, 32});
}

void check_viscoelastic_layer(Check& check) {
  constexpr double end = 10.5;  // the wall is at its fastest
  for (const double omega_tau : {0.1, 1.0, 10.0}) {
    const std::complex<double> x(0, omega_tau);
    const Profile exact = flow_over_layer(0.5 + (3.0 * x / (1.0 + x)), end);
    for (const char* method : {"explicit", "implicit"}) {
      check.run(fmt::format("{}_{}", omega_tau, method), "elastic_layer",
                {"solid.layer.shear_modulus=0.5", fmt::format("time.end={}", end), "output.fields_every=0",
                 fmt::format("solid.layer.relaxation=[{{shear_modulus=3,time={}}}]", omega_tau / std::numbers::pi),
                 fmt::format("numerics.viscosity={}", method)},
                [&](Simulation& simulation) {
                  check.require(fmt::format("ωτ = {}, {}: largest error in u, of the wall's speed", omega_tau, method),
                                largest_error(simulation, exact), at_most(0.03), "the exact solution");
                });
    }
  }
}

void check_power_law(Check& check) {
  // With K = 1 and n = 1/2, a gradient of −2 gives u = (1 − |2y − 1|³)/6.
  const Profile exact = [](const Vector& x) { return (1 - std::pow(std::abs((2 * x[1]) - 1), 3)) / 6; };
  converge_and_draw(check, {"channel",
                            "poiseuille",
                            {"boundary={x='periodic'}", "forcing.pressure_gradient=[-2,0]", "time.end=6",
                             "fluid.viscosity={type='power_law',consistency=1,index=0.5,largest=1000}"},
                            "[4,{0}]",
                            exact,
                            2});
}

}  // namespace refmap::internal
