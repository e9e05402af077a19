// Lets the readers open only files that lie directly in the working folder.
#include "refmap/case/user_file.hpp"

namespace refmap::internal {

/// The library's own `read_bytes`, which CMakeLists.txt renames.
std::string read_any_bytes(const std::filesystem::path& file, std::uintmax_t most_mebibytes);

std::string read_bytes(const std::filesystem::path& file, std::uintmax_t most_mebibytes) {
  if (file.has_parent_path()) throw unreadable(file, "it is outside the scratch folder");
  return read_any_bytes(file, most_mebibytes);
}

}  // namespace refmap::internal
