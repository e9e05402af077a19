// The two files through which ParaView finds a run's snapshots and their times.
#pragma once

#include <span>
#include <string>

#include "refmap/model/case.hpp"

namespace refmap::internal {

/// Where a snapshot's cells lie. A 2D domain is a slab, one cell thick, with its cell centres at z = 0.
struct ImageGeometry {
  explicit ImageGeometry(const Domain& domain);

  Cell cells;
  Vector origin;
  Vector spacing;
};

/// How a field is stored. The stress has all nine components, since XDMF and VTK order six of them differently.
struct ArrayFormat {
  explicit ArrayFormat(OutputField field);

  const char* name;
  int components = 1;
  bool integer;
};

/// Snapshot number i has the time `times[i]`.
[[nodiscard]] std::string xdmf_index(const Domain& domain, std::span<const OutputField> fields,
                                     std::span<const double> times);
[[nodiscard]] std::string series_index(std::span<const double> times);

}  // namespace refmap::internal
