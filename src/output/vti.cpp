#include "refmap/output/vti.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>
#include <cerrno>
#include <fstream>

#include "refmap/grid/loops.hpp"
#include "refmap/output/files.hpp"
#include "refmap/output/output_folder.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

namespace fs = std::filesystem;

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

/// Buffers a row of cells at a time.
template <class T>
void write_array(std::ostream& stream, const Box& owned, const ArrayFormat& array, const SlabFiller<T>& fill) {
  Base64 encoder;
  const auto bytes = static_cast<std::uint64_t>(owned.count() * array.bytes_per_cell());
  stream << fmt::format("<DataArray {} format=\"binary\">\n", attributes(array))
         << encoder.encode(std::as_bytes(std::span(&bytes, 1)));
  std::vector<T> row(static_cast<std::size_t>(owned.extent(0)) * array.components);
  for_each_row(owned, [&](const Cell& first) {
    fill(Box{first, first + Cell{owned.extent(0), 1, 1}}, row);
    stream << encoder.encode(std::as_bytes(std::span(row)));
  });
  stream << encoder.ending() << "\n</DataArray>\n";
}

/// Collective. Returns the formats of the arrays.
std::vector<ArrayFormat> write_piece(const Grid& grid, const fs::path& piece, const ArraySource& source) {
  std::ofstream stream;
  const auto checked = [&](const auto& write) {
    collectively(grid.comm(), Status::io_failure, [&] {
      errno = 0;
      write();
      if (!stream) throw write_error(piece, std::generic_category().message(errno != 0 ? errno : EIO));
    });
  };
  checked([&] {
    stream.open(piece, std::ios::binary);
    stream << opening("ImageData", grid.domain(), grid.owned())
           << fmt::format("<Piece Extent=\"{}\"><CellData>\n", extent(grid.owned()));
  });
  std::vector<ArrayFormat> arrays;
  source([&](const ArrayFormat& array, const ArrayFiller& filler) {
    checked([&] { std::visit([&](const auto& fill) { write_array(stream, grid.owned(), array, fill); }, filler); });
    arrays.push_back(array);
  });
  checked([&] {
    stream << "</CellData></Piece>\n</ImageData>\n</VTKFile>\n";
    stream.close();
    if (stream) flush_to_disk(piece);
  });
  return arrays;
}

std::string pvti_text(const Grid& grid, std::size_t number, const std::vector<ArrayFormat>& arrays) {
  std::string text = opening("PImageData", grid.domain(), grid.domain().box()) + "<PCellData>\n";
  for (const ArrayFormat& array : arrays) text += fmt::format("  <PDataArray {}/>\n", attributes(array));
  text += "</PCellData>\n";
  for (int rank = 0; rank < grid.partition().size(); ++rank) {
    const fs::path piece = piece_name(number, rank);
    text += fmt::format("<Piece Extent=\"{}\" Source=\"{}\"/>\n", extent(grid.partition().block(rank)),
                        (piece.parent_path().filename() / piece.filename()).string());
  }
  return text + "</PImageData>\n</VTKFile>\n";
}

}  // namespace

void write_vti(const Grid& grid, const fs::path& folder, std::size_t number, const ArraySource& source) {
  const fs::path piece = folder / piece_name(number, rank_of(grid.comm()));
  const fs::path pvti = folder / snapshot_name(number, SnapshotFormat::vti);
  on_root(grid.comm(), Status::io_failure, [&] { make_folder(piece.parent_path()); });
  try {
    const std::vector<ArrayFormat> arrays = write_piece(grid, piece, source);
    on_root(grid.comm(), Status::io_failure, [&] {
      flush_to_disk(piece.parent_path());
      replace_file(pvti, pvti_text(grid, number, arrays));
      flush_to_disk(pvti);
      flush_to_disk(pvti.parent_path());
    });
  } catch (...) {
    std::error_code ignored;
    if (fs::is_regular_file(piece, ignored)) fs::remove(piece, ignored);
    throw;
  }
}

}  // namespace refmap::internal
