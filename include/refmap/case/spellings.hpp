// Other ways to write keys and choices, and the one way in which the readers and the stored case have them.
#pragma once

#include <string>
#include <vector>

#include "refmap/case/document.hpp"

namespace refmap::internal {

/// `parent` is the clean key of the table that holds it, or empty at the top level.
[[nodiscard]] std::string clean_key(const std::string& parent, const std::string& key);
/// The same for each part of a dotted key of `--set`. Names of constants and entries stay as they are.
[[nodiscard]] std::vector<std::string> clean_path(std::vector<std::string> parts);
/// Renames the keys in `node`, which is the value of `key`. Two spellings in one table are a mistake; its message
/// starts with `path`.
void clean_keys(Mistakes& mistakes, toml::node& node, const std::string& key, const std::string& path);
/// Whether `word` is a way to write the choice `name`.
[[nodiscard]] bool spells_choice(const std::string& word, const std::string& name);

}  // namespace refmap::internal
