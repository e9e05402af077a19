// A case file, and after each "\n--set " an override.
#include <string_view>

#include "harness.hpp"
#include "refmap/case/case_file.hpp"

void refmap::internal::read_input(const std::string& bytes) {
  constexpr std::string_view mark = "\n--set ";
  std::vector<std::string> overrides;
  for (std::size_t at = bytes.find(mark); at != std::string::npos;) {
    const std::size_t start = at + mark.size();
    at = bytes.find(mark, start);
    overrides.push_back(bytes.substr(start, at - start));
  }
  const Case setup = parse_case(bytes.substr(0, bytes.find(mark)), "case.toml", overrides);
  if (setup.text.find("checksum") != std::string::npos) return;  // it names a file by its absolute path
  try {
    static_cast<void>(parse_case(setup.text));
  } catch (const Error& error) {
    throw std::logic_error(std::string("the case as written back is refused: ") + error.what());
  }
}
