// Whether obstacles let an inflow in.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <span>
#include <utility>

#include "refmap/case/samples.hpp"
#include "refmap/case/sections.hpp"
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
                 fmt::format("obstacles cover {}, so it cannot enter. Let the vessel end on {} or stand out of the "
                             "domain, and put the inflow within it",
                             what, name));
  };
  InflowFaces faces(setup, axis, side, end_time(table.document()));
  if (!faces.has_opening()) return refuse("the whole inflow");
  double rate = 0;
  double covered_rate = 0;
  for (const auto& stream : faces.take_streams()) {
    if (!stream.enters) {
      return refuse(fmt::format("all of the inflow around ({:.4g})",
                                fmt::join(std::span(stream.point).first(table.dim()), ", ")));
    }
    rate += stream.rate;
    covered_rate += stream.covered_rate;
  }
  if (covered_rate <= tolerated_imbalance * rate) return;
  table.document().shapes.notes.push_back(
      fmt::format("obstacles cover {:.0f} % of the inflow at {}; its velocity holds on the open part alone",
                  100 * covered_rate / rate, name));
}

}  // namespace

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
