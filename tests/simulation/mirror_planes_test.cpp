// A body that ends on a slip side is measured with its mirror image.
#include "refmap/geometry/vectors.hpp"
#include "refmap/measure/readings.hpp"
#include "support/cases.hpp"

namespace refmap::internal {
namespace {

BodyForm form_at(double time, const Case& setup) {
  Simulation simulation(MPI_COMM_WORLD, setup);
  run_until(simulation, time);
  return take_readings(simulation).forms.at(0).value();
}

TEST(MirrorPlanes, QuarterOfABeadIsASphereThatNeverTurns) {
  const Case setup = parse_case(R"toml(
    domain = { lower = [0, 0, 0], upper = [25e-6, 10e-6, 10e-6], cells = [30, 12, 12] }
    boundary = { x = "periodic", y_low = "slip", z_low = "slip" }
    fluid = { density = 1000, viscosity = 0.015 }
    forcing.pressure_gradient = [-1e8, 0, 0]
    measure.deformation = true
    time.end = 1
    [[solid]]
    shape = { type = "sphere", center = [12.5e-6, 0, 0], radius = 6e-6 }
    shear_modulus = 1000
    viscosity = 0.015
    attach = ["y_low", "z_low"])toml");
  const BodyForm first = form_at(0, setup);
  EXPECT_LT(first.taylor, 1e-3);
  for (const double half_axis : first.half_axes) EXPECT_NEAR(half_axis, 6e-6, 6e-8);
  const BodyForm later = form_at(1e-6, setup);
  EXPECT_EQ(norm(later.rotation), 0);
  EXPECT_LT(later.taylor, 0.01);
}

TEST(MirrorPlanes, HalfOfAnEllipseOnAHighSideHasItsWholeAxes) {
  const BodyForm form = form_at(0, parse_case(R"toml(
    domain = { lower = [0, 0], upper = [1, 1], cells = [48, 48] }
    boundary.y_high = "slip"
    fluid = { density = 1, viscosity = 0.01 }
    measure.deformation = true
    time.end = 1
    [[solid]]
    shape = { type = "ellipse", center = [0.47, 1], radii = [0.2, 0.3] }
    shear_modulus = 1
    attach = "y_high")toml"));
  EXPECT_NEAR(form.half_axes[0], 0.3, 0.002);
  EXPECT_NEAR(form.half_axes[1], 0.2, 0.002);
  EXPECT_EQ(form.axes[0], unit_vector(1));
}

TEST(MirrorPlanes, CylinderBetweenTwoIsMeasuredByItsSection) {
  const BodyForm form = form_at(0, parse_case(R"toml(
    domain = { lower = [0, 0, 0], upper = [1, 1, 0.25], cells = [32, 32, 8] }
    boundary.z = "slip"
    fluid = { density = 1, viscosity = 0.01 }
    measure.deformation = true
    time.end = 1
    [[solid]]
    shape = { type = "cylinder", center = [0.5, 0.5, 0], axis = "z", radius = 0.25 }
    shear_modulus = 1)toml"));
  EXPECT_NEAR(form.half_axes[1], 0.25, 0.003);
  EXPECT_EQ(form.half_axes[2], 0);
  EXPECT_LT(form.taylor, 1e-9);
}

}  // namespace
}  // namespace refmap::internal
