// Whether an inflow can get in past obstacles, and out again.
#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "refmap/case/samples.hpp"
#include "refmap/case/sections.hpp"
#include "refmap/geometry/messages.hpp"
#include "refmap/model/sides.hpp"

namespace refmap::internal {
namespace {

/// The faces of one inflow side, or fewer on a very large grid.
class InflowFaces {
 public:
  InflowFaces(const Case& setup, int axis, int side, double end) : setup_(&setup), lattice_(setup.domain), axis_(axis) {
    for (int& count : lattice_.cells) count = std::min(count, lattice_.dim == 2 ? 1 << 20 : 1 << 10);
    const int index = side * lattice_.cells[axis];
    faces_ = lattice_.box().with(axis, index, index + 1);
    const Expression& velocity = setup.sides[axis][side].velocity[axis];
    const int times = velocity.depends_on_time() ? 17 : 1;
    speeds_.resize(faces_.count());
    for_each_index(faces_, [&](const Cell& face) {
      // A little off the centre, lest the zero of a profile that changes sign should part it in two.
      const Vector x = place(face, 0.5 + (1e-6 * spread(1, 0)));
      for (int n = 0; n < times; ++n) {
        const double value = std::abs(velocity(x, end * spread(n, 3)));
        if (std::isfinite(value)) speed(face) += value;
      }
    });
  }

  /// Faces that hang together and all have a speed.
  struct Stream {
    Vector point;
    double rate = 0;
    double covered_rate = 0;
    bool enters = false;
  };

  [[nodiscard]] std::vector<Stream> take_streams() {
    std::vector<Stream> streams;
    for_each_index(faces_, [&](const Cell& face) {
      if (speed(face) > 0) streams.push_back(take_stream(face));
    });
    return streams;
  }

  [[nodiscard]] bool has_opening() const {
    bool any = false;
    for_each_index(faces_, [&](const Cell& face) { any = any || has_open_corner(face); });
    return any;
  }

 private:
  /// From the face's first corner, at 0, to its last, at 1.
  [[nodiscard]] Vector place(const Cell& face, double share) const {
    Vector x{};
    for (int n = 0; n < lattice_.dim; ++n)
      x[n] = lattice_.lower[n] + ((face[n] + (n == axis_ ? 0 : share)) * lattice_.spacing(n));
    return x;
  }

  double& speed(const Cell& face) {
    const Cell at = face - faces_.lo;
    const Cell size = faces_.hi - faces_.lo;
    return speeds_[at[0] + (size[0] * (at[1] + (size[1] * at[2])))];
  }

  [[nodiscard]] bool is_open(const Vector& x) const {
    const double touching = 1e-9 * lattice_.min_spacing();
    return std::ranges::all_of(setup_->obstacles, [&](const Obstacle& one) { return one.shape->level(x) > touching; });
  }

  /// The flow sees obstacles by the corners of its faces.
  [[nodiscard]] bool has_open_corner(const Cell& face) const {
    bool any = false;
    const Box corners = Box{face, face + Cell{2, 2, lattice_.dim - 1}}.with(axis_, face[axis_], face[axis_] + 1);
    for_each_index(corners, [&](const Cell& corner) { any = any || is_open(place(corner, 0)); });
    return any;
  }

  Stream take_stream(const Cell& first) {
    Stream stream{.point = place(first, 0.5)};
    double fastest = 0;
    for (std::vector<Cell> front{first}; !front.empty();) {
      const Cell from = front.back();
      front.pop_back();
      const Box around = intersection(Box{from, from + Cell{1, 1, 1}}.grown(1, lattice_.dim), faces_);
      for_each_index(around, [&](const Cell& face) {
        const double value = std::exchange(speed(face), 0);
        if (value == 0) return;
        front.push_back(face);
        stream.rate += value;
        stream.covered_rate += is_open(place(face, 0.5)) ? 0 : value;
        stream.enters = stream.enters || has_open_corner(face);
        if (value > fastest) stream.point = place(face, 0.5);
        fastest = std::max(fastest, value);
      });
    }
    return stream;
  }

  const Case* setup_;
  Domain lattice_;
  int axis_;
  Box faces_;
  std::vector<double> speeds_;  ///< Across the side, summed over some times.
};

void check_side(CaseTable& table, const Case& setup, int axis, int side) {
  const std::string name = side_name(axis, side);
  const auto refuse = [&](const std::string& what) {
    table.report(table.has(name) ? name : name.substr(0, 1),
                 "obstacles cover {}, so it cannot enter. Let the vessel end on {} or stand out of the "
                 "domain, and put the inflow within it",
                 what, name);
  };
  InflowFaces faces(setup, axis, side, end_time(table.document()));
  if (!faces.has_opening()) return refuse("the whole inflow");
  double rate = 0;
  double covered_rate = 0;
  for (const auto& stream : faces.take_streams()) {
    if (!stream.enters) {
      return refuse(fmt::format("all of the inflow around {}", describe_point(stream.point, table.dim(), 4)));
    }
    rate += stream.rate;
    covered_rate += stream.covered_rate;
  }
  if (covered_rate <= tolerated_imbalance * rate) return;
  table.document().shapes.notes.push_back(
      fmt::format("obstacles cover {:.0f} % of the inflow at {}; its velocity holds on the open part alone",
                  100 * covered_rate / rate, name));
}

/// The volume that enters and that leaves per unit of time, by the midpoint rule.
std::array<double, 2> flow_rates(const Case& setup, double time) {
  Domain lattice = setup.domain;
  for (int& count : lattice.cells) count = std::min(count, lattice.dim == 2 ? 1024 : 64);
  std::array<double, 2> rates{};
  for_each_side(lattice.dim, [&](int axis, int side) {
    if (setup.sides[axis][side].type != SideType::inflow) return;
    const int face = side * lattice.cells[axis];
    const double inward_area = (side == 0 ? 1 : -1) * lattice.cell_volume() / lattice.spacing(axis);
    for_each_index(lattice.box().with(axis, face, face + 1), [&](const Cell& cell) {
      const double rate = inward_area * setup.sides[axis][side].velocity[axis](lattice.face_center(cell, axis), time);
      rates[rate > 0 ? 0 : 1] += std::abs(rate);
    });
  });
  return rates;
}

}  // namespace

void check_open_sides(const CaseTable& table, const Case& setup) {
  if (!table.document().space_is_sound || !has_side(setup.sides, SideType::inflow)) return;
  std::string key;
  for_each_side(setup.domain.dim, [&](int axis, int side) {
    if (key.empty() && setup.sides[axis][side].type == SideType::inflow) key = side_name(axis, side);
  });
  if (setup.fluid.prescribed_velocity) table.report(key, "an inflow has no effect on fluid.prescribed_velocity");
  if (has_side(setup.sides, SideType::outflow)) return;
  constexpr int samples = 17;  // a prime, so that they do not all fall on the zeros of a sine
  for (int n = 0; n < samples; ++n) {
    const double time = end_time(table.document()) * n / samples;
    const auto [in, out] = flow_rates(setup, time);
    if (!std::isfinite(in + out)) continue;  // a fault of the formula, not of the balance
    // Obstacles may cover part of a side, which only the run can tell.
    const bool balanced =
        setup.obstacles.empty() ? std::abs(in - out) <= tolerated_imbalance * std::max(in, out) : (in > 0) == (out > 0);
    if (balanced) continue;
    table.report(key,
                 "at t = {:.4g}, a volume of {:.4g} per unit time flows in and {:.4g} flows out: an "
                 "imbalance of {:.4g}. Make a side an outflow",
                 time, in, out, in - out);
    return;
  }
}

void check_covered_inflow(CaseTable& table, const Case& setup) {
  const auto is_mistaken = [](const Obstacle& obstacle) { return !obstacle.shape; };
  if (!table.document().space_is_sound || setup.obstacles.empty() || std::ranges::any_of(setup.obstacles, is_mistaken))
    return;
  for_each_side(setup.domain.dim, [&](int axis, int side) {
    const Side& given = setup.sides[axis][side];
    if (given.type == SideType::inflow && !given.velocity[axis].is_zero()) check_side(table, setup, axis, side);
  });
}

}  // namespace refmap::internal
