#include "refmap/study/verify/check.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <iostream>
#include <sstream>

#include "refmap/case/case_changes.hpp"
#include "refmap/case/case_file.hpp"
#include "refmap/case/user_file.hpp"
#include "refmap/output/files.hpp"
#include "refmap/output/output_folder.hpp"
#include "refmap/output/own_files.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/run/run.hpp"
#include "refmap/study/verify/columns.hpp"
#include "refmap/study/verify/inputs.hpp"

namespace refmap::internal {
namespace {

/// Whether the case has the body or the constant that a key names. All other keys apply to every case.
bool applies_to(const toml::table& input, const std::string& key) {
  const std::size_t start = key.find('.') + 1;
  const std::string name = key.substr(start, key.find('.', start) - start);
  if (key.starts_with("constants.")) return static_cast<bool>(input["constants"][name]);
  if (!key.starts_with("solid.")) return true;
  const toml::array* solids = input["solid"].as_array();
  return solids != nullptr && std::any_of(solids->begin(), solids->end(),
                                          [&](const toml::node& solid) { return solid.at_path("name") == name; });
}

/// A check replaces its own earlier run, whatever `--set` did to that, but no other case.
void refuse_other_case(MPI_Comm comm, const Case& setup) {
  const std::string stored = stored_case(comm, setup.output.directory);
  on_root(comm, Status::bad_input, [&] {
    if (stored.empty() || title_of(stored) == setup.title) return;
    throw Error(Status::bad_input,
                fmt::format("{} holds the results of another case, '{}'; move them, or choose another folder with -o",
                            setup.output.directory.string(), title_of(stored)));
  });
}

}  // namespace

void Verification::say(const std::string& line) const {
  if (rank_of(comm) == 0) std::cout << line << '\n' << std::flush;
}

Check::Overrides Check::overrides_for(const std::string& input, const Overrides& own) {
  const toml::table table = toml::parse(shipped_input(input));
  Overrides all;
  for (const std::string& assignment : verification_->options.overrides) {
    const std::string key = key_of_override(assignment);
    if (std::ranges::count(own, key, key_of_override) > 0) {
      verification_->say(fmt::format("  unchanged   {} of {}: the check sets it", key, input));
    } else if (!applies_to(table, key)) {
      verification_->say(fmt::format("  unchanged   {}: it has no {}", input, key));
    } else {
      all.push_back(assignment);
      verification_->applied_overrides.insert(assignment);
    }
  }
  all.insert(all.begin(), own.begin(), own.end());
  return all;
}

Case Check::setup(const std::string& run, const std::string& input, Overrides own) {
  own.push_back("output.directory=" + toml_string((folder() / run).string()));
  const Overrides overrides = overrides_for(input, own);
  Case result;
  collectively(comm(), Status::bad_input,
               [&] { result = parse_case(std::string(shipped_input(input)), input + ".toml", overrides); });
  refuse_other_case(comm(), result);
  return result;
}

void Check::run(RunResult& result, const Inspector& at_end) const {
  RunOptions options;
  options.overwrite = true;
  options.quiet = true;
  options.observe = [&](const Diagnostics& row) { result.rows.push_back(row); };
  options.at_end = at_end;
  result.summary = run_case(comm(), result.setup, options);
  if (result.rows.size() < 2)
    throw Error(Status::bad_input, "verify reads the diagnostics: output.diagnostics_every must be above 0");
}

RunResult Check::run(const std::string& name, const std::string& input, const Overrides& own, const Inspector& at_end) {
  RunResult result{.setup = setup(name, input, own)};
  run(result, at_end);
  return result;
}

void Check::require(const std::string& quantity, double measured, const Expected& expected, const std::string& source) {
  add({name_, quantity, measured, expected, expected.met_by(measured) ? Verdict::passed : Verdict::missed, source});
}

void Check::claim(const std::string& quantity, double measured, const Expected& expected, const std::string& source) {
  add({name_, quantity, measured, expected, expected.met_by(measured) ? Verdict::reached : Verdict::not_reached,
       source});
}

void Check::report(const std::string& quantity, double measured, const std::string& note) {
  add({name_, quantity, measured, std::nullopt, Verdict::reported, note});
}

void Check::add(Finding finding) {
  verification_->say(describe(finding));
  verification_->findings.push_back(std::move(finding));
}

void Check::figure(const std::string& name, const std::string& x_label, const std::string& y_label,
                   const std::vector<Curve>& curves) const {
  on_root(comm(), Status::io_failure, [&] {
    make_folder(folder());
    const std::filesystem::path file = folder() / (name + ".csv");
    require_own_table(file, "series,style,");
    replace_file(file, curves_as_csv(x_label, y_label, curves));
  });
}

Curve Check::recorded(const RunResult& run, const std::string& table, const std::string& name,
                      const std::string& column) const {
  const std::filesystem::path file = run.setup.output.directory / table;
  std::istringstream stream(read_on_root(comm(), file));
  std::string kept;
  for (std::string line; std::getline(stream, line);) {
    if (kept.empty() || split_row(line).at(1) == name) kept += line + '\n';
  }
  const Columns columns = read_columns(kept, file.string(), {"time", column});
  return {.name = name, .x = columns.at("time"), .y = columns.at(column)};
}

std::optional<Columns> Check::reference(const std::string& file, const std::vector<std::string>& columns) const {
  const auto& directory = verification_->options.reference;
  std::string text;
  on_root(comm(), Status::bad_input, [&] {
    constexpr int most_mebibytes = 64;
    if (directory && is_regular_file(*directory / file)) text = read_bytes(*directory / file, most_mebibytes);
  });
  broadcast(comm(), text);
  if (directory && !text.empty()) return read_columns(text, (*directory / file).string(), columns);
  verification_->say(fmt::format("  skipped     the curve {}: {}", file,
                                 directory ? "absent or empty in " + directory->string() : "no --reference DIR"));
  return std::nullopt;
}

}  // namespace refmap::internal
