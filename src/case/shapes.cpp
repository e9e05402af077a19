// Shapes. To add one, write its reader and give it a row in `shape_types`.

#include "refmap/case/sections.hpp"
#include "refmap/geometry/combination.hpp"
#include "refmap/geometry/implicit.hpp"
#include "refmap/geometry/primitives.hpp"
#include "refmap/geometry/transform.hpp"
#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {

namespace {

Part read_part(CaseTable& table);

/// Whether combinations lie within each other more than `levels` deep, however their key is spelt.
bool nests_deeper(const toml::node& node, int levels) {
  const toml::array* list = node.as_array();
  if (list == nullptr || !list->is_array_of_tables()) return false;
  if (levels == 0) return true;
  for (const toml::node& member : *list) {
    for (const auto& entry : *member.as_table()) {
      if (nests_deeper(entry.second, levels - 1)) return true;
    }
  }
  return false;
}

/// "x", "y", "z" or a vector.
std::optional<Vector> read_axis(CaseTable& table) {
  if (const toml::node* node = table.find("axis"); node != nullptr && node->is_string()) {
    const auto index = table.choice("axis", {"x", "y", "z"});
    return index ? std::optional(unit_vector(static_cast<int>(*index))) : std::nullopt;
  }
  const auto axis = table.vector("axis", any_number);
  if (axis != Vector{}) return axis;
  table.report("axis", "expected a direction, found a vector of length 0");
  return std::nullopt;
}

template <ShapePointer (*make)(int, const Vector&, double)>
Part read_round(CaseTable& table) {
  const auto center = table.vector("center", any_number);
  const auto radius = table.number("radius", positive_number);
  return center && radius ? Part{make(table.dim(), *center, *radius), *center} : Part{};
}

Part read_box(CaseTable& table) {
  const auto center = table.vector("center", any_number);
  const auto size = table.vector("size", positive_number);
  return center && size ? Part{make_box(table.dim(), *center, *size), *center} : Part{};
}

Part read_ellipsoid(CaseTable& table) {
  const auto center = table.vector("center", any_number);
  const auto radii = table.vector("radii", positive_number);
  return center && radii ? Part{make_ellipsoid(table.dim(), *center, *radii), *center} : Part{};
}

Part read_capsule(CaseTable& table) {
  const auto from = table.vector("from", any_number);
  const auto to = table.vector("to", any_number);
  const auto radius = table.number("radius", positive_number);
  return from && to && radius ? Part{make_capsule(*from, *to, *radius), midpoint(*from, *to)} : Part{};
}

Part read_cylinder(CaseTable& table) {
  const auto center = table.vector("center", any_number);
  const auto radius = table.number("radius", positive_number);
  const auto axis = read_axis(table);
  const auto length = table.number_or("length", positive_number, endless);
  return center && radius && axis && length ? Part{make_cylinder(*center, *radius, *axis, *length), *center} : Part{};
}

Part read_layer(CaseTable& table) {
  std::vector<std::string> axes{"x", "y", "z"};
  axes.resize(table.dim());
  const auto index = table.choice("axis", axes);
  const auto from = table.number("from", any_number);
  const auto to = table.number("to", any_number);
  if (!index || !from || !to) return {};
  const int axis = static_cast<int>(*index);
  if (*to > *from) return {make_layer(axis, *from, *to), scaled((*from + *to) / 2, unit_vector(axis))};
  table.report("to", "expected a number above 'from', which is {}, found {}", *from, *to);
  return {};
}

Part read_expression(CaseTable& table) {
  const auto formula = table.formula("formula", false);
  const auto lower = table.vector("lower", any_number);
  const auto upper = table.vector("upper", any_number);
  const double cell_size = table.document().cell_size;
  if (!formula || !lower || !upper || !(cell_size > 0)) return {};
  for (int axis = 0; axis < table.dim(); ++axis) {
    if ((*upper)[axis] > (*lower)[axis]) continue;
    table.report("upper", "must be above lower on every axis, but is not along {}", axis_names[axis]);
    return {};
  }
  return checked(table, "formula", [&] {
    const auto function = [&](const Vector& x) { return (*formula)(x, 0); };
    Part part{make_implicit(table.dim(), function, {*lower, *upper}, cell_size), midpoint(*lower, *upper)};
    count_samples(table.document(), table.dim(), {*lower, *upper});
    return part;
  });
}

template <ShapePointer (*combine)(int, std::vector<ShapePointer>)>
Part read_combination(CaseTable& table) {
  constexpr int deepest = 32;
  if (const toml::node* list = table.find("shapes"); list != nullptr && nests_deeper(*list, deepest)) {
    table.report("shapes",
                 "combinations are nested deeper than the limit of {}; one union or difference "
                 "can list any number of shapes",
                 deepest);
    return {};
  }
  std::vector<CaseTable> members = table.tables("shapes");
  std::vector<ShapePointer> shapes;
  Vector center{};
  for (CaseTable& member : members) {
    const Part part = read_part(member);
    if (combine != make_difference) {
      center = moved(center, 1.0 / members.size(), part.center);
    } else if (shapes.empty()) {
      center = part.center;
    }
    shapes.push_back(part.shape);
  }
  if (shapes.size() < 2) {
    const toml::node* list = table.find("shapes");
    if (list != nullptr && list->is_array() && list->as_array()->size() == shapes.size()) {  // or else it is reported
      table.report("shapes", "expected at least 2 shapes, found {}", shapes.size());
    }
    return {};
  }
  if (std::ranges::count(shapes, ShapePointer{}) > 0) return {};
  return checked(table, "shapes", [&] { return Part{combine(table.dim(), shapes), center}; });
}

constexpr int any_dim = 0;

struct ShapeType {
  const char* name;
  int dim;
  Part (*read)(CaseTable&);
};

constexpr std::array shape_types{
    ShapeType{"disc", 2, read_round<make_ball>},
    ShapeType{"sphere", 3, read_round<make_ball>},
    ShapeType{"red_cell", any_dim, read_round<make_red_cell>},
    ShapeType{"box", any_dim, read_box},
    ShapeType{"ellipse", 2, read_ellipsoid},
    ShapeType{"ellipsoid", 3, read_ellipsoid},
    ShapeType{"capsule", any_dim, read_capsule},
    ShapeType{"cylinder", 3, read_cylinder},
    ShapeType{"layer", any_dim, read_layer},
    ShapeType{"polygon", any_dim, read_polygon},
    ShapeType{"stl", 3, read_stl},
    ShapeType{"image", any_dim, read_image},
    ShapeType{"expression", any_dim, read_expression},
    ShapeType{"union", any_dim, read_combination<make_union>},
    ShapeType{"difference", any_dim, read_combination<make_difference>},
    ShapeType{"intersection", any_dim, read_combination<make_intersection>},
};

std::optional<Rotation> read_rotation(CaseTable& table) {
  if (table.dim() == 2) {
    const auto angle = table.number("rotation", any_number);
    return angle ? std::optional(Rotation(unit_vector(2), *angle)) : std::nullopt;
  }
  if (auto turn = table.if_table("rotation")) {
    const auto axis = read_axis(*turn);
    const auto angle = turn->number("angle", any_number);
    return axis && angle ? std::optional(Rotation(*axis, *angle)) : std::nullopt;
  }
  const auto angles = table.vector("rotation", any_number);
  if (!angles) return std::nullopt;
  const auto about = [&](int axis) { return Rotation(unit_vector(axis), (*angles)[axis]); };
  return about(0).then(about(1)).then(about(2));
}

Part with_rotation(CaseTable& table, const Part& part) {
  if (!table.has("rotation")) {
    if (table.has("pivot")) table.report("pivot", "has no effect without a rotation");
    return part;
  }
  const auto rotation = read_rotation(table);
  const auto pivot = table.has("pivot") ? table.vector("pivot", any_number) : part.center;
  if (!part.shape || !rotation || !pivot) return {};
  return {rotated(table.dim(), part.shape, *rotation, *pivot),
          plus(*pivot, rotation->apply(minus(part.center, *pivot)))};
}

Part read_part(CaseTable& table) {
  std::vector<std::string> names(shape_types.size());
  std::ranges::transform(shape_types, names.begin(), &ShapeType::name);
  if (const auto index = table.choice("type", names)) {
    const ShapeType& type = shape_types[*index];
    if (type.dim == any_dim || type.dim == table.dim()) return with_rotation(table, type.read(table));
    table.report("type", "'{}' is a {}D shape, but the domain is {}D", type.name, type.dim, table.dim());
  }
  table.skip_other_keys();
  return {};
}

}  // namespace

Part read_shape(CaseTable& table) {
  Part part = read_part(table);
  const ShapePointer& shape = part.shape;
  if (!shape) return {};
  const Bounds bounds = shape->bounds();
  for (int axis = 0; axis < table.dim(); ++axis) {
    constexpr double most_cells = 1e12;  // beyond it, round-off moves a surface by a visible part of a cell
    const double farthest = most_cells * table.document().cell_size;
    const auto is_too_far = [&](double x) { return farthest > 0 && !std::isinf(x) && !(std::abs(x) <= farthest); };
    if (is_too_far(bounds.lower[axis]) || is_too_far(bounds.upper[axis])) {
      table.report("type",
                   "the shape reaches from {0} = {1:.4g} to {2:.4g}, past the limit of {3:g} cells "
                   "from {0} = 0; check its units",
                   axis_names[axis], bounds.lower[axis], bounds.upper[axis], most_cells);
      return {};
    }
    // A body that spans a periodic axis must meet itself across the side, however far it has moved.
    if (std::isfinite(bounds.upper[axis] - bounds.lower[axis]) || shape->is_uniform_along(unit_vector(axis))) continue;
    table.report("type",
                 "the shape is endless along {0}, so it must be the same at every {0}; align it "
                 "with an axis, or give it two ends",
                 axis_names[axis]);
    return {};
  }
  return part;
}

Vector pivot_of(const Part& part, const Domain& domain) {
  const Bounds bounds = part.shape->bounds();
  Vector pivot = part.center;
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (std::isinf(bounds.upper[axis] - bounds.lower[axis]))
      pivot[axis] = (domain.lower[axis] + domain.upper[axis]) / 2;
  }
  return pivot;
}

}  // namespace refmap::internal
