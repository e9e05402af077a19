#include "refmap/case/case_file.hpp"

#include <fmt/format.h>

#include <fstream>
#include <functional>
#include <sstream>

#include "refmap/case/document.hpp"
#include "refmap/case/samples.hpp"
#include "refmap/case/sections.hpp"
#include "refmap/case/user_file.hpp"
#include "refmap/geometry/messages.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/parallel/node.hpp"

namespace refmap::internal {

namespace {

constexpr std::uintmax_t most_case_mebibytes = 64;

/// What usually makes a line like this invalid.
const char* advice_for(const std::string& line) {
  const auto has = [&](const char* part) { return line.find(part) != std::string::npos; };
  if (has("“") || has("”") || has("‘")) return "; write straight quotes";
  if (has("\\")) return "; write a path with /, or in single quotes";
  const std::size_t value = line.find_first_not_of(" \t", line.find('=') + 1);
  if (!has("=") || value == std::string::npos || line.find_first_of("\"'[{", value) == value) return "";
  return "; words and formulas need quotes, and a number is written like 0.5, 2.0 or 1e-3";
}

Error not_toml(const std::string& text, const std::filesystem::path& file, const toml::parse_error& error) {
  const toml::source_position place = error.source().begin;
  // The place is that of the last good character, which may end a line.
  if (error.description().find("utf-8") != std::string_view::npos) {
    return bad_input("{}:{}: this line or the next is not UTF-8; save the file as UTF-8", file.string(), place.line);
  }
  std::istringstream lines(text);
  std::string line;
  for (std::uint32_t number = 0; number < place.line && lines.peek() != EOF; ++number) std::getline(lines, line);
  const bool is_cut = error.description().find("end-of-file") != std::string_view::npos;
  const bool is_repeated = error.description().find("redefine") != std::string_view::npos;
  return bad_input("{}:{}: not valid TOML at column {} of '{}': {}{}", file.string(), place.line, place.column,
                   abridged(line), error.description(),
                   is_cut ? "; the file may be cut short" : advice_for(is_repeated ? "" : line));
}

/// toml++ limits the nesting of brackets, but a key of very many dotted parts would overflow the stack.
void refuse_deep_keys(const std::string& text, const std::function<std::string(std::size_t line)>& place) {
  constexpr int most_parts = 100;
  std::istringstream lines(text);
  std::size_t number = 0;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    int parts = 1;
    for (std::size_t at = 0; at < line.size() && line[at] != '#'; ++at) {
      const char letter = line[at];
      if (letter == '"' || letter == '\'') at = std::min(line.find(letter, at + 1), line.size());
      if (std::string_view("=,+*(").find(letter) != std::string_view::npos) parts = 1;  // no key holds these
      if (letter != '.' || ++parts <= most_parts) continue;
      throw bad_input("{}: a key may have at most {} dotted parts", place(number), most_parts);
    }
  }
}

toml::table parse_toml(const std::string& bytes, const std::filesystem::path& file) {
  if (bytes.find('\0') != std::string::npos) throw unreadable(file, has_zero_bytes);
  const std::string text = with_plain_lines(bytes);  // toml++ skips a byte-order mark, and checks that it is UTF-8
  refuse_deep_keys(text, [&](std::size_t line) { return fmt::format("{}:{}", file.string(), line); });
  try {
    return toml::parse(text);
  } catch (const toml::parse_error&) {
    // Only now, so that the strings of a valid file stay as they are.
    std::string plain = to_plain_text(text);
    for (const std::string equals : {"=", "= "}) {
      for (const char* word : {"True", "TRUE"}) replace_all(plain, equals + word, equals + "true");
      for (const char* word : {"False", "FALSE"}) replace_all(plain, equals + word, equals + "false");
    }
    try {
      return toml::parse(plain);
    } catch (const toml::parse_error& error) {
      throw not_toml(plain, file, error);
    }
  }
}

/// An absent section reads as an empty one: its keys take their defaults, or are reported as missing.
std::optional<CaseTable> section(CaseTable& root, const std::string& name) {
  root.set_default(name, toml::table{});
  return root.table(name);
}

/// As in `refmap run <(script)`.
std::string read_pipe(const std::filesystem::path& pipe, std::size_t most_mebibytes) {
  std::ifstream stream(pipe, std::ios::binary);
  if (!stream) throw unreadable(pipe, "the pipe does not open");
  std::string text;
  std::array<char, 4096> chunk{};
  while (stream.read(chunk.data(), chunk.size()).gcount() > 0) {
    text.append(chunk.data(), stream.gcount());
    if (text.size() > most_mebibytes << 20U)
      throw unreadable(pipe, fmt::format("it is larger than the limit of {} MiB", most_mebibytes));
  }
  return text;
}

}  // namespace

Case read_sections(CaseDocument& document) {
  CaseTable root(document, document.root, "");
  Case result;
  root.set_default("title", document.file.stem().string());
  result.title = root.text("title").value_or("");
  if (auto table = section(root, "constants")) read_constants(*table);
  if (auto table = section(root, "domain")) result.domain = read_domain(*table);
  document.cell_size = result.domain.min_spacing();
  auto boundary = section(root, "boundary");
  if (boundary) result.sides = read_boundary(*boundary);
  for (int axis = 0; axis < result.domain.dim; ++axis) {
    result.domain.periodic[axis] = result.sides[axis][0].type == SideType::periodic;
  }
  document.space_is_sound = document.mistakes.empty();
  if (auto table = section(root, "fluid")) result.fluid = read_fluid(*table);
  if (auto table = section(root, "forcing")) result.forcing = read_forcing(*table, result);
  result.obstacles = read_obstacles(root, result);
  read_bodies(root, result);
  if (auto table = section(root, "time")) result.time = read_time(*table);
  if (auto table = section(root, "output")) result.output = read_output(*table, result.time.end);
  if (auto table = root.has("initial") ? root.table("initial") : std::nullopt) result.origin = read_origin(*table);
  result.measurements = read_measurements(root, result);
  if (auto table = section(root, "numerics")) {
    result.numerics = read_numerics(*table);
    check_stress_model(*table, result);
  }
  if (boundary) check_open_sides(*boundary, result);
  if (boundary) check_covered_inflow(*boundary, result);
  if (boundary) check_openings(*boundary, result);
  try_flow_formulas(root, result);
  result.shapes = document.shapes;
  return result;
}

std::string toml_string(const std::string& text) {
  std::string quoted = "\"";
  for (const unsigned char letter : text) {
    const bool special = letter < ' ' || letter == 0x7F || letter == '"' || letter == '\\';
    quoted += special ? fmt::format("\\u{:04x}", letter) : std::string(1, static_cast<char>(letter));
  }
  return quoted + '"';
}

namespace {

/// Takes the `meshes` that are given, and adds the others.
Case parse_with(std::vector<SampledMesh>& meshes, const std::string& text, const std::filesystem::path& file,
                const std::vector<std::string>& overrides) {
  CaseDocument document{.file = file, .root = parse_toml(text, file), .mistakes = Mistakes(file.string())};
  document.meshes = meshes;
  clean_keys(document.mistakes, document.root, "", "");
  for (const std::string& assignment : overrides) {
    refuse_deep_keys(assignment, [&](std::size_t) { return "--set " + abridged(assignment); });
    apply_override(document, assignment);
  }
  Case result = read_sections(document);
  report_unknown_keys(document);
  document.mistakes.throw_if_any();
  result.text = to_text(document);
  meshes = std::move(document.meshes);
  return result;
}

/// Gives all ranks of a node the meshes of its first.
void share_meshes(MPI_Comm comm, MPI_Comm node, std::vector<SampledMesh>& meshes) {
  meshes.resize(static_cast<std::size_t>(global_max(comm, static_cast<double>(meshes.size()))));
  for (auto& [header, distances] : meshes) {
    MPI_Bcast(&header, sizeof(header), MPI_BYTE, 0, node);
    distances = share_on_node(comm, std::span(distances.get(), distances ? header.lattice.nodes.count() : 0));
  }
}

}  // namespace

Case parse_case(const std::string& text, const std::filesystem::path& file, const std::vector<std::string>& overrides) {
  std::vector<SampledMesh> meshes;
  return parse_with(meshes, text, file, overrides);
}

Case read_case(MPI_Comm comm, const std::filesystem::path& file, const std::vector<std::string>& overrides) {
  std::string text;
  on_root(comm, Status::bad_input, [&] {
    std::error_code absent;
    text = std::filesystem::is_fifo(file, absent) ? read_pipe(file, most_case_mebibytes)
                                                  : read_bytes(file, most_case_mebibytes);
  });
  broadcast(comm, text);
  return read_case_text(comm, text, file, overrides);
}

Case read_case_text(MPI_Comm comm, const std::string& text, const std::filesystem::path& file,
                    const std::vector<std::string>& overrides) {
  Case result;
  std::vector<SampledMesh> meshes;
  const auto parse_if = [&](bool is_its_turn) {
    collectively(comm, Status::bad_input, [&] {
      if (is_its_turn) result = parse_with(meshes, text, file, overrides);
    });
  };
  const OwnCommunicator node = ranks_on_node(comm);
  const bool is_first = rank_of(node.get()) == 0;
  parse_if(is_first);
  if (size_of(comm) == 1) return result;
  share_meshes(comm, node.get(), meshes);
  parse_if(!is_first || !meshes.empty());
  return result;
}

}  // namespace refmap::internal
