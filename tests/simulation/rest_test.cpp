// The dull regimes: a body at rest, or under a steady load, stirs nothing.
#include "support/cases.hpp"
#include "support/dice.hpp"

namespace refmap::internal {
namespace {

double peak_speed(const std::vector<Diagnostics>& rows) {
  return std::ranges::max(rows, {}, &Diagnostics::max_speed).max_speed;
}

/// For bodies about 0.5 across, with shear waves of speed one. The grid damps their ringing, but by less than 3.5 % of
/// its energy each time that a wave crosses them.
void expect_ringing(const std::vector<Diagnostics>& rows) {
  expect_loss_below(1 - std::pow(1 - 0.035, rows.back().time / 0.5), rows);
}

class LongNudge : public testing::TestWithParam<int> {};

TEST_P(LongNudge, NeverGainsKineticEnergyAndRingsOn) {
  Dice dice(GetParam());
  const int dim = GetParam() % 4 == 3 ? 3 : 2;
  const int cells = dim == 2 ? 32 : 18;
  constexpr std::array densities{0.1, 1.0, 1000.0, 8.0, 100.0};
  const double density = densities[GetParam() % densities.size()];
  const double modulus = density;  // so shear waves have the speed one
  const double stiffness = GetParam() % 3 == 2 ? std::pow(10, dice.between(2, 4)) : 1e4;  // Δx√(Gρ)/μ
  const bool round = GetParam() % 4 != 1;
  const double radius = dice.between(0.2, 0.27);
  const auto all = [dim](auto value) { return Dice::list(dim, [=](int) { return value; }); };
  const std::string text = fmt::format(
      "domain = {{ lower = {}, upper = {}, cells = {} }}\nfluid = {{ density = 1, viscosity = {} }}\ntime.end = {}\n"
      "[[solid]]\nshape = {{ type = '{}', center = {}, radii = {} }}\ndensity = {}\nshear_modulus = {}\nviscosity = 0\n"
      "velocity = ['1e-6*sin(9*y + {})', '1e-6*sin(11*x)'{}]",
      all(0), all(1), all(cells), std::sqrt(modulus * density) / cells / stiffness, dim == 2 ? 40 : 15,
      dim == 2 ? "ellipse" : "ellipsoid", Dice::list(dim, [&](int) { return dice.between(0.45, 0.55); }),
      Dice::list(dim, [&](int axis) { return round || axis == 0 ? radius : 0.6 * radius; }), density, modulus,
      dice.below(6), dim == 2 ? "" : ", '1e-6*cos(8*x)'");
  SCOPED_TRACE(text);
  const auto rows = history_of(parse_case(text), 100);
  EXPECT_GT(rows[0].kinetic_energy, 0);
  expect_ringing(rows);
  for (const Diagnostics& row : rows) ASSERT_LE(row.kinetic_energy, rows[0].kinetic_energy) << row.time;
}

INSTANTIATE_TEST_SUITE_P(, LongNudge, testing::Range(0, 20));

TEST(LongRest, TheCornersOfADenseBoxAreNotTooStiffForTheStep) {
  Dice dice(1);
  for (int box = 0; box < 24; ++box) {
    const std::string text = fmt::format(
        "domain = {{ lower = [0, 0], upper = [1, 1], cells = [24, 24] }}\nfluid = {{ density = 1, viscosity = 1e-5 }}\n"
        "time.end = 6\n[[solid]]\ndensity = 100\nshear_modulus = 100\nvelocity = ['1e-6*sin(9*y)', '1e-6*sin(11*x)']\n"
        "shape = {{ type = 'box', center = {}, size = [0.45, 0.3], rotation = {} }}",
        Dice::list(2, [&](int) { return dice.between(0.45, 0.55); }), 3.7 * box);
    const auto rows = history_of(parse_case(text), 1);
    EXPECT_LT(rows[1].kinetic_energy, rows[0].kinetic_energy) << text;
    expect_ringing(rows);
  }
}

TEST(LongRest, AStiffGelInWaterIsNeverFasterThanTheLid) {
  const auto rows = history_of(parse_case(R"(
    domain = { lower = [0, 0], upper = [0.02, 0.02], cells = [40, 40] }
    boundary.y_high = { type = "wall", velocity = [0.005, 0] }
    fluid = { density = 1000, viscosity = 1e-3 }
    time.end = 0.4
    [[solid]]
    shape = { type = "disc", center = [0.0093, 0.0104], radius = 0.004 }
    density = 1050
    shear_modulus = 2e4)"),
                               40);
  EXPECT_LT(peak_speed(rows), 0.005);
  EXPECT_GT(peak_speed(rows), 0.002);
}

TEST(LongRest, ABentBarComesToRestAndKeepsItsEnergy) {
  const auto rows = history_of(parse_case(R"toml(
    domain = { lower = [0, 0], upper = [1, 0.5], cells = [64, 32] }
    boundary = { x = "periodic", y = "periodic" }
    fluid = { density = 1, viscosity = 1e-4 }
    time.end = 40
    numerics.viscosity = "explicit"
    [[solid]]
    shape = { type = "box", center = [0.49, 0.21], size = [0.72, 0.11] }
    shear_modulus = 1
    viscosity = 1.5e-3
    [[solid.anchor]]
    region = { type = "disc", center = [0.2, 0.21], radius = 0.03 }
    stiffness = 1000
    [[solid.anchor]]
    region = { type = "disc", center = [0.78, 0.21], radius = 0.03 }
    stiffness = 1000
    [[solid.anchor]]
    region = { type = "disc", center = [0.49, 0.21], radius = 0.03 }
    stiffness = 1000
    displacement = [0, "0.07*sin(pi*min(t, 10)/20)^2"])toml"),
                               40);
  EXPECT_LT(rows.back().max_speed, 0.1 * peak_speed(rows));
  EXPECT_NEAR(rows.back().strain_energy / rows[20].strain_energy, 1, 0.01);
  EXPECT_LT(std::abs(rows.back().energy_error), 0.05 * rows.back().supplied_energy);
}

TEST(LongRest, AStripBentByItsOwnActivityComesToRest) {
  const auto rows = history_of(parse_case(R"toml(
    domain = { lower = [0, 0], upper = [1, 0.5], cells = [64, 32] }
    fluid = { density = 1, viscosity = 1e-3 }
    time.end = 60
    [[solid]]
    shape = { type = "box", center = [0.5, 0.24], size = [0.6, 0.12] }
    shear_modulus = 1
    viscosity = 1.5e-3
    active = { contraction = "2*(y - 0.24)*sin(pi*min(t, 5)/10)^2", direction = [1, 0] })toml"),
                               120);
  EXPECT_GT(rows.back().bodies[0].upper[1] - rows.back().bodies[0].lower[1], 0.17);
  EXPECT_LT(rows.back().max_speed, 0.02 * peak_speed(rows));
  EXPECT_LT(rows.back().energy_error, 0.01 * rows.back().supplied_energy);
  EXPECT_GT(rows.back().energy_error, -0.1 * rows.back().supplied_energy);
}

}  // namespace
}  // namespace refmap::internal
