// A snapshot as VTK's XML image data: a .vti file per rank, and a .pvti file that joins them.
#pragma once

#include <fstream>

#include "refmap/grid/grid.hpp"
#include "refmap/output/hdf5.hpp"
#include "refmap/output/snapshot_index.hpp"

namespace refmap::internal {

/// All members are collective, and throw an I/O `Error` on all ranks alike. The .pvti file appears only in `commit`,
/// once every piece is on disk. Arrays are inline base64, since ParaView 5.11 fails on appended data.
class VtiWriter {
 public:
  /// `folder` is the output folder. The grid must outlive the writer.
  VtiWriter(const Grid& grid, std::filesystem::path folder, std::size_t number);
  VtiWriter(const VtiWriter&) = delete;
  VtiWriter& operator=(const VtiWriter&) = delete;
  VtiWriter(VtiWriter&&) = delete;
  VtiWriter& operator=(VtiWriter&&) = delete;
  /// Discards the piece unless it was committed.
  ~VtiWriter();

  /// Buffers a row of cells at a time. `T` is `double`, `float` or `std::int32_t`, as `array` says.
  template <class T>
  void write_cells(const ArrayFormat& array, const SlabFiller<T>& fill);
  void commit();

 private:
  /// Not collective.
  void append(std::string_view text);
  void discard() noexcept;
  [[nodiscard]] std::string pvti_text() const;

  const Grid* grid_;
  std::filesystem::path folder_;
  std::size_t number_;
  std::filesystem::path piece_;
  std::ofstream stream_;
  std::vector<ArrayFormat> arrays_;
  bool committed_ = false;
};

}  // namespace refmap::internal
