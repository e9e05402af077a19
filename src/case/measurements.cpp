// [[probe]], [[line]], [[marker]], [[section]] and [measure].
#include "refmap/model/measurements.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "refmap/case/sections.hpp"
#include "refmap/geometry/vectors.hpp"
#include "refmap/model/sides.hpp"

namespace refmap::internal {

namespace {

constexpr NumberRule point_count{"a whole number from 2 to 100000",
                                 [](double n) { return n >= 2 && n <= 1e5 && n == std::floor(n); }};

constexpr std::size_t most_line_points = 1'000'000;

class Reader {
 public:
  Reader(CaseTable& root, const Case& setup)
      : root_(&root),
        setup_(&setup),
        domain_(setup.domain),
        sound_(root.document().space_is_sound),
        flawless_(root.document().mistakes.empty()) {
    if (const toml::array* solids = root.document().root["solid"].as_array()) {
      for (const toml::node& entry : *solids) entries_.insert(entry.at_path("name").value_or(""));
    }
  }

  Measurements read() {
    for_each_named(*root_, "probe", [&](CaseTable& table, const std::string& name) {
      result_.probes.push_back({name, read_point(table, "at").value_or(Vector{})});
    });
    for_each_named(*root_, "line", [&](CaseTable& table, const std::string& name) { read_line(table, name); });
    for_each_named(*root_, "marker", [&](CaseTable& table, const std::string& name) { read_marker(table, name); });
    for_each_named(*root_, "section", [&](CaseTable& table, const std::string& name) { read_section(table, name); });
    read_switches();
    if (sound_ && result_.forces) check_names_of_loads();
    return result_;
  }

 private:
  /// Allows for the round-off of a formula that is meant to give a side.
  bool check_within(const CaseTable& table, const std::string& key, int axis, double x) const {
    const double slack = 1e-9 * domain_.spacing(axis);
    if (!sound_ || (domain_.lower[axis] - slack <= x && x <= domain_.upper[axis] + slack)) return true;
    table.report(key, "expected {} within the domain, from {} to {}, found {}", axis_names[axis], domain_.lower[axis],
                 domain_.upper[axis], x);
    return false;
  }

  /// It may lie beyond a periodic side.
  std::optional<Vector> read_point(CaseTable& table, const std::string& key) const {
    const auto point = table.vector(key, any_number);
    for (int axis = 0; point && axis < domain_.dim; ++axis) {
      if (!domain_.periodic[axis] && !check_within(table, key, axis, (*point)[axis])) return std::nullopt;
    }
    return point;
  }

  void read_line(CaseTable& table, const std::string& name) {
    const auto from = read_point(table, "from");
    const auto to = read_point(table, "to");
    const int points = static_cast<int>(table.number("points", point_count, 101));
    if (!from || !to) return;
    const double length = norm(minus(*to, *from));
    if (length == 0 || !std::isfinite(length)) table.report("to", "expected a point at a finite distance from 'from'");
    const bool had_room = line_points_ <= most_line_points;
    line_points_ += points;
    if (line_points_ > most_line_points) {
      if (had_room)
        table.report("points", "the lines of a case may have {} points in all, and this one makes them {}",
                     most_line_points, line_points_);
      return;
    }
    for (int point = 0; point < points; ++point) {
      const double share = point / (points - 1.0);
      Vector x{};
      for (int axis = 0; axis < domain_.dim; ++axis) x[axis] = std::lerp((*from)[axis], (*to)[axis], share);
      result_.line_points.push_back({name, x, share * length});
    }
  }

  /// The body of that name, or the copies of the entry of that name.
  [[nodiscard]] std::vector<std::size_t> bodies_named(const CaseTable& table, const std::string& name) const {
    const auto is_entry = [&](const std::string& word) { return entries_.contains(word); };
    const bool names_entry = is_entry(name);
    std::vector<std::size_t> bodies;
    for (std::size_t body = 0; body < setup_->solids.size(); ++body) {
      const std::string& own = setup_->solids[body].name;
      if (own == name || (names_entry && own.substr(0, own.rfind('_')) == name && !is_entry(own))) {
        bodies.push_back(body);
      }
    }
    // An entry with a mistake has no bodies.
    if (bodies.empty() && (flawless_ || !(names_entry || is_entry(name.substr(0, name.rfind('_')))))) {
      table.report("solid", "no solid is named '{}'; {}", name,
                   entries_.empty() ? "the case has none" : suggest(name, {entries_.begin(), entries_.end()}));
    }
    return bodies;
  }

  void read_marker(CaseTable& table, const std::string& name) {
    const auto solid_name = table.text("solid");
    const auto at = table.vector("at", any_number);
    if (!solid_name || !at) return;
    for (const std::size_t body : bodies_named(table, *solid_name)) {
      const Solid& solid = setup_->solids[body];
      const Vector reference = plus(*at, solid.shift);
      // A sampled shape has its surface to a fraction of a cell only.
      if (const double level = solid.shape->level(reference); !(level <= domain_.min_spacing() / 2)) {
        table.report("at", "expected a point in '{}' or on its surface, found one about {:.3g} outside it", *solid_name,
                     level);
        return;
      }
      for (int axis = 0; axis < domain_.dim; ++axis) {
        if (!domain_.periodic[axis] && !check_within(table, "at", axis, reference[axis])) return;
      }
      result_.markers.push_back({name, body, reference});
    }
  }

  void read_range(CaseTable& table, int axis, Bounds& part) const {
    const std::string low = fmt::format("{}_min", axis_names[axis]);
    const std::string high = fmt::format("{}_max", axis_names[axis]);
    const auto read_end = [&](const std::string& key, double& end) {
      const auto value = table.has(key) ? table.number(key, any_number) : std::nullopt;
      if (value && check_within(table, key, axis, *value)) end = *value;
    };
    read_end(low, part.lower[axis]);
    read_end(high, part.upper[axis]);
    if (sound_ && part.lower[axis] >= part.upper[axis]) {
      table.report(table.has(high) ? high : low, "expected {} below {}, found {} and {}", low, high, part.lower[axis],
                   part.upper[axis]);
    }
  }

  void read_section(CaseTable& table, const std::string& name) {
    std::vector<std::string> axes;
    for (int axis = 0; axis < domain_.dim; ++axis) {
      axes.emplace_back(1, axis_names[axis]);
      if (name == side_name(axis, 0) || name == side_name(axis, 1)) {
        table.report("name", "'{}' is the name of a side", name);
      }
    }
    const auto normal = table.choice("normal", axes);
    const auto at = table.number("at", any_number);
    if (!normal) {
      table.skip_other_keys();
      return;
    }
    Section section{name, static_cast<int>(*normal), at.value_or(0), {domain_.lower, domain_.upper}};
    if (at && !domain_.periodic[section.normal]) check_within(table, "at", section.normal, *at);
    for (int axis = 0; axis < domain_.dim; ++axis) {
      if (axis != section.normal) read_range(table, axis, section.part);
    }
    result_.sections.push_back(section);
  }

  [[nodiscard]] std::vector<Section> open_sides() const {
    std::vector<Section> sections;
    for_each_side(domain_.dim, [&](int axis, int side) {
      if (!is_open(setup_->sides[axis][side])) return;
      const double position = side == 0 ? domain_.lower[axis] : domain_.upper[axis];
      const std::vector<Opening>& openings = setup_->sides[axis][side].openings;
      const Bounds all{domain_.lower, domain_.upper};
      if (openings.empty() || openings[0].region) sections.push_back({side_name(axis, side), axis, position, all});
      for (int n = 0; const Opening& opening : openings) sections.push_back({opening.name, axis, position, all, n++});
    });
    return sections;
  }

  /// Defaults are not written out, since they follow from other sections.
  void read_switches() {
    auto table = root_->has("measure") ? root_->table("measure") : std::nullopt;
    const auto is_on = [&](const char* key, bool usual, const char* hindrance) {
      if (!table || !table->has(key)) return usual && hindrance == nullptr;
      const bool on = table->flag(key).value_or(false);
      if (on && flawless_ && hindrance != nullptr) table->report(key, "nothing to measure, as {}", hindrance);
      return on;
    };
    const bool holds_something = !setup_->obstacles.empty() ||
                                 std::ranges::any_of(setup_->solids, [](const Solid& s) { return !s.anchors.empty(); });
    const auto unless = [](bool possible, const char* reason) { return possible ? nullptr : reason; };
    result_.forces = is_on("forces", holds_something,
                           unless(!setup_->fluid.prescribed_velocity, "fluid.prescribed_velocity involves no forces"));
    result_.deformation =
        is_on("deformation", false, unless(setup_->bodies() > 0, "the case has no solid or membrane"));
    result_.bulk_stress =
        is_on("bulk_stress", false,
              unless(!setup_->fluid.prescribed_velocity, "fluid.prescribed_velocity involves no forces"));
    const std::vector<Section> sides = open_sides();
    if (is_on("flow_rate", true, unless(!sides.empty(), "no side is open; a [[section]] gives any other flow rate"))) {
      result_.sections.insert(result_.sections.begin(), sides.begin(), sides.end());
    }
    std::set<std::string> names;
    for (const Section& section : result_.sections) {
      if (flawless_ && root_->document().mistakes.empty() && !names.insert(section.name).second)
        root_->report("boundary", "flow_rates.csv would have two rows named '{}'; rename one", section.name);
    }
    for_each_side(domain_.dim, [&](int axis, int side) {
      result_.pressures = result_.pressures || (setup_->forcing.flow_rate && domain_.periodic[axis]);
      for (const Opening& opening : setup_->sides[axis][side].openings)
        result_.pressures = result_.pressures || opening.windkessel || opening.inflow_rate;
    });
  }

  /// forces.csv calls an anchor SOLID.ANCHOR, and a name may have dots of its own.
  void check_names_of_loads() const {
    std::set<std::string> names;
    for (const Obstacle& obstacle : setup_->obstacles) names.insert(obstacle.name);
    for (const Solid& solid : setup_->solids) {
      for (const Anchor& anchor : solid.anchors) {
        if (names.insert(solid.name + '.' + anchor.name).second) continue;
        root_->report("solid", "forces.csv would have two rows named '{}.{}'; rename the anchor '{}'", solid.name,
                      anchor.name, anchor.name);
      }
    }
  }

  CaseTable* root_;
  const Case* setup_;
  Domain domain_;
  bool sound_;                     // or else the domain may be a placeholder
  bool flawless_;                  // or else solids may be missing
  std::set<std::string> entries_;  // the names under [[solid]]
  std::size_t line_points_ = 0;
  Measurements result_;
};

}  // namespace

std::shared_ptr<const Measurements> read_measurements(CaseTable& root, const Case& setup) {
  Measurements wanted = Reader(root, setup).read();
  const bool any = wanted.forces || wanted.deformation || wanted.bulk_stress || wanted.pressures ||
                   !wanted.probes.empty() || !wanted.line_points.empty() || !wanted.markers.empty() ||
                   !wanted.sections.empty();
  return any ? std::make_shared<const Measurements>(std::move(wanted)) : nullptr;
}

}  // namespace refmap::internal
