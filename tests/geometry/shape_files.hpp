// Meshes, and the bytes of STL and PNG files, for tests.
#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <png.h>

#include <functional>
#include <numbers>

#include "refmap/geometry/surface.hpp"
#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {

using Mesh = std::vector<Triangle>;

/// From the top down, in rings of 4·`rings` triangles; those that touch a pole with two corners are collapsed.
inline Mesh sphere_mesh(const Vector& center, double radius, int rings) {
  const auto point = [&](int ring, int sector) {
    const double down = std::numbers::pi * ring / rings;
    const double round = std::numbers::pi * sector / rings;
    return moved(center, radius, {std::sin(down) * std::cos(round), std::sin(down) * std::sin(round), std::cos(down)});
  };
  Mesh mesh;
  for_each_index({{0, 0, 0}, {2 * rings, rings, 1}}, [&](const Cell& at) {
    const auto [j, i, unused] = at;
    mesh.push_back({point(i, j), point(i + 1, j), point(i + 1, j + 1)});
    mesh.push_back({point(i, j), point(i + 1, j + 1), point(i, j + 1)});
  });
  return mesh;
}

inline Mesh box_mesh(const Vector& lower, const Vector& upper) {
  Mesh mesh;
  for (int axis = 0; axis < 3; ++axis) {
    for (const auto& [a, c] : {std::pair(lower, upper), std::pair(upper, lower)}) {
      Vector far = c;
      far[axis] = a[axis];
      Vector b = a;
      Vector d = a;
      b[(axis + 1) % 3] = c[(axis + 1) % 3];
      d[(axis + 2) % 3] = c[(axis + 2) % 3];
      if (a == lower) std::swap(b, d);
      mesh.insert(mesh.end(), {{a, b, far}, {a, far, d}});
    }
  }
  return mesh;
}

/// Its title begins as a text file does.
inline std::string binary_stl(const Mesh& mesh) {
  std::string bytes = fmt::format("{:80}", "solid binary");
  const auto append = [&](auto value) { bytes.append(reinterpret_cast<const char*>(&value), sizeof value); };
  append(static_cast<std::uint32_t>(mesh.size()));
  for (const Triangle& triangle : mesh) {
    bytes.append(12, '\0');
    for (int n = 0; n < 9; ++n) append(static_cast<float>(triangle[n / 3][n % 3]));
    bytes.append(2, '\0');
  }
  return bytes;
}

inline std::string text_stl(const Mesh& mesh) {
  std::string text = "solid a facet test\n";
  for (const Triangle& triangle : mesh) {
    text += " facet normal 0 0 0\n  outer loop\n";
    for (const Vector& corner : triangle) text += fmt::format("   vertex {:e}\n", fmt::join(corner, " "));
    text += "  endloop\n endfacet\n";
  }
  return text + "endsolid a facet test\n";
}

struct PngForm {
  int color_type = PNG_COLOR_TYPE_GRAY;
  int depth = 8;
  int interlace = PNG_INTERLACE_NONE;
};

/// `ink(column, row)` is from 0 to 1. With alpha it is the opacity of black, and otherwise the darkness.
inline std::string png_file(int width, int height, const std::function<double(int, int)>& ink,
                            const PngForm& form = {}) {
  std::string bytes;
  png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, nullptr, nullptr);
  png_infop info = png_create_info_struct(png);
  const auto write = [](png_structp to, png_bytep data, std::size_t size) {
    static_cast<std::string*>(png_get_io_ptr(to))->append(data, data + size);
  };
  png_set_write_fn(png, &bytes, write, [](png_structp) {});
  png_set_IHDR(png, info, width, height, form.depth, form.color_type, form.interlace, 0, 0);
  const std::array<png_color, 2> palette{{{0, 0, 90}, {255, 255, 0}}};
  if (form.color_type == PNG_COLOR_TYPE_PALETTE) png_set_PLTE(png, info, palette.data(), 2);
  const bool has_alpha = (form.color_type & PNG_COLOR_MASK_ALPHA) != 0;
  const int channels = png_get_channels(png, info);
  std::vector<std::vector<png_byte>> samples(height);
  std::vector<png_bytep> rows;
  for_each_index({{0, 0, 0}, {channels, width, height}}, [&](const Cell& at) {
    const double amount = ink(at[1], at[2]);
    const double fraction = !has_alpha ? 1 - amount : (at[0] == channels - 1 ? amount : 0);
    const long value = std::lround(fraction * ((1 << form.depth) - 1));
    if (form.depth == 16) samples[at[2]].push_back(value / 256);
    samples[at[2]].push_back(value % 256);
  });
  std::ranges::transform(samples, std::back_inserter(rows), [](auto& row) { return row.data(); });
  png_set_rows(png, info, rows.data());
  png_write_png(png, info, PNG_TRANSFORM_PACKING, nullptr);
  png_destroy_write_struct(&png, &info);
  return bytes;
}

}  // namespace refmap::internal
