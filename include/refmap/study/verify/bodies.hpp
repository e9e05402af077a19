// What the checks of bodies in 2D have in common.
#pragma once

#include "refmap/study/verify/measure.hpp"

namespace refmap::internal {

inline constexpr const char* jain_2019 = "Jain, Kamrin & Mani, J. Comput. Phys. 399 (2019)";

/// Collective. One component of an output field, whole on every rank: for small grids only.
[[nodiscard]] Field whole_field(Simulation& simulation, OutputField field, int component = 0);

/// The height of a body's centroid over time.
[[nodiscard]] Curve centroid_height(const RunResult& run, const std::string& name, std::size_t body = 0);
/// How far a curve rises again after its first minimum; 0 if it has none.
[[nodiscard]] double rebound(const Curve& curve);

/// The first body, a disc, keeps its area as if its outline were within a quarter of a cell of its place.
void require_area(Check& check, const RunResult& run, const std::string& label);
/// The total energy never grows by more than 1 % of the most that motion and strain hold.
void require_no_energy_gain(Check& check, const RunResult& run, const std::string& label);

}  // namespace refmap::internal
