#include "refmap/geometry/mask.hpp"

#include "refmap/geometry/implicit.hpp"
#include "refmap/geometry/messages.hpp"
#include "refmap/geometry/vectors.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

Box pixels_of(const Picture& picture) { return {{0, 0, 0}, {picture.width, picture.height, 1}}; }

Box box_of_inside(const Mask& mask) {
  Box box;
  for_each_index(pixels_of(mask.picture), [&](const Cell& pixel) {
    if (mask.value(pixel[0], pixel[1]) < 0) box = bounding_box(box, {pixel, pixel + Cell{1, 1, 1}});
  });
  if (!box.empty()) return box;
  const auto [darkest, brightest] = std::ranges::minmax(mask.picture.greys);
  throw bad_input(
      "the shape is empty: no pixel is {} than the threshold, {}, as the greys range from {:.3g} to "
      "{:.3g}; change 'threshold' or 'invert'",
      mask.bright_is_inside ? "brighter" : "darker", mask.threshold, darkest, brightest);
}

/// Negative inside. `x` and `y` are in pixels, from the picture's lower left corner.
double value_at(const Mask& mask, double x, double y) {
  if (std::isnan(x + y)) return x + y;  // a pixel's size has underflowed; sampling reports it
  const double beyond_edge = std::max({-x, -y, x - mask.picture.width, y - mask.picture.height});
  if (beyond_edge > 1) return beyond_edge;
  const int column = static_cast<int>(std::floor(x - 0.5));
  const int row = static_cast<int>(std::floor(y - 0.5));
  const auto along = [&](int j) {
    return std::lerp(mask.value(column, j), mask.value(column + 1, j), x - 0.5 - column);
  };
  return std::max(std::lerp(along(row), along(row + 1), y - 0.5 - row), beyond_edge);
}

}  // namespace

double Mask::value(int column, int row) const {
  const std::size_t from_top = picture.height - 1 - std::clamp(row, 0, picture.height - 1);
  const double grey = picture.greys[(from_top * picture.width) + std::clamp(column, 0, picture.width - 1)];
  return bright_is_inside ? threshold - grey : grey - threshold;
}

bool Mask::fills_border() const {
  bool all = true;
  for_each_ghost_box(pixels_of(picture), 1, 2, [&](const Box& side) {
    for_each_index(side, [&](const Cell& pixel) { all = all && value(pixel[0], pixel[1]) < 0; });
  });
  return all;
}

ShapePointer make_mask(const Mask& mask, const Vector& center, const Vector& pixel_size, double cell_size) {
  const Vector size{mask.picture.width * pixel_size[0], mask.picture.height * pixel_size[1], 0};
  const Vector corner = moved(center, -0.5, size);
  const auto place = [&](const Cell& pixel) {
    return plus(corner, {pixel[0] * pixel_size[0], pixel[1] * pixel_size[1], 0});
  };
  const auto function = [&](const Vector& x) {
    return value_at(mask, (x[0] - corner[0]) / pixel_size[0], (x[1] - corner[1]) / pixel_size[1]);
  };
  const Box around = box_of_inside(mask).grown(1, 2);
  try {
    return make_implicit(2, function, {place(around.lo), place(around.hi)}, cell_size);
  } catch (const Error&) {  // its words are for a formula
    throw bad_input(
        "the picture measures {:.6g} by {:.6g}, and its shape is too thin or too large for cells of "
        "{:.6g}; check 'size' or 'pixel_size'",
        size[0], size[1], cell_size);
  }
}

}  // namespace refmap::internal
