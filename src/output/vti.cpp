#include "refmap/output/vti.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>
#include <cerrno>

#include "refmap/grid/loops.hpp"
#include "refmap/output/files.hpp"
#include "refmap/output/snapshot_files.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

/// Encodes a stream of bytes that comes in parts of any length.
class Base64 {
 public:
  /// The text that these bytes complete. It lasts until the next call.
  std::string_view encode(std::span<const std::byte> bytes) {
    text_.clear();
    for (const std::byte byte : bytes) {
      bits_ = (bits_ << 8U) | std::to_integer<unsigned>(byte);
      for (waiting_ += 8; waiting_ >= 6; waiting_ -= 6) text_ += alphabet[(bits_ >> (waiting_ - 6)) & 63U];
    }
    return text_;
  }

  [[nodiscard]] std::string ending() const {
    if (waiting_ == 0) return "";
    return alphabet[(bits_ << (6 - waiting_)) & 63U] + std::string(waiting_ == 2 ? "==" : "=");
  }

 private:
  static constexpr std::string_view alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

  std::string text_;
  unsigned bits_ = 0;
  unsigned waiting_ = 0;  // how many of the lowest bits are not yet encoded
};

/// In points, so neighbours share a bound.
std::string extent(const Box& box) {
  return fmt::format("{} {} {} {} {} {}", box.lo[0], box.hi[0], box.lo[1], box.hi[1], box.lo[2], box.hi[2]);
}

std::string opening(const char* type, const Domain& domain, const Box& box) {
  const ImageGeometry image(domain);
  return fmt::format(R"(<?xml version="1.0"?>
<VTKFile type="{0}" version="1.0" byte_order="{1}" header_type="UInt64">
<{0} WholeExtent="{2}" Origin="{3}" Spacing="{4}">
)",
                     type, std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian", extent(box),
                     fmt::join(image.origin, " "), fmt::join(image.spacing, " "));
}

std::string attributes(const ArrayFormat& array) {
  return fmt::format(R"(type="{}{}" Name="{}" NumberOfComponents="{}")", array.integer ? "Int" : "Float",
                     8 * array.bytes_per_value, array.name, array.components);
}

void require_good(const std::ofstream& stream, const std::filesystem::path& path) {
  if (!stream) throw write_error(path, std::generic_category().message(errno != 0 ? errno : EIO));
}

}  // namespace

VtiWriter::VtiWriter(const Grid& grid, std::filesystem::path folder, std::size_t number)
    : grid_(&grid),
      folder_(std::move(folder)),
      number_(number),
      piece_(folder_ / piece_name(number, rank_of(grid.comm()))) {
  on_root(grid.comm(), Status::io_failure, [&] { make_folder(piece_.parent_path()); });
  try {
    collectively(grid.comm(), Status::io_failure, [&] {
      stream_.open(piece_, std::ios::binary);
      require_good(stream_, piece_);
      append(opening("ImageData", grid.domain(), grid.owned()));
      append(fmt::format("<Piece Extent=\"{}\"><CellData>\n", extent(grid.owned())));
    });
  } catch (const Error&) {
    discard();
    throw;
  }
}

VtiWriter::~VtiWriter() {
  if (!committed_) discard();
}

void VtiWriter::discard() noexcept {
  std::error_code ignored;
  stream_.close();
  if (std::filesystem::is_regular_file(piece_, ignored)) std::filesystem::remove(piece_, ignored);
}

void VtiWriter::append(std::string_view text) {
  errno = 0;
  stream_ << text;
  require_good(stream_, piece_);
}

template <class T>
void VtiWriter::write_cells(const ArrayFormat& array, const SlabFiller<T>& fill) {
  collectively(grid_->comm(), Status::io_failure, [&] {
    const Box& owned = grid_->owned();
    append(fmt::format("<DataArray {} format=\"binary\">\n", attributes(array)));
    Base64 encoder;
    const auto bytes = static_cast<std::uint64_t>(owned.count() * array.bytes_per_cell());
    append(encoder.encode(std::as_bytes(std::span(&bytes, 1))));
    std::vector<T> row(static_cast<std::size_t>(owned.extent(0)) * array.components);
    for_each_row(owned, [&](const Cell& first) {
      fill(Box{first, first + Cell{owned.extent(0), 1, 1}}, row);
      append(encoder.encode(std::as_bytes(std::span(row))));
    });
    append(encoder.ending() + "\n</DataArray>\n");
  });
  arrays_.push_back(array);
}

template void VtiWriter::write_cells(const ArrayFormat&, const SlabFiller<double>&);
template void VtiWriter::write_cells(const ArrayFormat&, const SlabFiller<float>&);
template void VtiWriter::write_cells(const ArrayFormat&, const SlabFiller<std::int32_t>&);

void VtiWriter::commit() {
  collectively(grid_->comm(), Status::io_failure, [&] {
    append("</CellData></Piece>\n</ImageData>\n</VTKFile>\n");
    stream_.close();
    require_good(stream_, piece_);
    flush_to_disk(piece_);
  });
  on_root(grid_->comm(), Status::io_failure, [&] {
    flush_to_disk(piece_.parent_path());
    const std::filesystem::path pvti = folder_ / snapshot_name(number_, SnapshotFormat::vti);
    replace_file(pvti, pvti_text());
    flush_to_disk(pvti);
    flush_to_disk(pvti.parent_path());
  });
  committed_ = true;
}

std::string VtiWriter::pvti_text() const {
  std::string text = opening("PImageData", grid_->domain(), grid_->domain().box()) + "<PCellData>\n";
  for (const ArrayFormat& array : arrays_) text += fmt::format("  <PDataArray {}/>\n", attributes(array));
  text += "</PCellData>\n";
  for (int rank = 0; rank < grid_->partition().size(); ++rank) {
    const std::filesystem::path piece = piece_name(number_, rank);
    text += fmt::format("<Piece Extent=\"{}\" Source=\"{}\"/>\n", extent(grid_->partition().block(rank)),
                        (piece.parent_path().filename() / piece.filename()).string());
  }
  return text + "</PImageData>\n</VTKFile>\n";
}

}  // namespace refmap::internal
