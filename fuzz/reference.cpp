// A published curve, as `refmap verify --reference` reads it.
#include "harness.hpp"
#include "refmap/study/verify/columns.hpp"

void refmap::internal::read_input(const std::string& bytes) {
  const auto columns = read_columns(bytes, "fuzzed.csv", {"x", "y"});
  require(!columns.at("x").empty() && columns.at("x").size() == columns.at("y").size(), "columns are equally long");
}
