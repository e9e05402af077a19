// A snapshot as VTK's XML image data: a .vti file per rank, and a .pvti file that joins them.
#pragma once

#include <variant>

#include "refmap/grid/grid.hpp"
#include "refmap/output/hdf5.hpp"
#include "refmap/output/snapshot_index.hpp"

namespace refmap::internal {

/// Of the type that the array's format names.
using ArrayFiller = std::variant<SlabFiller<double>, SlabFiller<float>, SlabFiller<std::int32_t>>;
using ArrayVisitor = std::function<void(const ArrayFormat&, const ArrayFiller&)>;
/// Collective. Hands each array of a snapshot to a visitor.
using ArraySource = std::function<void(const ArrayVisitor&)>;

/// Collective; throws an I/O `Error` on all ranks alike, and leaves no piece then. The .pvti file appears only once
/// every piece is on disk. Arrays are inline base64, since ParaView 5.11 fails on appended data.
void write_vti(const Grid& grid, const std::filesystem::path& folder, std::size_t number, const ArraySource& source);

}  // namespace refmap::internal
