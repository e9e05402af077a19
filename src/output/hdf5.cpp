#include "refmap/output/hdf5.hpp"

#include <fmt/format.h>
#include <hdf5.h>
#include <semaphore.h>

#include <memory>
#include <type_traits>

#include "refmap/output/files.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

constexpr std::size_t metadata_bytes = std::size_t{1} << 14;  // a block that holds all of a file's metadata

constexpr hsize_t stripe_bytes = hsize_t{1} << 22;
/// A dataset of this size starts on a stripe.
constexpr hsize_t aligned_bytes = 16 * stripe_bytes;

static_assert(std::is_same_v<hid_t, std::int64_t>, "refmap needs HDF5 1.10 or later");

using Extents = std::array<hsize_t, 4>;

template <class T>
hid_t native_type() {
  if constexpr (std::is_same_v<T, double>) return H5T_NATIVE_DOUBLE;
  if constexpr (std::is_same_v<T, float>) return H5T_NATIVE_FLOAT;
  if constexpr (std::is_same_v<T, char>) return H5T_NATIVE_UCHAR;
  return std::is_same_v<T, std::int32_t> ? H5T_NATIVE_INT32 : H5T_NATIVE_INT64;
}

Extents file_order(const Cell& cell, int component) {
  return {static_cast<hsize_t>(cell[2]), static_cast<hsize_t>(cell[1]), static_cast<hsize_t>(cell[0]),
          static_cast<hsize_t>(component)};
}

/// The innermost entry of HDF5's error stack, which is the one that names the cause.
std::string hdf5_reason() {
  std::string reason;
  const auto keep_first = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, &reason);
  return reason.empty() ? "HDF5 failed" : reason;
}

/// Cuts a box into pieces of at most `most` cells: whole planes if they fit, else whole rows, else parts of rows.
std::vector<Box> cut_into_slabs(const Box& box, std::int64_t most) {
  if (box.empty()) return {};
  Cell size{};
  Box places;
  for (int axis = 0; axis < 3; ++axis) {
    size[axis] = static_cast<int>(std::clamp<std::int64_t>(most, 1, box.extent(axis)));
    most /= size[axis];
    places.hi[axis] = ((box.extent(axis) - 1) / size[axis]) + 1;
  }
  std::vector<Box> slabs;
  for_each_index(places, [&](const Cell& place) {
    const Cell lo = box.lo + Cell{place[0] * size[0], place[1] * size[1], place[2] * size[2]};
    slabs.push_back(intersection(box, {lo, lo + size}));
  });
  return slabs;
}

/// The number of the first run of each batch, and then the number of runs. HDF5 is slow to join many selections.
std::vector<std::size_t> cut_into_batches(const std::vector<ListRun>& runs) {
  constexpr std::size_t most_runs = 256;
  constexpr std::int64_t most_values = std::int64_t{1} << 22;
  std::vector<std::size_t> starts{0};
  std::int64_t values = 0;
  for (std::size_t run = 0; run < runs.size(); ++run) {
    values += runs[run].count;
    if (values < most_values && run + 1 - starts.back() < most_runs && run + 1 < runs.size()) continue;
    starts.push_back(run + 1);
    values = 0;
  }
  return starts;
}

/// Calls `open(name)`. ROMIO, the MPI-IO of MPICH and its kin, takes all before a colon for the type of the file
/// system, and no escape suits every MPI. So a path with a colon is opened from within its folder.
template <class Open>
hid_t open_by_safe_name(MPI_Comm comm, const std::filesystem::path& path, Open open) {
  namespace fs = std::filesystem;
  if (path.parent_path().native().find(':') == std::string::npos) return open(path.c_str());
  fs::path before;
  const auto go_back = [](const fs::path* folder) {
    std::error_code ignored;
    fs::current_path(*folder, ignored);
  };
  const std::unique_ptr<fs::path, decltype(go_back)> guard(&before, go_back);
  collectively(comm, Status::io_failure, [&] {
    before = fs::current_path();
    fs::current_path(path.parent_path());
  });
  return open(path.filename().c_str());
}

}  // namespace

int release_hdf5_id(const std::int64_t* id) { return *id < 0 ? 0 : H5Idec_ref(*id); }

Hdf5File::Hdf5File(MPI_Comm comm, std::filesystem::path path, bool writing)
    : comm_(comm), path_(std::move(path)), temporary_(temporary_name(path_)), writing_(writing) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  // Open MPI's rank 0 takes a semaphore, named after the file, while it opens it. If a job is killed just then, every
  // later one on that node would wait for ever. It guards a shared file pointer, which HDF5 never uses.
  if (rank_of(comm_) == 0) sem_unlink(("/OMPIO_" + (writing_ ? temporary_ : path_).filename().string()).c_str());
}

void Hdf5File::check(std::int64_t result) const {
  collectively(comm_, Status::io_failure, [&] {
    if (result >= 0) return;
    if (writing_) throw write_error(path_, hdf5_reason());
    throw Error(Status::io_failure, fmt::format("cannot read {}: {}", path_.string(), hdf5_reason()));
  });
}

Hdf5Id Hdf5File::own(std::int64_t id) const {
  Hdf5Id owner;
  *owner.out() = id;
  check(id);
  return owner;
}

Hdf5Id Hdf5File::parallel_access() const {
  Hdf5Id access = own(H5Pcreate(H5P_FILE_ACCESS));
  // A few ranks gather whole stripes, and write them. MPI ignores a hint that it does not know.
  Handle<MPI_Info, MPI_Info_free> hints;
  MPI_Info_create(hints.out());
  for (const char* key : {"romio_cb_write", "romio_cb_read"}) MPI_Info_set(hints.get(), key, "enable");
  MPI_Info_set(hints.get(), "striping_unit", std::to_string(stripe_bytes).c_str());
  check(H5Pset_fapl_mpio(access.get(), comm_, hints.get()));
  return access;
}

Hdf5Id Hdf5File::dataset_of(const std::string& name, std::int64_t type, std::int64_t space) const {
  if (writing_) {
    // OpenMPI's collective writes can report success on a full disk, so the space is claimed beforehand. That comes
    // before HDF5 counts on it, as HDF5 crashes on closing a file that it cannot extend.
    constexpr hsize_t slack = 4096;  // HDF5 puts small datasets in blocks; it trims the file on closing
    const hsize_t bytes = static_cast<hsize_t>(H5Sget_simple_extent_npoints(space)) * H5Tget_size(type);
    reserve_space(comm_, temporary_, bytes + slack + (bytes >= aligned_bytes ? stripe_bytes : 0));
    return own(H5Dcreate2(file_.get(), name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  }
  Hdf5Id data = own(H5Dopen2(file_.get(), name.c_str(), H5P_DEFAULT));
  const Hdf5Id stored = own(H5Dget_space(data.get()));
  collectively(comm_, Status::io_failure, [&] {
    if (H5Sextent_equal(stored.get(), space) <= 0)
      throw Error(Status::io_failure, fmt::format("cannot read {}: {} has the wrong shape", path_.string(), name));
  });
  return data;
}

template <class T>
void Hdf5File::transfer_selection(std::int64_t data, std::int64_t selection, std::int64_t count,
                                  const std::function<void(std::span<T>)>& visit) {
  std::vector<T> buffer;
  collectively(comm_, Status::io_failure, [&] {
    buffer.resize(std::max<std::int64_t>(count, 1));  // HDF5 refuses a null buffer
    if (writing_ && count > 0) visit(buffer);
  });
  const auto length = static_cast<hsize_t>(count);
  const Hdf5Id in_memory = own(H5Screate_simple(1, &length, nullptr));
  const Hdf5Id together = own(H5Pcreate(H5P_DATASET_XFER));
  check(H5Pset_dxpl_mpio(together.get(), H5FD_MPIO_COLLECTIVE));
  check(writing_ ? H5Dwrite(data, native_type<T>(), in_memory.get(), selection, together.get(), buffer.data())
                 : H5Dread(data, native_type<T>(), in_memory.get(), selection, together.get(), buffer.data()));
  if (!writing_ && count > 0) visit(buffer);
}

template <class T>
void Hdf5File::transfer(const CellDataset& dataset, const SlabFiller<T>& visit) {
  const Extents shape = file_order(dataset.whole.hi - dataset.whole.lo, dataset.components);
  const Hdf5Id space = own(H5Screate_simple(dataset.components == 1 ? 3 : 4, shape.data(), nullptr));
  const Hdf5Id data = dataset_of(dataset.name, native_type<T>(), space.get());

  // A rank that has run out of slabs still joins each transfer, with an empty one.
  std::vector<Box> slabs = cut_into_slabs(dataset.mine, dataset.slab_values / dataset.components);
  slabs.resize(static_cast<std::size_t>(global_max(comm_, static_cast<double>(slabs.size()))));
  for (const Box& slab : slabs) {
    const Extents start = file_order(slab.lo - dataset.whole.lo, 0);
    const Extents count = file_order(slab.hi - slab.lo, dataset.components);
    check(slab.empty()
              ? H5Sselect_none(space.get())
              : H5Sselect_hyperslab(space.get(), H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
    transfer_selection<T>(data.get(), space.get(), slab.count() * dataset.components,
                          [&](std::span<T> values) { visit(slab, values); });
  }
}

template <class T>
void Hdf5File::transfer(const ListDataset& dataset, const RunVisitor<T>& visit) {
  const auto size = static_cast<hsize_t>(dataset.size);
  const Hdf5Id space = own(H5Screate_simple(1, &size, nullptr));
  const Hdf5Id data = dataset_of(dataset.name, native_type<T>(), space.get());
  if (size == 0) return;

  std::vector<std::size_t> starts = cut_into_batches(dataset.mine);
  starts.resize(static_cast<std::size_t>(global_max(comm_, static_cast<double>(starts.size()))), dataset.mine.size());
  for (std::size_t batch = 0; batch + 1 < starts.size(); ++batch) {
    herr_t result = H5Sselect_none(space.get());
    std::int64_t total = 0;
    for (std::size_t run = starts[batch]; run < starts[batch + 1]; ++run) {
      const auto first = static_cast<hsize_t>(dataset.mine[run].first);
      const auto count = static_cast<hsize_t>(dataset.mine[run].count);
      const hsize_t one = 1;
      // Another call would clear the reason for a failure.
      if (result >= 0) result = H5Sselect_hyperslab(space.get(), H5S_SELECT_OR, &first, nullptr, &one, &count);
      total += dataset.mine[run].count;
    }
    check(result);
    transfer_selection<T>(data.get(), space.get(), total, [&](std::span<T> values) {
      for (std::size_t run = starts[batch]; run < starts[batch + 1]; ++run) {
        visit(run, values.first(dataset.mine[run].count));
        values = values.subspan(dataset.mine[run].count);
      }
    });
  }
}

Hdf5Writer::Hdf5Writer(MPI_Comm comm, std::filesystem::path path) : Hdf5File(comm, std::move(path), true) {
  // The system explains a missing folder, a lack of permission or a full disk better than MPI-IO does.
  on_root(comm_, Status::io_failure, [&] { check_writable(temporary_, metadata_bytes); });
  const Hdf5Id access = parallel_access();
  // H5Fclose hangs if a rank fails to write metadata, so rank 0 writes it all, into space that it has claimed.
  H5AC_cache_config_t cache{};
  cache.version = H5AC__CURR_CACHE_CONFIG_VERSION;
  check(H5Pget_mdc_config(access.get(), &cache));
  cache.metadata_write_strategy = H5AC_METADATA_WRITE_STRATEGY__PROCESS_0_ONLY;
  check(H5Pset_mdc_config(access.get(), &cache));
  check(H5Pset_meta_block_size(access.get(), metadata_bytes));
  check(H5Pset_alignment(access.get(), aligned_bytes, stripe_bytes));
  check(H5Pset_libver_bounds(access.get(), H5F_LIBVER_V18, H5F_LIBVER_V18));  // its metadata has checksums
  file_ = own(open_by_safe_name(
      comm_, temporary_, [&](const char* name) { return H5Fcreate(name, H5F_ACC_TRUNC, H5P_DEFAULT, access.get()); }));
  reserve_space(comm_, temporary_, metadata_bytes);
}

Hdf5Writer::~Hdf5Writer() {
  file_ = {};
  std::error_code ignored;
  if (rank_of(comm_) == 0) std::filesystem::remove(temporary_, ignored);
}

void Hdf5Writer::add_group(const std::string& name) {
  const Hdf5Id group = own(H5Gcreate2(file_.get(), name.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
}

void Hdf5Writer::set_attribute(const std::string& object, const std::string& name, std::int64_t type, std::size_t count,
                               const void* values) {
  const hsize_t length = count;
  const Hdf5Id space = own(count == 1 ? H5Screate(H5S_SCALAR) : H5Screate_simple(1, &length, nullptr));
  const Hdf5Id holder = own(H5Oopen(file_.get(), object.c_str(), H5P_DEFAULT));
  const Hdf5Id attribute = own(H5Acreate2(holder.get(), name.c_str(), type, space.get(), H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute.get(), type, values));
}

template <class T>
void Hdf5Writer::set_numbers(const std::string& object, const std::string& name, const std::vector<T>& values) {
  set_attribute(object, name, native_type<T>(), values.size(), values.data());
}

void Hdf5Writer::set_text(const std::string& object, const std::string& name, const std::string& text) {
  const Hdf5Id type = own(H5Tcopy(H5T_C_S1));
  check(H5Tset_size(type.get(), text.size()));
  check(H5Tset_strpad(type.get(), H5T_STR_NULLPAD));
  set_attribute(object, name, type.get(), 1, text.data());
}

void Hdf5Writer::commit() {
  check(H5Fflush(file_.get(), H5F_SCOPE_GLOBAL));  // MPI_File_sync: each node's part reaches the disk
  // A handle cannot report a failure to close. With a second reference, the last release happens here instead.
  const hid_t file = file_.get();
  check(H5Iinc_ref(file));
  file_ = {};
  check(H5Fclose(file));
  on_root(comm_, Status::io_failure, [&] {
    publish(temporary_, path_);
    flush_to_disk(std::filesystem::absolute(path_).parent_path());
  });
}

Hdf5Reader::Hdf5Reader(MPI_Comm comm, std::filesystem::path path) : Hdf5File(comm, std::move(path), false) {
  const Hdf5Id access = parallel_access();
  check(H5Pset_all_coll_metadata_ops(access.get(), true));  // rank 0 reads it, and tells the others
  file_ = own(
      open_by_safe_name(comm_, path_, [&](const char* name) { return H5Fopen(name, H5F_ACC_RDONLY, access.get()); }));
}

std::int64_t Hdf5Reader::integer(const std::string& object, const std::string& name) const {
  const Hdf5Id attribute = own(H5Aopen_by_name(file_.get(), object.c_str(), name.c_str(), H5P_DEFAULT, H5P_DEFAULT));
  const Hdf5Id space = own(H5Aget_space(attribute.get()));
  std::int64_t value = 0;
  check(H5Sget_simple_extent_npoints(space.get()) == 1 ? H5Aread(attribute.get(), H5T_NATIVE_INT64, &value) : -1);
  return value;
}

bool Hdf5Reader::has(const std::string& name) const {
  const htri_t exists = H5Lexists(file_.get(), name.c_str(), H5P_DEFAULT);
  check(exists);
  return exists > 0;
}

std::int64_t Hdf5Reader::list_size(const std::string& name) const {
  const Hdf5Id data = own(H5Dopen2(file_.get(), name.c_str(), H5P_DEFAULT));
  const Hdf5Id space = own(H5Dget_space(data.get()));
  const hssize_t size = H5Sget_simple_extent_npoints(space.get());
  check(size);
  return size;
}

template void Hdf5Writer::set_numbers(const std::string&, const std::string&, const std::vector<double>&);
template void Hdf5Writer::set_numbers(const std::string&, const std::string&, const std::vector<std::int64_t>&);
template void Hdf5File::transfer(const CellDataset&, const SlabFiller<double>&);
template void Hdf5File::transfer(const CellDataset&, const SlabFiller<float>&);
template void Hdf5File::transfer(const CellDataset&, const SlabFiller<std::int32_t>&);
template void Hdf5File::transfer(const ListDataset&, const RunVisitor<double>&);
template void Hdf5File::transfer(const ListDataset&, const RunVisitor<char>&);
template void Hdf5File::transfer(const ListDataset&, const RunVisitor<std::int64_t>&);

}  // namespace refmap::internal
