// [initial], [time], [output] and [numerics].
#include <cmath>
#include <span>

#include "refmap/case/sections.hpp"

namespace refmap::internal {

namespace {

constexpr NumberRule courant_number{"a number above 0 and at most 1", [](double cfl) { return cfl > 0 && cfl <= 1; }};
constexpr NumberRule tolerance{"a number between 0 and 1", [](double value) { return value > 0 && value < 1; }};
constexpr NumberRule step_count{"a whole number from 1 to 1e18",
                                [](double n) { return n >= 1 && n <= 1e18 && n == std::floor(n); }};

std::vector<OutputField> read_fields(CaseTable& table) {
  toml::array usual;
  for (std::size_t index = 0; index < output_field_names.size(); ++index) {
    const auto field = static_cast<OutputField>(index);
    if (field < OutputField::stress) usual.push_back(output_field_names[index]);
  }
  table.set_default("fields", std::move(usual));

  std::vector<OutputField> fields;
  for (const std::size_t index : table.choices("fields", {output_field_names.begin(), output_field_names.end()})) {
    fields.push_back(static_cast<OutputField>(index));
  }
  if (const toml::array* listed = table.find("fields")->as_array(); listed != nullptr && listed->empty()) {
    table.report("fields", "expected at least one field; fields_every = 0 turns snapshots off");
  }
  return fields;
}

/// The first of the names is the default.
template <class Option>
Option read_option(CaseTable& table, const std::string& key, std::span<const char* const> names) {
  table.set_default(key, names.front());
  return static_cast<Option>(table.choice(key, {names.begin(), names.end()}).value_or(0));
}

}  // namespace

std::filesystem::path read_origin(CaseTable& table) {
  const auto from = table.text("from");
  if (from && from->empty()) table.report("from", "expected a run's output folder, or a checkpoint");
  return from.value_or("");
}

TimeSettings read_time(CaseTable& table) {
  TimeSettings time;
  time.end = table.number("end", positive_number).value_or(time.end);
  time.cfl = table.number("cfl", courant_number, time.cfl);
  if (table.has("dt")) time.dt = table.number("dt", positive_number);
  if (table.has("max_dt")) time.max_dt = table.number("max_dt", positive_number);
  if (time.dt && time.max_dt && *time.dt > *time.max_dt) table.report("dt", "expected a step no longer than max_dt");
  if (table.has("max_steps")) {
    if (const auto steps = table.number("max_steps", step_count)) time.max_steps = static_cast<std::int64_t>(*steps);
  }
  return time;
}

OutputSettings read_output(CaseTable& table, double end_time) {
  OutputSettings output;
  output.fields_every = table.number("fields_every", non_negative_number, end_time / 10);
  output.diagnostics_every = table.number("diagnostics_every", non_negative_number, end_time / 100);
  if (table.has("checkpoint_every")) output.checkpoint_every = table.number("checkpoint_every", non_negative_number);
  table.set_default("directory", ("output" / table.document().file.stem()).string());
  if (const auto directory = table.text("directory")) {
    if (directory->empty()) table.report("directory", "expected the name of a folder");
    output.directory = *directory;
  }
  output.fields = read_fields(table);
  output.format = read_option<SnapshotFormat>(table, "format", snapshot_format_names);
  output.precision = read_option<Precision>(table, "precision", precision_names);
  return output;
}

Numerics read_numerics(CaseTable& table) {
  Numerics numerics;
  numerics.pressure_tolerance = table.number("pressure_tolerance", tolerance, numerics.pressure_tolerance);
  numerics.extrapolation =
      read_option<Extrapolation>(table, "extrapolation", std::array{"weighted_fit", "wide_fit", "pde"});
  numerics.blending = read_option<Blending>(table, "blending", std::array{"conservative", "nonconservative"});
  numerics.contact = read_option<ContactModel>(table, "contact", std::array{"stress", "force"});
  numerics.viscosity =
      read_option<ViscousMethod>(table, "viscosity", std::array{"automatic", "explicit", "stabilized", "implicit"});
  const bool can_correct =
      numerics.extrapolation == Extrapolation::weighted_fit && numerics.blending == Blending::conservative;
  table.set_default("energy_correction", can_correct);
  numerics.energy_correction = table.flag("energy_correction").value_or(can_correct);
  if (numerics.energy_correction && !can_correct)
    table.report("energy_correction",
                 "expected false, since the correction needs the default extrapolation and blending");
  if (numerics.viscosity == ViscousMethod::implicit && !numerics.energy_correction)
    table.report("viscosity", "expected another method, since an implicit step needs energy_correction");
  numerics.energy_tolerance =
      table.number_or("energy_tolerance", positive_number, numerics.energy_tolerance).value_or(1);
  numerics.volume_tolerance =
      table.number_or("volume_tolerance", positive_number, numerics.volume_tolerance).value_or(1);
  return numerics;
}

}  // namespace refmap::internal
