// From [[solid]] and [[membrane]] entries to bodies in their places.
#pragma once

#include <cstdint>
#include <variant>

#include "refmap/case/table.hpp"
#include "refmap/geometry/thickness.hpp"
#include "refmap/model/case.hpp"

namespace refmap::internal {

/// Of all entries together.
inline constexpr std::size_t most_bodies = 1'000'000;

struct LatticeCopies {
  Cell counts{1, 1, 1};
  Vector spacing{};
};

struct RandomCopies {
  std::size_t count = 1;
  std::uint32_t seed = 0;
  Bounds region;
  double gap = 0;
};

using Copies = std::variant<std::monostate, LatticeCopies, RandomCopies>;

struct SolidEntry {
  CaseTable table;
  Solid solid;
  Copies copies;
  std::optional<ThinPart> thin_part{};  ///< If the shape is too thin for the grid, even without its tips.
  std::optional<Membrane> membrane{};   ///< If it is one. Only the name and the shape of `solid` then count.
};

/// Nothing after a mistake.
[[nodiscard]] std::optional<SolidEntry> read_membrane(CaseTable& table, const Case& setup, const std::string& name);

/// `shape` is null after a mistake.
[[nodiscard]] Copies read_copies(CaseTable& table, const Domain& domain, const ShapePointer& shape);

[[nodiscard]] std::size_t count_of(const Copies& copies);

/// Gives the case the bodies of entries that were read without a mistake, in the file's order. It reports those that
/// overlap, lie outside the domain or are too thin for the grid.
void place_bodies(const std::vector<SolidEntry>& entries, Case& setup);

}  // namespace refmap::internal
