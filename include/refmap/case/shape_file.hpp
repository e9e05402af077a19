// The `file` of a shape that is too large to be written into the case.
#pragma once

#include "refmap/case/table.hpp"

namespace refmap::internal {

struct ShapeFile {
  std::filesystem::path path;
  std::string bytes;
};

/// Nothing after a mistake. The case as written back has the file's absolute path and its `checksum`, so it reads from
/// any folder, but only while the file stays the same.
[[nodiscard]] std::optional<ShapeFile> read_shape_file(CaseTable& table);

}  // namespace refmap::internal
