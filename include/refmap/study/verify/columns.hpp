// Named columns of numbers in CSV text.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace refmap::internal {

/// Without the spaces and quotes around each entry. Empty for a blank line or a comment.
[[nodiscard]] std::vector<std::string> split_row(const std::string& line);

/// The columns `names`, each with a row or more. Throws a bad-input `Error` that names `file`, the line and the cause.
[[nodiscard]] std::map<std::string, std::vector<double>> read_columns(const std::string& text, const std::string& file,
                                                                      const std::vector<std::string>& names);

}  // namespace refmap::internal
