// Shapes. To add one, write its reader and give it a row in `shape_types`. A shape made of others calls `read_shape`
// on each of `table.tables(...)`.
#include <fmt/format.h>

#include "refmap/geometry/primitives.hpp"
#include "refmap/io/case/sections.hpp"

namespace refmap::internal {

namespace {

ShapePointer read_ball(CaseTable& table) {
  const auto center = table.vector("center", any_number);
  const auto radius = table.number("radius", positive_number);
  return center && radius ? make_ball(table.dim(), *center, *radius) : nullptr;
}

ShapePointer read_box(CaseTable& table) {
  const auto center = table.vector("center", any_number);
  const auto size = table.vector("size", positive_number);
  return center && size ? make_box(table.dim(), *center, *size) : nullptr;
}

constexpr int any_dim = 0;

struct ShapeType {
  const char* name;
  int dim;
  ShapePointer (*read)(CaseTable&);
};

constexpr std::array shape_types{
    ShapeType{"disc", 2, read_ball},
    ShapeType{"sphere", 3, read_ball},
    ShapeType{"box", any_dim, read_box},
};

}  // namespace

ShapePointer read_shape(CaseTable& table) {
  std::vector<std::string> names(shape_types.size());
  std::ranges::transform(shape_types, names.begin(), &ShapeType::name);
  if (const auto index = table.choice("type", names)) {
    const ShapeType& type = shape_types[*index];
    if (type.dim == any_dim || type.dim == table.dim()) return type.read(table);
    table.report("type", fmt::format("'{}' is a {}D shape, but the domain is {}D", type.name, type.dim, table.dim()));
  }
  table.skip_other_keys();
  return nullptr;
}

}  // namespace refmap::internal
