// Arrays of doubles over a box of cells.
#pragma once

#include <cassert>
#include <cstddef>
#include <vector>

#include "refmap/grid/allocator.hpp"
#include "refmap/grid/box.hpp"

namespace refmap::internal {

/// A position in an array. Fields that share a layout share positions.
using Offset = std::ptrdiff_t;
using Strides = std::array<Offset, 3>;

/// Where the cells of a box lie in memory: x fastest.
class Layout {
 public:
  Layout() = default;
  explicit Layout(const Box& box) : box_(box), strides_{1, box.extent(0), Offset{box.extent(0)} * box.extent(1)} {}

  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] const Strides& strides() const { return strides_; }
  [[nodiscard]] Offset stride(int axis) const { return strides_[axis]; }
  [[nodiscard]] std::size_t size() const { return static_cast<std::size_t>(box_.count()); }
  [[nodiscard]] Offset offset(const Cell& cell) const {
    return (cell[0] - box_.lo[0]) + ((cell[1] - box_.lo[1]) * strides_[1]) + ((cell[2] - box_.lo[2]) * strides_[2]);
  }
  [[nodiscard]] Cell cell(Offset offset) const {
    const Offset in_plane = offset % strides_[2];
    return box_.lo + Cell{static_cast<int>(in_plane % strides_[1]), static_cast<int>(in_plane / strides_[1]),
                          static_cast<int>(offset / strides_[2])};
  }

 private:
  Box box_;
  Strides strides_{};
};

/// One number per cell of a layout.
class Field {
 public:
  Field() = default;
  explicit Field(const Layout& layout, double value = 0) : layout_(layout), values_(layout.size(), value) {}

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] bool empty() const { return values_.empty(); }
  [[nodiscard]] double* data() { return values_.data(); }
  [[nodiscard]] const double* data() const { return values_.data(); }
  [[nodiscard]] double& operator[](Offset at) {
    assert(static_cast<std::size_t>(at) < values_.size());
    return values_[at];
  }
  [[nodiscard]] double operator[](Offset at) const {
    assert(static_cast<std::size_t>(at) < values_.size());
    return values_[at];
  }
  [[nodiscard]] double& operator()(const Cell& cell) {
    assert(layout_.box().contains(cell));
    return values_[layout_.offset(cell)];
  }
  [[nodiscard]] double operator()(const Cell& cell) const {
    assert(layout_.box().contains(cell));
    return values_[layout_.offset(cell)];
  }
  void fill(double value) { std::ranges::fill(values_, value); }
  /// Takes another layout, in the same memory if that is large enough. The values are left undefined.
  void reshape(const Layout& layout) {
    layout_ = layout;
    if (values_.size() < layout.size()) values_.resize(layout.size());
  }

 private:
  Layout layout_;
  std::vector<double, FieldAllocator<double>> values_;
};

/// The cells of a field, or of an array that PETSc holds.
class FieldView {
 public:
  FieldView(Field& field) : FieldView(field.layout(), field.data()) {}  // NOLINT(google-explicit-constructor)
  FieldView(const Layout& layout, double* values) : layout_(&layout), values_(values) {}

  [[nodiscard]] const Layout& layout() const { return *layout_; }
  [[nodiscard]] double* data() const { return values_; }
  [[nodiscard]] double& operator()(const Cell& cell) const { return values_[layout_->offset(cell)]; }

 private:
  const Layout* layout_;
  double* values_;
};

/// One field per axis. In 2D the third is empty.
using VectorField = std::array<Field, 3>;

[[nodiscard]] inline VectorField make_vector_field(const Layout& layout, int dim) {
  VectorField field;
  for (int axis = 0; axis < dim; ++axis) field[axis] = Field(layout);
  return field;
}

/// Raw pointers for a kernel to capture by value, so that the compiler keeps them in registers.
[[nodiscard]] inline std::array<double*, 3> pointers(VectorField& f) { return {f[0].data(), f[1].data(), f[2].data()}; }
[[nodiscard]] inline std::array<const double*, 3> pointers(const VectorField& f) {
  return {f[0].data(), f[1].data(), f[2].data()};
}

}  // namespace refmap::internal
