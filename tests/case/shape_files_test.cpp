#include "geometry/shape_files.hpp"

#include <gmock/gmock.h>

#include "refmap/case/case_changes.hpp"
#include "refmap/case/shape_formats.hpp"
#include "refmap/case/user_file.hpp"
#include "refmap/measure/loads.hpp"
#include "refmap/output/checkpoint.hpp"
#include "refmap/run/run.hpp"
#include "refmap/simulation/instant.hpp"
#include "support/cases.hpp"
#include "support/scratch_folder.hpp"

namespace refmap::internal {
namespace {

using testing::HasSubstr;

/// A soft body off the centre of a vortex, in the unit square or cube.
Case vortex_with(int dim, const std::string& shape, const std::filesystem::path& folder) {
  const std::string flat = R"toml(
    domain = { lower = [0, 0], upper = [1, 1], cells = [40, 40] }
    boundary = { x = "periodic", y = "periodic" }
    fluid = { density = 1, viscosity = 0.01, velocity = ["sin(2*pi*x)*cos(2*pi*y)", "-cos(2*pi*x)*sin(2*pi*y)"] }
    time.end = 0.2
    solid = [{ name = "body", shear_modulus = 1, shape = { )toml" +
                           shape + " } }]";
  const std::vector<std::string> deep{"domain={lower=[0,0,0],upper=[1,1,1],cells=[20,20,20]}", "boundary.z='periodic'",
                                      "fluid.velocity=['sin(2*pi*x)*cos(2*pi*y)','-cos(2*pi*x)*sin(2*pi*y)',0]"};
  return parse_case(flat, folder / "case.toml", dim == 3 ? deep : std::vector<std::string>{});
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  replace_all(text, from, to);
  return text;
}

/// A disc of 25 pixels' radius, 10 above the middle of a picture of 80 by 100, with smoothed edges.
double disc_ink(int column, int row) { return std::clamp(25.5 - std::hypot(column - 39.5, row - 39.5), 0.0, 1.0); }

/// The run from a file is broken off by a checkpoint half way.
void expect_same_path(const Case& from_file, const Case& analytic, const ScratchFolder& folder) {
  Simulation reference(MPI_COMM_WORLD, analytic);
  auto simulation = std::make_unique<Simulation>(MPI_COMM_WORLD, from_file);
  const Vector start = diagnostics_of(reference).bodies.at(0).centroid;
  const double cell = analytic.domain.spacing(0);
  double path = 0;
  double extents = 0;
  for (int quarter = 1; quarter <= 4; ++quarter) {
    for (Simulation* run : {&reference, simulation.get()}) run_until(*run, analytic.time.end * quarter / 4);
    const BodyDiagnostics a = diagnostics_of(reference).bodies.at(0);
    const BodyDiagnostics b = diagnostics_of(*simulation).bodies.at(0);
    path = std::max(path, norm(minus(a.centroid, b.centroid)) / cell);
    extents = std::max({extents, norm(minus(a.lower, b.lower)) / cell, norm(minus(a.upper, b.upper)) / cell});
    if (quarter != 2) continue;
    write_checkpoint(folder.path() / "state.h5", *simulation, "{}");
    simulation = load_checkpoint(MPI_COMM_WORLD, folder.path() / "state.h5", parse_case(from_file.text));
  }
  const double travelled = norm(minus(diagnostics_of(reference).bodies.at(0).centroid, start)) / cell;
  EXPECT_GT(travelled, 1);
  EXPECT_LT(path, 0.02);
  EXPECT_LT(extents, 0.1);
  testing::Test::RecordProperty("cells",
                                fmt::format("travelled {}, centroid {}, extents {}", travelled, path, extents));
}

TEST(RanksShapeFiles, ASphereFromStlFollowsTheAnalyticOne) {
  const ScratchFolder folder;
  folder.write("ball.stl", binary_stl(sphere_mesh({100, 0, 0}, 200, 64)));
  expect_same_path(vortex_with(3, "type='stl', file='ball.stl', scale=1e-3, offset=[0.2,0.45,0.5]", folder.path()),
                   vortex_with(3, "type='sphere', center=[0.3,0.45,0.5], radius=0.2", folder.path()), folder);
}

TEST(RanksShapeFiles, AVesselFromStlBearsTheLoadOfTheAnalyticOne) {
  const ScratchFolder folder;
  folder.write("ball.stl", binary_stl(sphere_mesh({0.1, 0.013, 0}, 1, 64)));
  const auto load_on = [&](const std::string& shape) {
    const std::string text = R"(
      domain = { lower = [-0.7, -1.2, -1.2], upper = [0.9, 1.25, 1.2], cells = [12, 19, 18] }
      boundary.x = "periodic"
      fluid = { density = 1, viscosity = 0.2, velocity = [1, 0, 0] }
      time.end = 0.2)";
    Simulation simulation(MPI_COMM_WORLD, parse_case(text, folder.path() / "case.toml",
                                                     {"obstacle=[{invert=true,shape={" + shape + "}}]"}));
    run_until(simulation, 0.2);
    return measure_loads(instant_of(simulation.state())).back();
  };
  const Load from_file = load_on("type='stl', file='ball.stl'");
  const Load analytic = load_on("type='sphere', center=[0.1,0.013,0], radius=1");
  EXPECT_NEAR(from_file.force[0] / analytic.force[0], 1, 0.01);
  EXPECT_LT(norm(minus(from_file.torque, analytic.torque)), 1e-3 * analytic.force[0]);
}

TEST(RanksShapeFiles, ADiscFromPngFollowsTheAnalyticOne) {
  const ScratchFolder folder;
  folder.write("disc.png", png_file(80, 100, disc_ink));
  expect_same_path(vortex_with(2, "type='image', file='disc.png', center=[0.3,0.37], pixel_size=0.008", folder.path()),
                   vortex_with(2, "type='disc', center=[0.3,0.45], radius=0.2", folder.path()), folder);
}

TEST(ShapeFiles, TheStoredCaseReadsAnywhereUntilTheFileChanges) {
  const ScratchFolder folder;
  const std::string shape = "type='stl', file='a part.stl'";
  folder.write("my 'case'/a part.stl", text_stl(box_mesh({0.3, 0.3, 0.3}, {0.7, 0.7, 0.7})));
  const std::string stored = vortex_with(3, shape, folder.path() / "my 'case'").text;
  EXPECT_EQ(parse_case(stored, "elsewhere/case.toml").text, stored);
  MPI_Barrier(MPI_COMM_WORLD);
  folder.write("my 'case'/a part.stl", text_stl(box_mesh({0.3, 0.3, 0.3}, {0.7, 0.7, 0.8})));
  EXPECT_THAT(failure_of([&] { return parse_case(stored); }).what(), HasSubstr("a part.stl has changed"));
  EXPECT_THAT(physical_changes(stored, vortex_with(3, shape, folder.path() / "my 'case'").text),
              testing::ElementsAre(HasSubstr("solid.body.shape.checksum")));
}

TEST(RanksShapeFiles, ARunResumesAfterItsFileHasMovedButNotWithAnotherFile) {
  const ScratchFolder folder;
  const auto run_with = [&](const std::string& file, int steps) {
    const std::string shape = "type='image', center=[0.3,0.37], pixel_size='0.024/3', rotation=0.1, file=" + file;
    const Case setup = parse_case(
        vortex_with(2, shape, folder.path()).text, "case.toml",
        {fmt::format("time.max_steps={}", steps), "output.directory=" + toml_string((folder.path() / "run").string())});
    RunOptions options;
    options.resume = options.quiet = true;
    return run_case(MPI_COMM_WORLD, setup, options);
  };
  folder.write("here.png", png_file(80, 100, disc_ink));
  folder.write("other.png", png_file(80, 101, disc_ink));
  run_with("'here.png'", 1);
  on_root(MPI_COMM_WORLD, Status::io_failure,
          [&] { std::filesystem::rename(folder.path() / "here.png", folder.path() / "there.png"); });
  EXPECT_THAT(failure_of([&] { return run_with("'other.png'", 2); }).what(), HasSubstr("here.png"));
  EXPECT_EQ(run_with("'there.png'", 2).resumes, 1);
}

TEST(ShapeFiles, KeysPlaceTheShape) {
  const ScratchFolder folder;
  folder.write("disc.png", png_file(80, 100, disc_ink));
  folder.write("white.png", png_file(80, 100, [](int i, int j) { return 1 - disc_ink(i, j); }));
  folder.write("ramp.png", png_file(10, 10, [](int i, int) { return 1 - ((i + 0.5) / 10); }, {.depth = 16}));
  folder.write("box.stl", text_stl(box_mesh({0, 0, 0}, {6, 4, 4})));
  folder.write("clockwise.csv", "0,0\n0,4\n4,4\n4,0\n");
  const std::string placed = "type='image', center=[0.5,0.42], size=[0.64,0.8], ";
  for (const auto& [dim, shape, point, level] : std::vector<std::tuple<int, std::string, Vector, double>>{
           {2, placed + "file='white.png', invert=true", {0.5, 0.71, 0}, 0.01},
           {2, placed + "file='disc.png', rotation=90", {0.21, 0.42, 0}, 0.01},
           {2, placed + "file='ramp.png', threshold=0.75", {0.67, 0.4, 0}, 0.01},
           {2, placed + "file='ramp.png', threshold=0.75", {0.17, 0.4, 0}, 0.01},
           {3, placed + "file='disc.png', from=0.2, to=0.6", {0.5, 0.5, 0.7}, 0.1},
           {3,
            "type='stl', file='box.stl', scale=0.1, offset=[0.2,0.3,0.3], rotation=[0,0,90]",
            {0.5, 0.82, 0.5},
            0.02},
           {2, "type='polygon', file='clockwise.csv', scale=0.1, offset=[0.2,0.3]", {0.7, 0.5, 0}, 0.1},
           {3, "type='polygon', file='clockwise.csv', scale=[0.1,-0.1], offset=[0.2,0.7]", {0.4, 0.35, 9}, -0.05},
           {2, "type='layer', axis='y', from=0.2, to=0.5", {7, 0.6, 0}, 0.1},
           {3, "type='layer', axis='z', from=0.2, to=0.5", {7, -3, 0.25}, -0.05}}) {
    const Case setup = vortex_with(dim, shape, folder.path());
    EXPECT_NEAR(setup.solids.at(0).shape->level(point), level, 4e-4) << shape;  // a twentieth of the disc's pixels
    EXPECT_EQ(parse_case(setup.text, folder.path() / "case.toml").text, setup.text);
  }
  for (const auto& [dim, shape, cause] : std::vector<std::tuple<int, std::string, std::string>>{
           {2, placed + "file='white.png'", "shape.file: the picture is dark all round its edge"},
           {2, placed + "file='ramp.png', threshold=0.01", "the greys range from 0.05 to 0.95"},
           {2, placed + "file='disc.png', threshold=128", "shape.threshold: expected a number between 0"},
           {2, placed + "file='disc.png', pixel_size=1", "not both"},
           {2, placed + "file='box.stl'", "it is not a PNG file"},
           {2, "type='image', file='disc.png', center=[0,0], pixel_size=1e3", "check 'size' or 'pixel_size'"},
           {3, "type='image', file='disc.png', center=[0,0,0], pixel_size=1", "shape.center: expected a list of 2"},
           {3, "type='stl', file='absent.stl'", "absent.stl: No such file"},
           {3, "type='stl', file='box.stl', scale=0", "shape.scale: expected a positive number"},
           {2, "type='layer', axis='z', from=0, to=1", "shape.axis: unknown value 'z'"},
           {2, "type='layer', axis='x', from=1, to=0", "shape.to: expected a number above"}}) {
    const Error error = failure_of([&, n = dim, keys = shape] { return vortex_with(n, keys, folder.path()); });
    EXPECT_EQ(error.status(), Status::bad_input) << shape;
    EXPECT_THAT(error.what(), testing::AllOf(HasSubstr("case.toml:6"), HasSubstr(cause)));
  }
}

TEST(StlFile, TakesWhatProgramsSave) {
  const Mesh box = box_mesh({-1, 0, 0.5}, {2, 1.25, 3});
  const std::string text = text_stl(box);
  std::string upper = text;
  std::ranges::transform(text, upper.begin(), [](unsigned char c) { return std::toupper(c); });
  for (const std::string& bytes :
       {text, upper, replaced(text, "solid", "solid \xB5m "), "\xEF\xBB\xBF" + replaced(text, "\n", "\r\n"),
        replaced(text, ".", ","), replaced(text, "normal 0 0 0", "normal -1.#IND nan 0"),
        text_stl({box.begin(), box.begin() + 5}) + text_stl({box.begin() + 5, box.end()}), binary_stl(box),
        binary_stl(box) + "\r\n", binary_stl(box) + std::string(200, '\0')}) {
    EXPECT_EQ(parse_stl(bytes, "box.stl"), box) << bytes;
  }
}

TEST(StlFile, RefusesCutAndMalformedFiles) {
  const Mesh box = box_mesh({0, 0, 0}, {1, 1, 1});
  const std::string text = text_stl(box);
  const std::string binary = binary_stl(box);
  std::string utf16 = "\xFF\xFE";
  for (const char c : text) utf16 += {c, '\0'};
  for (const auto& [bytes, cause] : std::vector<std::pair<std::string, std::string>>{
           {text.substr(0, text.find("endsolid")),
            "box.stl:85: expected 'facet' or 'endsolid', found the end of the file"},
           {replaced(text, "1.000000e+00", "nan"), "box.stl:5: expected a finite number, found 'nan'"},
           {replaced(text, "endloop", "vertex 1 1 1"), "box.stl:7: expected 'endloop' after the three vertices"},
           {utf16, "UTF-16, which must be saved as UTF-8"},
           {"v 0 0 0\n", "box.stl:1: expected 'solid'"},
           {"solid\nendsolid\n", "no triangles"},
           {binary.substr(0, 600), "announces 12 triangles but holds 10; it is cut short"},
           {binary + binary.substr(134, 50), "announces 12 triangles but holds 13"},
           {binary_stl(box_mesh({0, 0, 0}, {1, 1, endless})), "triangle 1 has the coordinate inf"}}) {
    EXPECT_THAT(failure_of([&content = bytes] { return parse_stl(content, "box.stl"); }).what(), HasSubstr(cause));
  }
  for (const std::string& whole : {text.substr(0, text.find("endsolid")), binary}) {
    for (std::size_t size = 0; size < whole.size(); ++size) {
      EXPECT_EQ(failure_of([&] { return parse_stl(whole.substr(0, size), "box.stl"); }).status(), Status::bad_input)
          << size;
    }
  }
}

TEST(PngFile, TakesEveryColourTypeAndDepth) {
  const auto ink = [](int column, int row) { return column > 2 * row ? 1.0 : 0.0; };
  for (const PngForm& form : std::vector<PngForm>{{.depth = 1},
                                                  {.depth = 4},
                                                  {.depth = 16, .interlace = PNG_INTERLACE_ADAM7},
                                                  {PNG_COLOR_TYPE_PALETTE, 1},
                                                  {PNG_COLOR_TYPE_RGB, 8},
                                                  {PNG_COLOR_TYPE_GRAY_ALPHA, 8},
                                                  {PNG_COLOR_TYPE_RGB_ALPHA, 16}}) {
    const Picture picture = parse_png(png_file(11, 7, ink, form), "a.png", 1);
    EXPECT_EQ(std::pair(picture.width, picture.height), std::pair(11, 7));
    const double tolerance = form.color_type == PNG_COLOR_TYPE_PALETTE ? 0.08 : 1e-6;  // navy on yellow
    for (int n = 0; n < 11 * 7; ++n)
      EXPECT_NEAR(picture.greys.at(n), 1 - ink(n % 11, n / 11), tolerance) << form.color_type;
  }
}

TEST(PngFile, RefusesCutAndDamagedFiles) {
  const std::string whole = png_file(9, 9, [](int column, int row) { return column * row / 64.0; });
  for (std::size_t at = 4; at < whole.size(); ++at) {
    std::string damaged = whole;
    damaged[at] ^= 1;
    EXPECT_THAT(failure_of([&] { return parse_png(whole.substr(0, at), "a.png", 1); }).what(), HasSubstr("cut short"));
    EXPECT_THAT(failure_of([&] { return parse_png(damaged, "a.png", 1); }).what(),
                HasSubstr("a.png: the PNG file is damaged"))
        << at;
  }
}

}  // namespace
}  // namespace refmap::internal
