// The variants under [numerics] that repeat the paper's comparisons.
#include "support/cases.hpp"

namespace refmap::internal {
namespace {

/// A ball near a wall, turned rigidly about an axis beside its centre.
Case turning_ball(int dim, const std::string& extrapolation) {
  const std::string flat = R"toml(
    domain = { lower = [0, 0], upper = [1, 1], cells = [41, 38] }
    fluid = { density = 1, viscosity = 0, prescribed_velocity = ["0.4 - y", "x - 0.5"] }
    time.end = 0.3
    solid = [{ name = "ball", shape = { type = "disc", center = [0.5, 0.3], radius = 0.24 }, shear_modulus = 1 }])toml";
  std::vector<std::string> overrides{"numerics.extrapolation='" + extrapolation + "'"};
  if (dim == 3) {
    overrides.insert(overrides.end(), {"domain={lower=[0,0,0],upper=[1,0.8,0.8],cells=[22,19,20]}", "time.end=0.05",
                                       "fluid.prescribed_velocity=['0.4-y','x-0.5',0]",
                                       "solid.ball.shape={type='sphere',center=[0.5,0.3,0.4],radius=0.24}"});
  }
  return parse_case(flat, "case.toml", overrides);
}

TEST(PaperOptions, ExtrapolationsFollowARigidTurnOnAnyRanks) {
  for (const int dim : {2, 3}) {
    for (const auto& [name, tolerance] : {std::pair{"wide_fit", 1e-8}, std::pair{"pde", 1e-2}}) {
      const Case setup = turning_ball(dim, name);
      const BodyDiagnostics ball = history_of(setup, 1).back().bodies[0];
      EXPECT_LT(ball.det_f_max_error, tolerance) << name << dim;
      EXPECT_NEAR(ball.centroid[0], 0.5 + (0.1 * std::sin(setup.time.end)), 1e-3) << name << dim;
      if (dim == 2) expect_same_as_on_one_rank(setup, 1e-9);
    }
  }
}

TEST(PaperOptions, OnlyConservativeBlendingKeepsMomentum) {
  const auto drift = [](const std::string& blending) {
    const auto rows = history_of(
        shipped_case("disc_in_vortex", {"domain.cells=[40,40]", "time.end=0.3", "solid.disc.shape.center=[0.43,0.61]",
                                        "numerics.blending='" + blending + "'"}),
        1);
    return std::hypot(rows[1].momentum[0] - rows[0].momentum[0], rows[1].momentum[1] - rows[0].momentum[1]);
  };
  EXPECT_LT(drift("conservative"), 1e-15);
  EXPECT_GT(drift("nonconservative"), 1e-4);
}

TEST(PaperOptions, TheContactForceTurnsABodyBackFromAWall) {
  const auto last_row = [](const std::string& setting) {
    return history_of(shipped_case("wall_collision",
                                   {"domain.cells=[40,40]", "time.end=3", "solid.disc.shape.center=['pi',1.2]",
                                    "solid.disc.velocity=[0,0]", setting}),
                      1)
        .back();
  };
  EXPECT_GT(last_row("numerics.contact='force'").bodies[0].centroid[1],
            last_row("boundary.y={type='wall',repel=false}").bodies[0].centroid[1] + 0.01);
}

}  // namespace
}  // namespace refmap::internal
