// The limits on shapes, and what the fuzzers have found.
#include <gmock/gmock.h>
#include <zlib.h>

#include "geometry/shape_files.hpp"
#include "refmap/case/case_file.hpp"
#include "refmap/case/shape_formats.hpp"
#include "refmap/geometry/combination.hpp"
#include "refmap/geometry/mask.hpp"
#include "refmap/geometry/primitives.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/study/verify/columns.hpp"

namespace refmap::internal {
namespace {

using testing::HasSubstr;

std::string refusal_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    EXPECT_EQ(error.status(), Status::bad_input);
    return error.what();
  }
  return "accepted";
}

std::string refusal_of_shape(const std::string& shape, const std::vector<std::string>& overrides = {}) {
  const std::string text =
      "domain = { lower = [0, 0], upper = [1, 1], cells = [20, 20] }\nboundary.x = 'periodic'\n"
      "fluid = { density = 1, viscosity = 1 }\ntime.end = 1\n[[solid]]\nname = 'a'\nshear_modulus = 1\nshape = ";
  return refusal_of([&] { static_cast<void>(parse_case(text + shape, "case.toml", overrides)); });
}

TEST(Limits, CombinationsNest32Deep) {
  const std::string disc = "{type='disc', center=[0.5,0.5], radius=0.3}";
  std::string shape = disc;
  const auto nest = [&] { shape = fmt::format("{{type='union', shapes=[{}, {}]}}", disc, shape); };
  for (int level = 0; level < 32; ++level) nest();
  EXPECT_EQ(refusal_of_shape(shape), "accepted");
  nest();
  EXPECT_THAT(refusal_of_shape(shape), HasSubstr("shape.shapes: combinations are nested deeper than the limit of 32"));
}

TEST(Limits, AShapeWhoseSizeInCellsOverflowsIsRefused) {
  EXPECT_THAT(refusal_of_shape("{type='box', center=[0.5,0.5], size=[1.7e308,0.3]}"),
              HasSubstr("limit of 1e+12 cells"));
}

TEST(Limits, ACellWhoseVolumeUnderflowsOrOverflowsIsRefused) {
  for (const char* upper : {"domain.upper=[5e-324,1]", "domain.upper=[1,1e200]"}) {
    EXPECT_THAT(refusal_of_shape("{type='layer', axis='y', from=0, to=0.5}", {upper}),
                HasSubstr("domain.upper: a cell measures"));
  }
}

TEST(Limits, APolygonWhoseAreaUnderflowsOrOverflowsIsRefused) {
  for (const char* size : {"1e-160", "1e120", "1e200"}) {
    EXPECT_THAT(refusal_of_shape(fmt::format("{{type='polygon', points=[[0,0],[{0},0],[0,{0}]]}}", size)),
                HasSubstr("beyond the limits of 1e-90 to 1e90"));
  }
}

TEST(Limits, APictureWhosePixelsUnderflowIsRefused) {
  const Mask mask{parse_png(png_file(4, 4, [](int, int) { return 1; }), "a.png", 1), 0.5, false};
  for (const Vector& pixel : {Vector{0, 0.1, 0}, Vector{0.1, 0, 0}}) {
    EXPECT_THAT(refusal_of([&] { static_cast<void>(make_mask(mask, {0.5, 0.5, 0}, pixel, 0.05)); }),
                HasSubstr("check 'size' or 'pixel_size'"));
  }
}

TEST(Limits, SpecksAreRefusedBeforeTheyArePlaced) {
  EXPECT_THAT(refusal_of_shape("{type='disc', center=[0.5,0.5], radius=1e-3}\ncopies.count = 1000000"),
              HasSubstr("too thin"));
}

TEST(Limits, APictureIsRefusedByItsHeader) {
  const auto refusal_of_size = [](std::uint32_t width, std::uint32_t height) {
    std::string bytes = png_file(2, 2, [](int, int) { return 0; });
    auto* const header = reinterpret_cast<png_bytep>(&bytes[12]);  // "IHDR", 13 bytes, and their CRC
    png_save_uint_32(header + 4, width);
    png_save_uint_32(header + 8, height);
    png_save_uint_32(header + 17, crc32(0, header, 17));
    return refusal_of([&] { static_cast<void>(parse_png(bytes, "a.png", 1)); });
  };
  EXPECT_THAT(refusal_of_size(2'000'000'000, 1), HasSubstr("more than the limit of 134217728"));
  EXPECT_THAT(refusal_of_size(10'000, 10'000), HasSubstr("cut short"));
}

TEST(Limits, ALargeUnionIsExactAndAsksOnlyThePartsNearAPoint) {
  struct CountedDisc final : Shape {
    CountedDisc(const Vector& center, int& count) : disc(make_ball(2, center, 0.3)), calls(&count) {}
    [[nodiscard]] double level(const Vector& point) const override {
      ++*calls;
      return disc->level(point);
    }
    [[nodiscard]] Bounds bounds() const override { return disc->bounds(); }
    ShapePointer disc;
    int* calls;
  };
  int calls = 0;
  std::vector<ShapePointer> parts;
  for_each_index({{0, 0, 0}, {40, 40, 1}}, [&](const Cell& site) {
    parts.push_back(std::make_shared<CountedDisc>(Vector{1.0 * site[0], 1.0 * site[1], 0}, calls));
  });
  const ShapePointer discs = make_union(2, parts);
  parts.insert(parts.begin(), make_box(2, {20, 20, 0}, {60, 60, 0}));
  const ShapePointer sieve = make_difference(2, parts);
  EXPECT_DOUBLE_EQ(discs->bounds().upper[1], 39.3);
  for (int n = 0; n < 200; ++n) {
    const Vector x{0.191 * n, std::fmod(7.37 * n, 39), 0};
    const double exact = std::hypot(x[0] - std::round(x[0]), x[1] - std::round(x[1])) - 0.3;
    calls = 0;
    EXPECT_NEAR(discs->level(x), exact, 1e-12);
    EXPECT_NEAR(sieve->level(x), -exact, 1e-12);
    EXPECT_LE(calls, 2 * 9);
  }
}

TEST(Limits, ACurveWithTwoSignsIsRefused) {
  EXPECT_THAT(refusal_of([] { static_cast<void>(read_columns("x\n+-1\n", "a.csv", {"x"})); }),
              HasSubstr("a.csv:2: x: expected a number"));
}

}  // namespace
}  // namespace refmap::internal
