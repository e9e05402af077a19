// How many ranks a grid has room for.
#pragma once

#include "refmap/grid/domain.hpp"

namespace refmap::internal {

/// The largest count, up to `ranks`, that `choose_blocks` accepts.
[[nodiscard]] int usable_ranks(const Domain& domain, int ranks);

}  // namespace refmap::internal
