#include "refmap/case/placement.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <numeric>
#include <random>
#include <utility>

#include "refmap/geometry/messages.hpp"
#include "refmap/geometry/occupancy.hpp"
#include "refmap/geometry/overlap.hpp"
#include "refmap/geometry/thickness.hpp"
#include "refmap/geometry/transform.hpp"
#include "refmap/geometry/vectors.hpp"
#include "refmap/solid/constants.hpp"

namespace refmap::internal {

namespace {

/// Random placing gives up after this many tries in a row, or this many more than `tries_per_copy` for each copy.
constexpr std::size_t most_tries = 100'000;
constexpr std::size_t tries_per_copy = 100;

std::string near_point(const Domain& domain, const Vector& point) {
  return "near " + describe_point(point, domain.dim, 4);
}

Solid copy_of(const Solid& original, std::size_t number, const Vector& shift) {
  Solid copy = original;
  copy.name = fmt::format("{}_{}", original.name, number);
  copy.shape = translated(original.shape, shift);
  copy.shift = shift;
  return copy;
}

/// What is wrong with a shape's place in the domain, as the end of a sentence.
std::optional<std::string> fault_with_sides(const Domain& domain, const Shape& shape, const Attachments& attached) {
  if (!point_inside(domain, shape, {domain.lower, domain.upper})) {
    return point_inside(domain, shape, finite_bounds(domain, shape)) ? "lies outside the domain" : "has an empty shape";
  }
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (domain.periodic[axis]) continue;
    for (const bool high : {false, true}) {
      if (attached.sides[axis][high ? 1 : 0]) continue;
      Bounds beyond = finite_bounds(domain, shape);
      (high ? beyond.lower : beyond.upper)[axis] = (high ? domain.upper : domain.lower)[axis];
      if (const auto point = point_inside(domain, shape, beyond)) {
        return fmt::format("reaches outside the domain, through the side {}_{} {}", axis_names[axis],
                           high ? "high" : "low", near_point(domain, *point));
      }
    }
  }
  return std::nullopt;
}

/// The shifts that keep a shape's bounds in the region, and a gap from walls.
Bounds allowed_shifts(const Domain& domain, const Shape& shape, const RandomCopies& random) {
  const Bounds bounds = shape.bounds();
  Bounds shifts;
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (std::isinf(bounds.upper[axis] - bounds.lower[axis])) continue;
    const double lower = random.region.lower[axis];
    const double upper = random.region.upper[axis];
    if (domain.periodic[axis] && lower == domain.lower[axis] && upper == domain.upper[axis]) {
      shifts.lower[axis] = lower - std::midpoint(bounds.lower[axis], bounds.upper[axis]);
      shifts.upper[axis] = shifts.lower[axis] + domain.length(axis);
    } else {
      const double gap = domain.periodic[axis] ? 0 : random.gap;
      shifts.lower[axis] = std::max(lower, domain.lower[axis] + gap) - bounds.lower[axis];
      shifts.upper[axis] = std::min(upper, domain.upper[axis] - gap) - bounds.upper[axis];
    }
  }
  return shifts;
}

/// The standard fixes the generator's output, but not that of its distributions.
Vector random_point(int dim, const Bounds& box, std::mt19937_64& generator) {
  Vector point{};
  for (int axis = 0; axis < dim; ++axis) {
    const double fraction = static_cast<double>(generator() >> 11U) * 0x1p-53;
    point[axis] = std::fma(fraction, box.upper[axis] - box.lower[axis], box.lower[axis]);
  }
  return point;
}

/// Reports a solid that is not.
bool is_thick_enough(const Domain& domain, const SolidEntry& entry, const Solid& solid) {
  auto part = entry.thin_part;
  if (!part) return true;
  part->point = plus(part->point, solid.shift);
  const auto cells = cells_to_resolve(domain, *solid.shape, *part);
  const std::string remedy =
      cells ? fmt::format("domain.cells = [{}] would resolve it",
                          fmt::join(cells->begin(), cells->begin() + domain.dim, ", "))
            : "no grid resolves it there, and too much is thin to trim it as a tip: thicken it, or use more cells";
  entry.table.report("shape", "'{}' is too thin for the grid: {:.3g} cells thick {}, and {} are needed; {}", solid.name,
                     part->thickness, near_point(domain, part->point), least_thickness, remedy);
  return false;
}

/// Places one entry after another. Each stops at its first mistake, and then gives no bodies.
class Placer {
 public:
  Placer(const Domain& domain, const std::vector<Obstacle>& obstacles)
      : domain_(domain), obstacles_(&obstacles), occupancy_(domain) {}

  std::vector<Solid> place(const SolidEntry& entry) {
    if (const auto* lattice = std::get_if<LatticeCopies>(&entry.copies)) return on_lattice(entry, *lattice);
    if (const auto* random = std::get_if<RandomCopies>(&entry.copies)) return at_random(entry, *random);
    return admit(entry, "shape", entry.solid) ? std::vector{entry.solid} : std::vector<Solid>{};
  }

 private:
  [[nodiscard]] std::optional<std::string> fault_with_obstacles(const Solid& solid, double gap) const {
    for (std::size_t index = 0; index < obstacles_->size(); ++index) {
      if (std::ranges::count(solid.attached.obstacles, index) > 0) continue;
      const Obstacle& obstacle = (*obstacles_)[index];
      if (const auto point = common_point(domain_, *solid.shape, *obstacle.shape, {}, gap)) {
        return fmt::format("overlaps the obstacle '{0}' {1}; to join them, set attach = \"{0}\"", obstacle.name,
                           near_point(domain_, *point));
      }
    }
    return std::nullopt;
  }

  [[nodiscard]] std::optional<std::string> fault_of(const Solid& solid) const {
    const Shape& shape = *solid.shape;
    if (auto fault = fault_with_sides(domain_, shape, solid.attached)) return fault;
    if (auto fault = fault_with_obstacles(solid, 0)) return fault;
    if (const auto point = occupancy_.clash_with_own_image(shape)) {
      return "overlaps its own periodic image " + near_point(domain_, *point);
    }
    if (const auto clash = occupancy_.clash_with(shape, 0)) {
      return fmt::format("overlaps '{}' {}{}; a bonded part of a body is a [[solid.region]]", names_[clash->other],
                         clash->across_periodic_side ? "across a periodic side, " : "",
                         near_point(domain_, clash->point));
    }
    return std::nullopt;
  }

  void add(const Solid& solid) {
    occupancy_.add(solid.shape);
    names_.push_back(solid.name);
  }

  /// Once for each entry.
  void warn_of_contact(const SolidEntry& entry, const Solid& solid) {
    const auto clash = occupancy_.clash_with(*solid.shape, chosen::contact_gap * domain_.min_spacing());
    if (!clash || std::exchange(warned_of_, &entry) == &entry) return;
    entry.table.document().shapes.warnings.push_back(
        fmt::format("'{}' and '{}' start within {} cells of each other {}, so contact pushes them apart. If they are "
                    "parts of one body, such as a cell and its nucleus, make one a [[solid.region]] of the other",
                    names_[clash->other], solid.name, chosen::contact_gap, near_point(domain_, clash->point)));
  }

  bool admit(const SolidEntry& entry, const std::string& key, const Solid& solid) {
    if (const auto fault = fault_of(solid)) {
      entry.table.report(key, "'{}' {}", solid.name, *fault);
      return false;
    }
    if (!entry.membrane) warn_of_contact(entry, solid);
    add(solid);
    return is_thick_enough(domain_, entry, solid);  // before a million specks are placed
  }

  std::vector<Solid> on_lattice(const SolidEntry& entry, const LatticeCopies& lattice) {
    std::vector<Solid> solids;
    bool valid = true;
    for_each_index({{0, 0, 0}, lattice.counts}, [&](const Cell& site) {
      if (!valid) return;
      const Vector shift{site[0] * lattice.spacing[0], site[1] * lattice.spacing[1], site[2] * lattice.spacing[2]};
      solids.push_back(copy_of(entry.solid, solids.size() + 1, shift));
      valid = admit(entry, "copies", solids.back());
    });
    if (!valid) solids.clear();
    return solids;
  }

  std::vector<Solid> at_random(const SolidEntry& entry, const RandomCopies& random) {
    const Bounds shifts = allowed_shifts(domain_, *entry.solid.shape, random);
    if (shortest_side(domain_.dim, shifts) < 0) {
      entry.table.report("copies", "'{}' does not fit between lower and upper, with a gap of {:.4g} to walls",
                         entry.solid.name, random.gap);
      return {};
    }
    // With the seed alone, a second entry would try the places that the first has taken.
    std::seed_seq seeds{random.seed, random_entries_++};
    std::mt19937_64 generator(seeds);
    std::vector<Solid> solids;
    std::size_t tries_left = most_tries + (tries_per_copy * random.count);
    for (std::size_t failures = 0; solids.size() < random.count; --tries_left) {
      if (failures == most_tries || tries_left == 0) {
        entry.table.report("copies",
                           "only {} of {} copies of '{}' fit at random with a gap of {:.4g}; lower "
                           "count or gap, widen the region, or use a lattice",
                           solids.size(), random.count, entry.solid.name, random.gap);
        return {};
      }
      Solid copy = copy_of(entry.solid, solids.size() + 1, random_point(domain_.dim, shifts, generator));
      failures =
          occupancy_.clash_with(*copy.shape, random.gap) || fault_with_obstacles(copy, random.gap) ? failures + 1 : 0;
      if (failures > 0) continue;
      solids.push_back(std::move(copy));
      // A fault of the shape itself shows in the first copy.
      if (solids.size() > 1) {
        add(solids.back());
      } else if (!admit(entry, "shape", solids.back())) {
        return {};
      }
    }
    return solids;
  }

  Domain domain_;
  const std::vector<Obstacle>* obstacles_;
  Occupancy occupancy_;
  std::vector<std::string> names_;
  const SolidEntry* warned_of_ = nullptr;
  std::uint32_t random_entries_ = 0;
};

}  // namespace

void place_bodies(const std::vector<SolidEntry>& entries, Case& setup) {
  // Random copies come last and by name, so that the order of the entries does not move them.
  std::vector<std::size_t> order(entries.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t index) {
    return std::holds_alternative<RandomCopies>(entries[index].copies) ? entries[index].solid.name : std::string();
  });
  Placer placer(setup.domain, setup.obstacles);
  std::vector<std::vector<Solid>> placed(entries.size());
  for (const std::size_t index : order) placed[index] = placer.place(entries[index]);

  std::set<std::string> names;
  for (const SolidEntry& entry : entries) {
    if (!names.insert(entry.solid.name).second && entry.membrane)
      entry.table.report("name", "another body is already named '{}'", entry.solid.name);
  }
  for (std::size_t index = 0; index < entries.size(); ++index) {
    const SolidEntry& entry = entries[index];
    for (Solid& solid : placed[index]) {
      if (solid.name != entry.solid.name && names.contains(solid.name)) {
        entry.table.report("copies", "another solid is already named '{}'", solid.name);
      }
      if (entry.membrane) {
        setup.membranes.push_back(*entry.membrane);
        setup.membranes.back().name = solid.name;
        setup.membranes.back().shift = solid.shift;
      } else {
        setup.solids.push_back(std::move(solid));
      }
    }
  }
}

}  // namespace refmap::internal
