#include "refmap/simulation/driving.hpp"

#include <cmath>
#include <numeric>
#include <set>
#include <span>

#include "refmap/geometry/overlap.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/model/sides.hpp"

namespace refmap::internal {
namespace {

using Quantity = Driving::Quantity;
using Signal = Driving::Signal;

/// A formula is looked at this often in a run, at least: twice in an event that lasts 10⁻⁴ of it.
constexpr int looks_per_run = 20'000;

/// Multiples of the roots of primes fill a box evenly.
double scattered(int n, int axis) { return std::fmod(n * std::sqrt(std::array{2.0, 3.0, 5.0, 7.0}.at(axis)), 1.0); }

/// Cell centres within the bounds and all of the shapes. Bounds without thickness give points on that plane.
std::vector<Vector> candidates_in(const Domain& domain, const Bounds& bounds, std::span<const Shape* const> shapes) {
  constexpr int tries = 1 << 15;
  std::vector<Vector> points;
  std::set<Vector> seen;
  for (int n = 1; n <= tries; ++n) {
    Vector x{};
    for (int axis = 0; axis < domain.dim; ++axis) {
      x[axis] = std::lerp(bounds.lower[axis], bounds.upper[axis], scattered(n, axis));
      if (bounds.lower[axis] == bounds.upper[axis]) continue;
      const double h = domain.spacing(axis);
      x[axis] = domain.lower[axis] + ((std::floor((x[axis] - domain.lower[axis]) / h) + 0.5) * h);
    }
    const auto holds = [&](const Shape* shape) { return shape->level(x) < domain.max_spacing() / 2; };
    if (seen.insert(x).second && std::ranges::all_of(shapes, holds)) points.push_back(x);
  }
  return points;
}

/// The first candidates, which are spread evenly, and those where the formula changes most between a few times. The
/// latter find one that acts on a small spot.
std::vector<Vector> points_to_watch(const Expression& formula, double end, const std::vector<Vector>& candidates) {
  constexpr std::size_t spread_evenly = 128;
  constexpr int searches = 8;
  if (candidates.size() <= spread_evenly) return candidates;
  std::vector<Vector> points(candidates.begin(), candidates.begin() + spread_evenly);
  for (int n = 1; n <= searches; ++n) {
    double most = 0;
    Vector& best = points.emplace_back(candidates.front());
    for (const Vector& x : candidates) {
      const double change = std::abs(formula(x, end * scattered(n, 3)) - formula(x, end * scattered(n - 1, 3)));
      if (!(change > most)) continue;
      most = change;
      best = x;
    }
  }
  return points;
}

void measure_size(double end, Signal& signal) {
  std::vector<double> values(looks_per_run);
  for (const Vector& x : signal.points) {
    for (int n = 0; n < looks_per_run; ++n) {
      const double value = signal.formula(x, end * (n + 0.5) / looks_per_run);
      values[n] = std::isfinite(value) ? value : 0;  // the step that meets it will fail
    }
    const double mean = std::reduce(values.begin(), values.end()) / looks_per_run;
    double distance = 0;
    for (const double value : values) distance += std::abs(value - mean) / looks_per_run;
    constexpr double round_off = 1e-8;
    signal.means.push_back(mean);
    signal.spread = std::max({signal.spread, distance, round_off * std::abs(mean)});
  }
}

std::vector<Signal> signals_of(const Case& setup) {
  const Domain& domain = setup.domain;
  std::vector<Signal> signals;
  const auto watch = [&](std::span<const Expression> formulas, Quantity quantity, const auto& candidates,
                         double scale = 1) {
    for (const Expression& formula : formulas) {
      // Copies of a body share its formulas.
      if (!formula.depends_on_time() || std::ranges::count(signals, formula, &Signal::formula) > 0) continue;
      signals.push_back({formula, quantity, {Vector{}}, scale});
      if (formula.depends_on_place()) signals.back().points = points_to_watch(formula, setup.time.end, candidates());
      measure_size(setup.time.end, signals.back());
    }
  };
  const Bounds everywhere{domain.lower, domain.upper};
  const auto in_domain = [&] { return candidates_in(domain, everywhere, {}); };
  if (setup.fluid.prescribed_velocity) watch(*setup.fluid.prescribed_velocity, Quantity::velocity, in_domain);
  watch(setup.forcing.body_force, Quantity::force, in_domain);
  watch(setup.forcing.pressure_gradient, Quantity::force, in_domain);
  for_each_side(domain.dim, [&](int axis, int side) {
    Bounds plane = everywhere;
    plane.lower[axis] = plane.upper[axis] = side == 0 ? domain.lower[axis] : domain.upper[axis];
    const auto on_side = [&] { return candidates_in(domain, plane, {}); };
    watch(setup.sides[axis][side].velocity, Quantity::side_velocity, on_side);
    const double area = domain.cell_volume() * static_cast<double>(domain.box().count()) / domain.length(axis);
    if (const auto& rates = setup.forcing.flow_rate)
      watch({&(*rates)[axis], 1}, Quantity::side_velocity, on_side, 1 / area);
    for (const Opening& opening : setup.sides[axis][side].openings) {
      watch({&opening.pressure, 1}, Quantity::force, on_side, 1 / domain.length(axis));
      if (opening.inflow_rate) watch({&*opening.inflow_rate, 1}, Quantity::side_velocity, on_side, 1 / area);
    }
  });
  for (const Solid& solid : setup.solids) {
    const auto in_body = [&] {
      std::vector<Vector> points = candidates_in(domain, finite_bounds(domain, *solid.shape), {{solid.shape.get()}});
      for (Vector& x : points) std::ranges::transform(x, solid.shift, x.begin(), std::minus());
      return points;
    };
    const auto within = [&](const Shape& region) {
      std::vector<Vector> points = in_body();
      std::erase_if(points, [&](const Vector& x) { return region.level(x) > domain.max_spacing(); });
      return points;
    };
    for (std::size_t n = 0; n < solid.substances(); ++n) {
      const std::optional<Activity>& activity = solid.substance(n).activity;
      if (!activity) continue;
      const auto in_substance = [&] { return n == 0 ? in_body() : within(*solid.regions[n - 1].shape); };
      watch({&activity->contraction, 1}, Quantity::strain, in_substance);
      watch(activity->direction, Quantity::strain, in_substance);
    }
    for (const Anchor& anchor : solid.anchors) {
      watch(anchor.displacement, Quantity::length, [&] { return within(*anchor.region); });
    }
  }
  return signals;
}

/// How far the flow goes in `dt`, for each unit of the quantity.
double travel(const Case& setup, Quantity quantity, double dt) {
  switch (quantity) {
    case Quantity::length:
      return 1;
    case Quantity::velocity:
    case Quantity::side_velocity:
      return dt;
    case Quantity::force:
      return dt * std::min(dt / setup.fluid.density, steady_mobility(setup));
    case Quantity::strain:
      break;
  }
  return 0;
}

}  // namespace

double steady_mobility(const Case& setup) {
  const Domain& domain = setup.domain;
  // Flow between two walls has H²/8μ at most, and along one wall four times that. Obstacles hold it at any rate.
  double area = setup.obstacles.empty() ? std::numeric_limits<double>::infinity() : 0;
  for (int axis = 0; axis < domain.dim; ++axis) area += square(domain.length(axis));
  for (int axis = 0; axis < domain.dim; ++axis) {
    const auto walls = std::ranges::count_if(setup.sides[axis], [](const Side& side) {
      return side.type == SideType::wall || side.type == SideType::inflow;
    });
    if (walls > 0) area = std::min(area, square(domain.length(axis)) / (walls == 2 ? 8 : 2));
  }
  return area / setup.fluid.viscosity;
}

Driving::Driving(const Case& setup) : setup_(&setup), signals_(signals_of(setup)) {
  // At the default cfl, a sine takes about 60 steps a period. Beyond 40 cells, the error in time falls with that in
  // space.
  const Cell& cells = setup.domain.cells;
  share_ = setup.time.cfl * std::min(0.2, 8.0 / std::min({cells[0], cells[1], cells[setup.domain.dim - 1]}));
}

double Driving::demand(const Signal& signal, double time, double dt, double searched) const {
  std::vector<std::array<double, 2>> ends;
  double size = 0;
  double change = 0;
  for (std::size_t n = 0; n < signal.points.size(); ++n) {
    ends.push_back({signal.formula(signal.points[n], time), signal.formula(signal.points[n], time + dt)});
    size = std::max(size, signal.spread + std::abs(ends[n][0] - signal.means[n]));
    change = std::max(change, std::abs(ends[n][1] - ends[n][0]));
  }
  size = std::max(size, std::numeric_limits<double>::min());
  // A sine of amplitude A changes by AωΔt at most, and bends from its chord by A(ωΔt)²/8.
  double most = std::max(change / (2 * share_ * size), change * signal.scale * travel(*setup_, signal.quantity, dt) /
                                                           (setup_->time.cfl * setup_->domain.min_spacing()));
  const auto look_at = [&](double part) {
    for (std::size_t n = 0; n < ends.size() && most <= 1; ++n) {
      const double bend =
          signal.formula(signal.points[n], time + (part * dt)) - std::lerp(ends[n][0], ends[n][1], part);
      most = std::max(most, std::sqrt(8 * std::abs(bend) / size) / share_);
    }
  };
  for (const double part : {0.5, 0.25, 0.75}) look_at(part);
  const double spacing = setup_->time.end / looks_per_run;
  for (int look = 1; most <= 1 && dt > 4 * spacing && searched + (look * spacing) < dt; ++look)
    look_at((searched + (look * spacing)) / dt);
  return most;
}

double Driving::demand(double time, double dt, double searched) const {
  double most = 0;
  for (auto signal = signals_.begin(); signal != signals_.end() && most <= 1; ++signal)
    most = std::max(most, demand(*signal, time, dt, searched));
  return most;
}

DrivenStep Driving::step_from(double time, double longest) const {
  if (demand(time, longest) <= 1) return {longest};
  const double negligible = 1e-3 * std::min(longest, 2 * setup_->time.end / looks_per_run);
  if (demand(time, negligible) > 1) {
    const auto is_jumping_side = [&](const Signal& signal) {
      return signal.quantity == Quantity::side_velocity && demand(signal, time, negligible) > 1;
    };
    return {negligible, std::ranges::any_of(signals_, is_jumping_side)};
  }
  // Bisection: coarsely where a smooth formula nears its allowance, and down to the jump where none does.
  double allowed = negligible;
  double refused = longest;
  for (double taken = 0; refused - allowed > (taken > 0.9 ? 0.02 * allowed : negligible / 2);) {
    const double dt = (allowed + refused) / 2;
    if (const double asked = demand(time, dt, allowed); asked > 1) {
      refused = dt;
    } else {
      allowed = dt;
      taken = asked;
    }
  }
  return {allowed};
}

double Driving::mean_step(double longest) const {
  constexpr int samples = 64;
  const double end = setup_->time.end;
  double steps = 0;
  for (int n = 1; n <= samples; ++n) {
    const double time = end * scattered(n, 3);
    double dt = std::min(longest, end);
    // A jump costs few steps, however near it is: the one after it is long again.
    if (const DrivenStep next = step_from(time, dt); demand(time, next.dt) > 0.9) dt = next.dt;
    steps += 1 / dt;
  }
  return samples / steps;
}

}  // namespace refmap::internal
