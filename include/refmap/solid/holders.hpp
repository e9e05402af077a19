// What the ranks that hold a body tell each other. No other rank hears of it.
#pragma once

#include "refmap/parallel/communicator.hpp"
#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// Combines `values` over the holders of each of `numbers`, which are held here and in order. Each body has equally
/// many values: the first `sums` are added, and the others take their maximum. All holders get the same bits.
void combine_among_holders(const Bodies& bodies, std::span<const int> numbers, std::size_t sums,
                           std::span<double> values);

/// A body, as all its holders have found it.
struct Survey {
  Core core;  ///< Empty if it has no solid cells.
  double volume = 0;
};

/// Of each body that is held here. `volumes` has this rank's share of every body.
[[nodiscard]] std::vector<Survey> survey(const Bodies& bodies, std::span<const double> volumes);

/// This rank's notes to those that the windows are about to enter.
[[nodiscard]] std::vector<Note> notes_for_new_holders(const Bodies& bodies, std::span<const Survey> surveys);

/// The cores that a rank has to follow, from its own surveys and the notes that it has got.
[[nodiscard]] std::vector<Core> cores_to_follow(std::span<const Survey> surveys, std::span<const Note> notes);

}  // namespace refmap::internal
