// Reads published curves from the folder that `--reference` names.
#include <sstream>

#include "refmap/output/files.hpp"
#include "refmap/study/verify/check.hpp"
#include "refmap/study/verify/columns.hpp"

namespace refmap::internal {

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
  on_root(comm(), Status::bad_input, [&] {
    constexpr std::uintmax_t most_bytes = 1U << 26U;
    if (!directory || !std::filesystem::is_regular_file(*directory / file)) return;
    if (std::filesystem::file_size(*directory / file) > most_bytes)
      throw Error(Status::bad_input, (*directory / file).string() + ": it is larger than the limit of 64 MiB");
  });
  const std::string text = directory ? read_on_root(comm(), *directory / file) : "";
  if (directory && !text.empty()) return read_columns(text, (*directory / file).string(), columns);
  verification_->say(
      fmt::format("  skipped     the curve {}: {}", file,
                  directory ? "absent, empty or unreadable in " + directory->string() : "no --reference DIR"));
  return std::nullopt;
}

}  // namespace refmap::internal
