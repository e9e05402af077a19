// The `copies` of a [[solid]].

#include <cmath>

#include "refmap/case/placement.hpp"
#include "refmap/geometry/overlap.hpp"

namespace refmap::internal {

namespace {

constexpr NumberRule copy_count{"a whole number from 1 to 1000000",
                                [](double n) { return n >= 1 && n <= 1e6 && n == std::floor(n); }};
constexpr NumberRule seed_number{"a whole number from 0 to 4294967295",
                                 [](double n) { return n >= 0 && n < 0x1p32 && n == std::floor(n); }};

LatticeCopies read_lattice(CaseTable& table) {
  LatticeCopies lattice;
  const auto counts = table.vector("counts", copy_count);
  lattice.spacing = table.vector("spacing", any_number).value_or(Vector{});
  if (!counts) return lattice;
  for (int axis = 0; axis < table.dim(); ++axis) lattice.counts[axis] = static_cast<int>((*counts)[axis]);
  if (const auto total = Box{{0, 0, 0}, lattice.counts}.count(); !copy_count.accepts(static_cast<double>(total))) {
    table.report("counts", "expected at most 1000000 copies in all, found {}", total);
  }
  return lattice;
}

Vector read_corner(CaseTable& table, const std::string& key, const Domain& domain, const Vector& fallback) {
  const Vector corner = table.has(key) ? table.vector(key, any_number).value_or(fallback) : fallback;
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (!table.has(key) || (domain.lower[axis] <= corner[axis] && corner[axis] <= domain.upper[axis])) continue;
    table.report(key, "expected {} within the domain, from {} to {}, found {}", axis_names[axis], domain.lower[axis],
                 domain.upper[axis], corner[axis]);
  }
  return corner;
}

RandomCopies read_random(CaseTable& table, const Domain& domain, const ShapePointer& shape) {
  RandomCopies random;
  random.count = static_cast<std::size_t>(table.number("count", copy_count).value_or(1));
  table.set_default("seed", 1);
  random.seed = static_cast<std::uint32_t>(table.number("seed", seed_number).value_or(0));
  random.region.lower = read_corner(table, "lower", domain, domain.lower);
  random.region.upper = read_corner(table, "upper", domain, domain.upper);
  const double width = shape ? shortest_side(domain.dim, finite_bounds(domain, *shape)) : 0;
  random.gap = table.number("gap", non_negative_number, std::max(0.0, width / 10));
  return random;
}

}  // namespace

std::size_t count_of(const Copies& copies) {
  if (const auto* lattice = std::get_if<LatticeCopies>(&copies)) return Box{{0, 0, 0}, lattice->counts}.count();
  const auto* random = std::get_if<RandomCopies>(&copies);
  return random != nullptr ? random->count : 1;
}

Copies read_copies(CaseTable& table, const Domain& domain, const ShapePointer& shape) {
  const std::vector<std::string> keys = table.keys();
  const auto has = [&](const char* key) { return std::ranges::count(keys, key) > 0; };
  if (has("counts") != has("count")) {
    return has("counts") ? Copies(read_lattice(table)) : Copies(read_random(table, domain, shape));
  }
  table.report("count", "expected either count, for random places, or counts and spacing, for a lattice");
  table.skip_other_keys();
  return {};
}

}  // namespace refmap::internal
