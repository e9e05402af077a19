// HDF5 files that all ranks write, or read, together.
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
  Box mine;  ///< The part that this rank writes or reads. It may be empty.
  /// The most values in one write, which bounds the buffer and stays far below MPI-IO's limit of 2 GiB.
  std::int64_t slab_values = std::int64_t{1} << 20;
};

/// Puts the values of a box of cells into a buffer: components fastest, then x. It must not communicate.
template <class T>
using SlabFiller = std::function<void(const Box&, std::span<T>)>;

/// Consecutive values of a `ListDataset`.
struct ListRun {
  std::int64_t first = 0;
  std::int64_t count = 0;
};

/// A dataset with one axis, of which each rank has any number of runs.
struct ListDataset {
  std::string name;
  std::int64_t size = 0;
  std::vector<ListRun> mine;  ///< In rising order. Each is buffered whole, so it must be well below 2 GiB.
};

/// Puts the values of the run with this number into a buffer, or takes them from it. It must not communicate.
template <class T>
using RunVisitor = std::function<void(std::size_t, std::span<T>)>;

/// What writing and reading share. All members are collective, and throw an I/O `Error` on all ranks alike.
class Hdf5File {
 public:
  /// Writes a dataset from `visit`, or reads one to it, in pieces of bounded size.
  template <class T>
  void transfer(const CellDataset& dataset, const SlabFiller<T>& visit);
  template <class T>
  void transfer(const ListDataset& dataset, const RunVisitor<T>& visit);

 protected:
  Hdf5File(MPI_Comm comm, std::filesystem::path path, bool writing);

  /// Throws on all ranks if an HDF5 call gave a negative result on any.
  void check(std::int64_t result) const;
  [[nodiscard]] Hdf5Id own(std::int64_t id) const;
  [[nodiscard]] Hdf5Id parallel_access() const;

  MPI_Comm comm_;
  std::filesystem::path path_;
  std::filesystem::path temporary_;
  Hdf5Id file_;

 private:
  /// Creates the dataset, or opens it and checks its shape.
  [[nodiscard]] Hdf5Id dataset_of(const std::string& name, std::int64_t type, std::int64_t space) const;
  template <class T>
  void transfer_selection(std::int64_t data, std::int64_t selection, std::int64_t count,
                          const std::function<void(std::span<T>)>& visit);

  bool writing_;
};

/// The file takes its name only in `commit`, so a reader never meets half of one. Attributes are `double` or
/// `std::int64_t`; cells are `double`, `float` or `std::int32_t`; lists are `double`, `std::int64_t` or `char`.
class Hdf5Writer : public Hdf5File {
 public:
  Hdf5Writer(MPI_Comm comm, std::filesystem::path path);
  Hdf5Writer(const Hdf5Writer&) = delete;
  Hdf5Writer& operator=(const Hdf5Writer&) = delete;
  /// Discards the file unless it was committed.
  ~Hdf5Writer();

  void add_group(const std::string& name);
  /// All ranks give the same values. A single number is stored as a scalar.
  template <class T>
  void set_numbers(const std::string& object, const std::string& name, const std::vector<T>& values);
  /// Fixed-length ASCII with no terminator, as VTK needs it. The text must not be empty.
  void set_text(const std::string& object, const std::string& name, const std::string& text);

  void commit();

 private:
  void set_attribute(const std::string& object, const std::string& name, std::int64_t type, std::size_t count,
                     const void* values);
};

class Hdf5Reader : public Hdf5File {
 public:
  Hdf5Reader(MPI_Comm comm, std::filesystem::path path);

  /// A scalar attribute.
  [[nodiscard]] bool has(const std::string& name) const;
  [[nodiscard]] std::int64_t integer(const std::string& object, const std::string& name) const;
  [[nodiscard]] std::int64_t list_size(const std::string& name) const;
};

}  // namespace refmap::internal
