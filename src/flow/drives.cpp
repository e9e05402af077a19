#include "refmap/flow/drives.hpp"

#include <cmath>

#include "refmap/model/sides.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

/// What is left of a capacitor's pressure at the end of a step, and on average over it.
std::array<double, 2> kept_shares(const Windkessel& windkessel, double dt) {
  const double x = dt / (windkessel.distal * windkessel.capacitance);
  return {std::exp(-x), -std::expm1(-x) / x};
}

/// The capacitor's pressure at the end of a step is the first, plus the second times the outflow then. That is exact if
/// the flow changes steadily.
std::array<double, 2> filling(const Windkessel& windkessel, const DriveState& state, double dt) {
  const auto [last, mean] = kept_shares(windkessel, dt);
  return {(last * state.stored) - (windkessel.distal * (mean - last) * state.rate), windkessel.distal * (1 - mean)};
}

DriveLaw law_of(const Windkessel& windkessel, const DriveState& state, const Drives::Step& step) {
  if (step.dt == 0) return {1, 0, 0};
  if (step.is_implicit) {
    const auto [pressure, resistance] = filling(windkessel, state, step.dt);
    return {1, windkessel.proximal + resistance, pressure - state.strength};
  }
  // The rate in the middle of the step weighs the last three by 9/16, 3/8 and 1/16. The plain mean of two would ring
  // for ever at a large resistance.
  const double mean = kept_shares(windkessel, step.dt)[1];
  const double resistance = windkessel.proximal + (windkessel.distal * (1 - mean));
  const double ratio = step.last_dt > 0 ? std::min(step.dt / step.last_dt, 2.0) : 0;
  const double known = ((7 * state.rate) - (ratio * (state.rate - state.old_rate))) / 16;
  return {1, resistance * 9 / 16, (mean * state.stored) - (resistance * known) - state.strength};
}

}  // namespace

Drives::Drives(const Grid& grid, const Case& setup, const Boundary& boundary, const ExternalForce& external_force)
    : grid_(&grid), setup_(&setup) {
  const Domain& domain = grid.domain();
  for (int axis = 0; axis < domain.dim && setup.forcing.flow_rate; ++axis) {
    if (!domain.periodic[axis]) continue;
    const double weight = domain.cell_volume() / domain.length(axis);
    drives_.push_back({.name = std::string("gradient_") + axis_names[axis],
                       .axis = axis,
                       .force = Field(Layout(grid.owned().faces(axis)), 1),
                       .counted = grid.owned(),
                       .weight = weight,
                       .area = weight * static_cast<double>(domain.box().count())});
  }
  for_each_side(domain.dim, [&](int axis, int side) { add_side(axis, side, boundary, external_force); });
}

void Drives::add_side(int axis, int side, const Boundary& boundary, const ExternalForce& external_force) {
  const Grid& grid = *grid_;
  const Domain& domain = grid.domain();
  const Side& open = setup_->sides[axis][side];
  const int index = side * domain.cells[axis];
  const Box faces = grid.touches(axis, side) ? grid.owned().with(axis, index, index + 1) : Box{};
  const double force = (side == 0 ? 2 : -2) / domain.spacing(axis);
  const Field& apertures = boundary.obstacles().apertures[axis];
  for (const Opening& opening : open.openings) {
    Drive drive{opening.name, axis, &opening, Field(Layout(faces)), faces, domain.cell_volume() / 2};
    for_each_index(faces, [&](const Cell& face) {
      const Vector x = domain.face_center(face, axis);
      const double share = apertures.empty() ? 1 : apertures(face);
      if (share == 0 || &opening_at(open, x) != &opening) return;
      drive.force(face) = force;
      drive.area += share * domain.cell_volume() / domain.spacing(axis);
      given_.push_back(
          {&opening.pressure, axis, grid.layout().offset(face), x, external_force.hydrostatic_pressure(x), force});
    });
    if (!opening.windkessel && !opening.inflow_rate) continue;
    drive.area = global_sum(grid.comm(), drive.area);
    drive.gradient = 1 / domain.length(axis);
    drives_.push_back(std::move(drive));
  }
  has_sides_ = has_sides_ || !open.openings.empty();
}

std::vector<DriveState> Drives::first_states() const {
  std::vector<DriveState> states(drives_.size());
  for (std::size_t n = 0; n < drives_.size(); ++n) {
    if (drives_[n].opening != nullptr)
      states[n].strength = states[n].stored = drives_[n].opening->windkessel.value_or(Windkessel{}).initial;
  }
  return states;
}

void Drives::add_given(double time, double factor, VectorField& force) const {
  for (const GivenFace& at : given_)
    force[at.axis][at.face] += factor * at.force * ((*at.pressure)(at.place, time) - at.hydrostatic);
}

void Drives::add(std::span<const double> strengths, VectorField& force) const {
  for (std::size_t n = 0; n < drives_.size(); ++n) {
    const Field& unit = drives_[n].force;
    for_each_cell(unit.layout().box(), unit.layout(), grid_->layout(),
                  [strength = strengths[n], from = unit.data(), f = force[drives_[n].axis].data()](
                      Offset at, Offset face) { f[face] += strength * from[at]; });
  }
}

void Drives::add_all(std::span<const DriveState> states, double time, VectorField& force) const {
  std::vector<double> strengths(states.size());
  std::ranges::transform(states, strengths.begin(), &DriveState::strength);
  add(strengths, force);
  add_given(time, 1, force);
}

std::vector<DriveLaw> Drives::laws(std::span<const DriveState> states, const Step& step) const {
  std::vector<DriveLaw> laws;
  for (const Drive& drive : drives_) {
    if (drive.opening == nullptr) {
      laws.push_back({0, 1, setup_->forcing.flow_rate.value()[drive.axis]({}, step.end)});
    } else if (drive.opening->windkessel) {
      laws.push_back(law_of(*drive.opening->windkessel, states[laws.size()], step));
    } else {
      laws.push_back({0, 1, drive.opening->inflow_rate.value()({}, step.end)});
    }
  }
  return laws;
}

void Drives::finish(std::span<const double> changes, double dt, FlowState& flow) const {
  if (drives_.empty()) return;
  std::vector<double> rates;
  rates.reserve(drives_.size());
  for (const Drive& drive : drives_)
    rates.push_back(
        drive.rate_of(grid_->layout(), [u = flow.face_velocity[drive.axis].data()](Offset at) { return u[at]; }));
  global_sum(grid_->comm(), rates);
  for (std::size_t n = 0; n < drives_.size(); ++n) {
    DriveState& state = flow.drives[n];
    if (const Opening* opening = drives_[n].opening; opening != nullptr && opening->windkessel && dt > 0) {
      const auto [pressure, resistance] = filling(*opening->windkessel, state, dt);
      state.stored = pressure - (resistance * rates[n]);
    }
    state.strength += dt > 0 ? changes[n] : 0;  // an impulse is no part of a pressure
    state.old_rate = dt > 0 ? state.rate : rates[n];
    state.rate = rates[n];
  }
}

}  // namespace refmap::internal
