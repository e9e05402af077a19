// Blending the stresses before their divergence is taken, against blending the divergences.
#include <cmath>

#include "refmap/parallel/error.hpp"
#include "refmap/study/verify/checks.hpp"
#include "refmap/study/verify/measure.hpp"

namespace refmap::internal {
namespace {

constexpr const char* nonconservative = "numerics.blending=nonconservative";
/// Off the vortex's centre, so that no symmetry keeps the momentum at zero.
Check::Overrides off_centre() {
  return {"solid.disc.shape.center=[0.43,0.58]", "time.end=0.25", "domain.cells=[64,64]"};
}

/// The non-conservative form may destroy the body. The rows up to then are its result.
RunResult run_nonconservative(Check& check, const std::string& name, Check::Overrides own) {
  own.emplace_back(nonconservative);
  RunResult result{.setup = check.setup(name, "disc_in_vortex", own)};
  try {
    check.run(result);
  } catch (const Error& error) {
    if (error.status() != Status::numerical_failure || result.rows.empty()) throw;
    check.report(name + ": last time before the run failed", result.rows.back().time);
  }
  return result;
}

Curve half_height(const RunResult& run, const std::string& name) {
  return history(run, name,
                 [](const Diagnostics& row) { return (row.bodies.at(0).upper[1] - row.bodies.at(0).lower[1]) / 2; });
}

/// The part of its squeeze that the disc takes back.
double recovery(const Curve& height) { return rebound(height) / (height.y.front() - lowest(height)); }

/// Over the mass times the greatest speed at the start.
double momentum_drift(const RunResult& run) {
  const Diagnostics& start = run.rows.front();
  const double mass = run.setup.fluid.density * run.setup.domain.length(0) * run.setup.domain.length(1);
  return highest(history(run, "",
                         [&](const Diagnostics& row) {
                           return std::hypot(row.momentum[0] - start.momentum[0], row.momentum[1] - start.momentum[1]);
                         })) /
         (mass * start.max_speed);
}

}  // namespace

void check_blending(Check& check) {
  const Curve kept = half_height(check.run("conservative", "disc_in_vortex"), "conservative");
  check.require("conservative: part of the squeeze taken back", recovery(kept), at_least(1),
                "the disc oscillates: " + std::string(jain_2019));
  check.require("conservative: drift of momentum",
                momentum_drift(check.run("conservative_off_centre", "disc_in_vortex", off_centre())), at_most(1e-12),
                "conservation of momentum");

  const Curve lost = half_height(run_nonconservative(check, "nonconservative", {}), "non-conservative");
  check.claim("non-conservative: part of the squeeze taken back", recovery(lost), at_most(0),
              "no retraction: " + std::string(jain_2019));
  check.report("non-conservative: drift of momentum",
               momentum_drift(run_nonconservative(check, "nonconservative_off_centre", off_centre())));
  check.figure("half_height", "time", "half height of the disc", {kept, lost});
}

}  // namespace refmap::internal
