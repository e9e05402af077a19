#include "refmap/case/shape_file.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include "refmap/case/user_file.hpp"

namespace refmap::internal {

std::optional<ShapeFile> read_shape_file(CaseTable& table) {
  const auto name = table.text("file");
  const auto expected = table.has("checksum") ? table.text("checksum") : std::nullopt;
  if (!name) return std::nullopt;
  ShapeFile file{table.document().file.parent_path() / *name, {}};
  try {
    file.bytes = read_bytes(file.path);
  } catch (const Error& error) {
    table.report("file", error.what());
    return std::nullopt;
  }
  const std::string checksum =
      fmt::format("{:08x}", crc32_z(0, reinterpret_cast<const Bytef*>(file.bytes.data()), file.bytes.size()));
  if (expected && *expected != checksum) {
    table.report("checksum",
                 fmt::format("{} has changed since this case was written: its checksum is {}, not {}; restore "
                             "the file, or start a new run from a case without this key",
                             file.path.string(), checksum, *expected));
    return std::nullopt;
  }
  table.set_default("checksum", checksum);
  *table.find("file")->as_string() = std::filesystem::canonical(file.path).string();
  return file;
}

}  // namespace refmap::internal
