// A PNG file, and the shape of its dark part.
#include <zlib.h>

#include <algorithm>
#include <cmath>

#include "harness.hpp"
#include "refmap/case/shape_formats.hpp"

namespace {

/// Or nearly every mutation would stop at a checksum. A chunk is a length, a type, data, and the CRC of those two.
std::string with_true_checksums(std::string bytes) {
  for (std::size_t at = 8; at + 12 <= bytes.size();) {
    std::size_t length = 0;
    for (std::size_t n = 0; n < 4; ++n) length = (256 * length) + static_cast<unsigned char>(bytes[at + n]);
    if (at + 12 + length > bytes.size()) break;
    const uLong sum = crc32_z(0, reinterpret_cast<const Bytef*>(&bytes[at + 4]), 4 + length);
    for (std::size_t n = 0; n < 4; ++n) bytes[at + 8 + length + n] = static_cast<char>(sum >> (24 - (8 * n)));
    at += 12 + length;
  }
  return bytes;
}

}  // namespace

void refmap::internal::read_input(const std::string& bytes) {
  const Mask mask{parse_png(with_true_checksums(bytes), "fuzzed.png", 1), 0.5, false};
  require(std::ranges::all_of(mask.picture.greys, [](float grey) { return grey >= 0 && grey <= 1; }),
          "greys lie between 0 and 1");
  if (mask.fills_border()) return;
  const ShapePointer shape = make_mask(mask, {}, {1.0 / mask.picture.width, 1.0 / mask.picture.height, 0}, 0.125);
  require(std::isfinite(shape->level({})), "a picture has a level at its middle");
}
