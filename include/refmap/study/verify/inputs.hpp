// The case files in inputs/, which the build copies into the program.
#pragma once

#include <string_view>

namespace refmap::internal {

/// The text of inputs/NAME.toml; empty if there is no such file.
[[nodiscard]] std::string_view shipped_input(std::string_view name);

}  // namespace refmap::internal
