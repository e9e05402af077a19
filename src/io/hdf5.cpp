#include "refmap/io/hdf5.hpp"

#include <hdf5.h>

#include <type_traits>

#include "refmap/io/files.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

static_assert(std::is_same_v<hid_t, std::int64_t>, "refmap needs HDF5 1.10 or later");

using Extents = std::array<hsize_t, 4>;

template <class T>
hid_t native_type() {
  if constexpr (std::is_same_v<T, double>) return H5T_NATIVE_DOUBLE;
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

}  // namespace

int release_hdf5_id(const std::int64_t* id) { return *id < 0 ? 0 : H5Idec_ref(*id); }

Hdf5Writer::Hdf5Writer(MPI_Comm comm, std::filesystem::path path)
    : comm_(comm), path_(std::move(path)), temporary_(temporary_name(path_)) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  // The system explains a missing folder, a lack of permission or a full disk better than MPI-IO does.
  on_root(comm_, Status::io_failure, [&] { check_writable(temporary_); });
  const Hdf5Id access = own(H5Pcreate(H5P_FILE_ACCESS));
  check(H5Pset_fapl_mpio(access.get(), comm_, MPI_INFO_NULL));
  file_ = own(H5Fcreate(temporary_.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access.get()));
}

Hdf5Writer::~Hdf5Writer() {
  file_ = {};
  std::error_code ignored;
  if (rank_of(comm_) == 0) std::filesystem::remove(temporary_, ignored);
}

void Hdf5Writer::check(std::int64_t result) const {
  collectively(comm_, Status::io_failure, [&] {
    if (result < 0) throw write_error(path_, hdf5_reason());
  });
}

Hdf5Id Hdf5Writer::own(std::int64_t id) const {
  Hdf5Id owner;
  *owner.out() = id;
  check(id);
  return owner;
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

template <class T>
void Hdf5Writer::write_cells(const CellDataset& dataset, const SlabFiller<T>& fill) {
  const int axes = dataset.components == 1 ? 3 : 4;
  const Extents shape = file_order(dataset.whole.hi - dataset.whole.lo, dataset.components);
  const Hdf5Id in_file = own(H5Screate_simple(axes, shape.data(), nullptr));
  const Hdf5Id data = own(H5Dcreate2(file_.get(), dataset.name.c_str(), native_type<T>(), in_file.get(), H5P_DEFAULT,
                                     H5P_DEFAULT, H5P_DEFAULT));
  // OpenMPI's collective writes can report success on a full disk, so the space is claimed beforehand.
  on_root(comm_, Status::io_failure,
          [&] { reserve_space(temporary_, H5Dget_offset(data.get()), H5Dget_storage_size(data.get())); });
  const Hdf5Id transfer = own(H5Pcreate(H5P_DATASET_XFER));
  check(H5Pset_dxpl_mpio(transfer.get(), H5FD_MPIO_COLLECTIVE));

  // A rank that has run out of slabs still joins each write, with an empty one.
  std::vector<Box> slabs = cut_into_slabs(dataset.mine, dataset.slab_values / dataset.components);
  slabs.resize(static_cast<std::size_t>(global_max(comm_, static_cast<double>(slabs.size()))));
  std::vector<T> buffer(1);  // HDF5 refuses a null buffer
  for (const Box& slab : slabs) {
    collectively(comm_, Status::io_failure, [&] {
      if (slab.empty()) return;
      buffer.resize(slab.count() * dataset.components);
      fill(slab, buffer);
    });
    const Extents start = file_order(slab.lo - dataset.whole.lo, 0);
    const Extents count = file_order(slab.hi - slab.lo, dataset.components);
    const Hdf5Id in_memory = own(H5Screate_simple(axes, count.data(), nullptr));
    check(slab.empty()
              ? H5Sselect_none(in_file.get())
              : H5Sselect_hyperslab(in_file.get(), H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
    check(H5Dwrite(data.get(), native_type<T>(), in_memory.get(), in_file.get(), transfer.get(), buffer.data()));
  }
}

void Hdf5Writer::commit() {
  // A handle cannot report a failure to close. With a second reference, the last release happens here instead.
  const hid_t file = file_.get();
  check(H5Iinc_ref(file));
  file_ = {};
  check(H5Fclose(file));
  on_root(comm_, Status::io_failure, [&] { publish(path_); });
}

template void Hdf5Writer::set_numbers(const std::string&, const std::string&, const std::vector<double>&);
template void Hdf5Writer::set_numbers(const std::string&, const std::string&, const std::vector<std::int64_t>&);
template void Hdf5Writer::write_cells(const CellDataset&, const SlabFiller<double>&);
template void Hdf5Writer::write_cells(const CellDataset&, const SlabFiller<std::int32_t>&);

}  // namespace refmap::internal
