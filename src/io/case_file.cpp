#include "refmap/io/case_file.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <fstream>
#include <iterator>
#include <system_error>

#include "refmap/io/case/sections.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {

namespace {

std::string read_text(const std::filesystem::path& file) {
  std::ifstream stream(file, std::ios::binary);
  if (!stream || std::filesystem::is_directory(file)) {
    const std::string reason = stream ? "it is a folder" : std::generic_category().message(errno);
    throw Error(Status::bad_input, fmt::format("{}: cannot read the case file: {}", file.string(), reason));
  }
  return {std::istreambuf_iterator<char>(stream), {}};
}

toml::table parse_toml(const std::string& text, const std::filesystem::path& file) {
  if (text.find('\0') != std::string::npos) {
    throw Error(Status::bad_input,
                fmt::format("{}: expected UTF-8 text, found UTF-16 or binary data; save it as UTF-8", file.string()));
  }
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    throw Error(Status::bad_input,
                fmt::format("{}:{}: not valid TOML at column {}: {}", file.string(), error.source().begin.line,
                            error.source().begin.column, error.description()));
  }
}

/// An absent section reads as an empty one: its keys take their defaults, or are reported as missing.
std::optional<CaseTable> section(CaseTable& root, const std::string& name) {
  root.set_default(name, toml::table{});
  return root.table(name);
}

Case read_sections(CaseDocument& document) {
  CaseTable root(document, document.root, "");
  Case result;
  root.set_default("title", document.file.stem().string());
  result.title = root.text("title").value_or("");
  if (auto table = section(root, "constants")) read_constants(*table);
  if (auto table = section(root, "domain")) result.domain = read_domain(*table);
  document.cell_size = result.domain.min_spacing();
  if (auto table = section(root, "boundary")) result.sides = read_boundary(*table);
  for (int axis = 0; axis < result.domain.dim; ++axis) {
    result.domain.periodic[axis] = result.sides[axis][0].type == SideType::periodic;
  }
  if (auto table = section(root, "fluid")) result.fluid = read_fluid(*table);
  if (auto table = section(root, "forcing")) result.forcing = read_forcing(*table, result.fluid);
  result.solids = read_solids(root, result.domain, result.fluid);
  if (auto table = section(root, "time")) result.time = read_time(*table);
  if (auto table = section(root, "output")) result.output = read_output(*table, result.time.end);
  if (auto table = section(root, "numerics")) result.numerics = read_numerics(*table);
  return result;
}

}  // namespace

std::string toml_string(const std::string& text) {
  std::string quoted = "\"";
  for (const unsigned char letter : text) {
    const bool special = letter < ' ' || letter == '"' || letter == '\\';
    quoted += special ? fmt::format("\\u{:04x}", letter) : std::string(1, static_cast<char>(letter));
  }
  return quoted + '"';
}

Case parse_case(const std::string& text, const std::filesystem::path& file, const std::vector<std::string>& overrides) {
  CaseDocument document{.file = file, .root = parse_toml(text, file), .mistakes = Mistakes(file.string())};
  for (const std::string& assignment : overrides) apply_override(document, assignment);
  Case result = read_sections(document);
  report_unknown_keys(document);
  document.mistakes.throw_if_any();
  result.text = to_text(document);
  return result;
}

Case read_case(MPI_Comm comm, const std::filesystem::path& file, const std::vector<std::string>& overrides) {
  std::string text;
  on_root(comm, Status::bad_input, [&] { text = read_text(file); });
  broadcast(comm, text);
  Case result;
  collectively(comm, Status::bad_input, [&] { result = parse_case(text, file, overrides); });
  return result;
}

}  // namespace refmap::internal
