// The membranes' triangles at the times of the snapshots, for ParaView.
#pragma once

#include <filesystem>

#include "refmap/output/snapshot_index.hpp"

namespace refmap::internal {

struct Instant;

/// Collective. Writes the entry's file of surfaces, unless no membrane is left, and puts their size in the entry.
void write_surfaces(const Instant& now, const std::filesystem::path& folder, SnapshotEntry& entry);

/// The entry's part of their XDMF index.
[[nodiscard]] std::string surfaces_as_xdmf(int dim, const SnapshotEntry& entry);

}  // namespace refmap::internal
