// A KSP type whose method works on the grid's fields where they lie, ghosts and all.
#pragma once

#include <petscksp.h>

#include <functional>

namespace refmap::internal {

inline constexpr const char* in_place_ksp = "inplace";

/// The KSP's application context. It returns the iterations, and throws if it does not converge.
using InPlaceMethod = std::function<int()>;

void register_in_place_ksp();

}  // namespace refmap::internal
