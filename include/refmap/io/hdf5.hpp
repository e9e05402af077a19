// An HDF5 file that all ranks write together.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "refmap/grid/box.hpp"
#include "refmap/parallel/handle.hpp"

namespace refmap::internal {

/// Releases any kind of HDF5 identifier. Negative on failure.
int release_hdf5_id(const std::int64_t* id);
using Hdf5Id = Handle<std::int64_t, release_hdf5_id>;

/// A dataset over cells, shaped (nz, ny, nx), or (nz, ny, nx, components) if there are several.
struct CellDataset {
  std::string name;  ///< Its path in the file.
  Box whole;
  int components = 1;
  Box mine;  ///< The part that this rank writes. It may be empty.
  /// The most values in one write, which bounds the buffer and stays far below MPI-IO's limit of 2 GiB.
  std::int64_t slab_values = std::int64_t{1} << 22;
};

/// Puts the values of a box of cells into a buffer: components fastest, then x. It must not communicate.
template <class T>
using SlabFiller = std::function<void(const Box&, std::span<T>)>;

/// All members are collective, and throw an I/O `Error` on all ranks alike. The file takes its name only in `commit`,
/// so a reader never meets half of one. Numbers are `double`, or `std::int64_t` in attributes and `std::int32_t` in
/// cells.
class Hdf5Writer {
 public:
  Hdf5Writer(MPI_Comm comm, std::filesystem::path path);
  Hdf5Writer(const Hdf5Writer&) = delete;
  Hdf5Writer& operator=(const Hdf5Writer&) = delete;
  Hdf5Writer(Hdf5Writer&&) = delete;
  Hdf5Writer& operator=(Hdf5Writer&&) = delete;
  /// Discards the file unless it was committed.
  ~Hdf5Writer();

  void add_group(const std::string& name);
  /// All ranks give the same values. A single number is stored as a scalar.
  template <class T>
  void set_numbers(const std::string& object, const std::string& name, const std::vector<T>& values);
  /// Fixed-length ASCII with no terminator, as VTK needs it. The text must not be empty.
  void set_text(const std::string& object, const std::string& name, const std::string& text);
  template <class T>
  void write_cells(const CellDataset& dataset, const SlabFiller<T>& fill);
  void commit();

 private:
  /// Throws on all ranks if an HDF5 call gave a negative result on any.
  void check(std::int64_t result) const;
  [[nodiscard]] Hdf5Id own(std::int64_t id) const;
  void set_attribute(const std::string& object, const std::string& name, std::int64_t type, std::size_t count,
                     const void* values);

  MPI_Comm comm_;
  std::filesystem::path path_;
  std::filesystem::path temporary_;
  Hdf5Id file_;
};

}  // namespace refmap::internal
