#include "refmap/run/check.hpp"

#include <fmt/format.h>

#include <cmath>

#include "refmap/flow/thinning.hpp"
#include "refmap/flow/viscous_stages.hpp"
#include "refmap/grid/partition.hpp"
#include "refmap/run/footprint.hpp"
#include "refmap/run/progress.hpp"
#include "refmap/simulation/balance.hpp"
#include "refmap/simulation/driving.hpp"
#include "refmap/simulation/forecast.hpp"
#include "refmap/solid/anchors.hpp"
#include "refmap/solid/elements.hpp"

namespace refmap::internal {
namespace {

std::string counted(std::size_t count, const char* one, const char* many) {
  return fmt::format("{} {}", count, count == 1 ? one : many);
}

std::string line(const std::string& label, const std::string& text) { return fmt::format("{:<16}{}\n", label, text); }

/// Central fluxes do not damp what the grid cannot resolve. A surface that the fluid sticks to makes such a layer at
/// once; without one, only a cascade of eddies does.
std::optional<std::string> reynolds_warning(const Case& setup, const StepLimits& limits) {
  const Domain& domain = setup.domain;
  bool has_surfaces = !setup.solids.empty() || !setup.obstacles.empty();
  double coarsest = 0;
  for (int axis = 0; axis < domain.dim; ++axis) {
    for (const Side& side : setup.sides[axis]) has_surfaces = has_surfaces || side.type == SideType::wall;
    coarsest = std::max(coarsest, domain.spacing(axis));
  }
  if (setup.fluid.prescribed_velocity || setup.fluid.viscosity == 0) return std::nullopt;
  const double speed = setup.time.cfl / limits.advective * domain.min_spacing();
  const double reynolds = setup.fluid.density * speed * coarsest / viscosity_at(setup.fluid, speed / coarsest);
  const double highest = has_surfaces ? 50 : 500;
  if (reynolds <= highest) return std::nullopt;
  return fmt::format(
      "the cell Reynolds number is about {:.3g} at t = 0; above {}, central fluxes leave wiggles from cell to cell. "
      "Use more cells, or raise fluid.viscosity",
      reynolds, highest);
}

std::optional<std::string> stiffness_warning(const Case& setup, const Forecast& forecast) {
  constexpr std::int64_t many_steps = 1'000'000;
  const TimeSettings& time = setup.time;
  const double steps = time.end / forecast.step.dt;
  const std::string_view limit = forecast.step.name;
  if (setup.solids.empty() || steps <= many_steps || (limit != "elastic" && limit != "contrast") ||
      time.max_steps.value_or(many_steps + 1) <= many_steps)
    return std::nullopt;
  const auto wave_speed = [&](const Solid& solid) {
    double speed = shear_wave_speed(setup, solid, solid.largest_modulus());
    for (const Anchor& anchor : solid.anchors) speed = std::max(speed, anchor_wave_speed(setup.domain, solid, anchor));
    return speed;
  };
  const Solid& stiffest = *std::ranges::max_element(setup.solids, {}, wave_speed);
  return fmt::format(
      "'{}' is so stiff that the run will take about {:.3g} million steps; they grow with {}. "
      "Lower it, or use an [[obstacle]] for a rigid body at rest",
      stiffest.name, steps / 1e6,
      wave_speed(stiffest) > shear_wave_speed(setup, stiffest, stiffest.largest_modulus()) ? "its anchor's stiffness"
                                                                                           : "its shear_modulus");
}

/// From the costs in docs/performance.md.
double seconds_per_step(const Case& setup, const Forecast& forecast, int ranks) {
  const bool iterates = !setup.obstacles.empty() || setup.density_varies();
  const double explicit_step = setup.domain.dim == 2 ? 50e-9 : 130e-9;
  const double pressure = iterates ? 1.5 : 0;
  constexpr double per_vertex = 400e-9;
  return ((explicit_step * (forecast.cost + pressure) * static_cast<double>(setup.domain.box().count())) +
          (per_vertex * count_vertices(setup))) /
         ranks;
}

std::string describe_steps(const Case& setup, int ranks, double start) {
  const TimeSettings& time = setup.time;
  const Forecast forecast = forecast_steps(setup);
  std::string text = forecast.is_implicit ? "Limits of an implicit step\n" : "Step limits at t = 0\n";
  for (const auto& [name, limit] : forecast.limits) {
    text += line(fmt::format("  {}", name), std::isinf(limit) ? "none" : fmt::format("{:.4g}", limit));
  }
  const double dt = equal_step(time.end, forecast.step.dt);
  const double driven = time.dt ? dt : Driving(setup).mean_step(dt);
  const bool is_driven = driven < 0.99 * dt;
  if (is_driven) text += line("  driving", fmt::format("{:.4g}, on average over the run", driven));
  const double steps = std::round((time.end - start) / driven);
  if (start > 0) text += line("Start", fmt::format("t = {:.6g}, from {}", start, setup.origin.string()));
  text += line("Time step", fmt::format("{:.4g} ({})", dt, time.dt ? "fixed" : "automatic"));
  const double ratio = dt / viscous_limit(setup);
  if (forecast.is_implicit) {
    text += line("Viscosity", fmt::format("implicit, at {:.3g} times the explicit limit", ratio));
  } else if (!setup.fluid.prescribed_velocity && is_stabilized(setup, ratio)) {
    text += line("Viscosity", fmt::format("stabilized: {} stages, at {:.3g} times the explicit limit",
                                          viscous_stages_for(ratio), ratio));
  }
  text += line("Steps", fmt::format("about {:.0f} to t = {:.6g}", steps, time.end));
  if (forecast.is_implicit && !time.dt)
    text += line("", fmt::format("up to {:.3g}, if the flow changes as fast as explicit steps allow",
                                 (time.end - start) / forecast.explicit_dt));
  const double taken = time.max_steps ? std::min(steps, static_cast<double>(*time.max_steps)) : steps;
  if (taken < steps) text += line("", fmt::format("time.max_steps ends the run after {:.0f}", taken));
  const std::string_view limit = is_driven ? "driving" : forecast.step.name;
  return text + line("Wall time",
                     fmt::format("roughly {}, set by {}",
                                 describe_duration(std::ceil(taken * seconds_per_step(setup, forecast, ranks))),
                                 limit.starts_with("time.") ? std::string(limit) : fmt::format("the {} limit", limit)));
}

std::string describe_partition(const Case& setup, int ranks) {
  const Domain& domain = setup.domain;
  const Partition partition = first_partition(setup, ranks);
  const Cell blocks{partition.blocks(0), partition.blocks(1), partition.blocks(2)};
  const MemoryUse memory = predict_memory(setup, partition);
  return line("Partition", fmt::format("{} ranks, with up to {} cells each", describe_counts(blocks, domain.dim),
                                       describe_counts(partition.largest_block().hi, domain.dim))) +
         line("Memory", fmt::format("about {} per rank at most, {} in all", describe_bytes(memory.busiest_rank),
                                    describe_bytes(memory.all_ranks)));
}

std::string describe_disk(const Case& setup, int ranks) {
  const DiskUse disk = predict_disk(setup, ranks);
  const auto several = [](double count, double bytes) {
    return count > 0 ? fmt::format("{:.0f} of {}", count, describe_bytes(bytes)) : "none";
  };
  return line("Disk", "about " + describe_bytes(disk.total())) +
         line("  snapshots", several(disk.snapshots, disk.per_snapshot)) +
         line("  checkpoints", several(disk.checkpoints, disk.per_checkpoint)) +
         line("  tables", disk.tables > 0 ? describe_bytes(disk.tables) : "none");
}

}  // namespace

std::string describe_case(const Case& setup, int ranks) {
  return fmt::format("{}{}{} cells, {}, {}", setup.title, setup.title.empty() ? "" : ": ",
                     describe_counts(setup.domain.cells, setup.domain.dim), counted(setup.bodies(), "body", "bodies"),
                     counted(ranks, "rank", "ranks"));
}

std::vector<std::string> case_warnings(const Case& setup) {
  std::vector<std::string> warnings = setup.shapes.warnings;
  const Forecast forecast = forecast_steps(setup);
  for (const auto& warning :
       {reynolds_warning(setup, estimate_step_limits(setup)), stiffness_warning(setup, forecast)}) {
    if (warning) warnings.push_back(*warning);
  }
  if (!setup.time.dt) return warnings;
  const double dt = *setup.time.dt;
  for (const auto& [name, limit] : forecast.limits) {
    if (dt <= limit) continue;
    warnings.push_back(fmt::format(
        "time.dt = {:.4g} is above the {} limit of {:.4g}, so the run may blow up; lower it or leave it out", dt, name,
        limit));
  }
  return warnings;
}

std::string check_report(const Case& setup, int ranks, double start) {
  std::string text = describe_case(setup, ranks) + '\n' + describe_steps(setup, ranks, start) +
                     describe_partition(setup, ranks) + describe_disk(setup, ranks) +
                     line("Output", setup.output.directory.string());
  for (const std::string& note : setup.shapes.notes) text += fmt::format("note: {}\n", note);
  for (const std::string& warning : case_warnings(setup)) text += fmt::format("warning: {}\n", warning);
  return text;
}

}  // namespace refmap::internal
