// Reads a case file.
#pragma once

#include <mpi.h>

#include <filesystem>
#include <string>
#include <vector>

#include "refmap/model/case.hpp"

namespace refmap::internal {

/// Collective: rank 0 reads the file. Each override is KEY=VALUE, as `--set` takes it. Throws a bad-input `Error` that
/// lists every mistake with its file, line and key.
[[nodiscard]] Case read_case(MPI_Comm comm, const std::filesystem::path& file,
                             const std::vector<std::string>& overrides = {});

/// The same for bytes that all ranks hold. `file` names them in messages, and anchors their relative paths.
[[nodiscard]] Case read_case_text(MPI_Comm comm, const std::string& text, const std::filesystem::path& file,
                                  const std::vector<std::string>& overrides = {});
/// The same on one rank.
[[nodiscard]] Case parse_case(const std::string& text, const std::filesystem::path& file = "case.toml",
                              const std::vector<std::string>& overrides = {});

/// The KEY of an override, in its clean spelling.
[[nodiscard]] std::string key_of_override(const std::string& assignment);

/// Any text as the VALUE of an override.
[[nodiscard]] std::string toml_string(const std::string& text);

}  // namespace refmap::internal
