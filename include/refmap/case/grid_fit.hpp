// What the grid does to a shape, and what the shape costs: both are kept for `refmap check`.
#pragma once

#include "refmap/case/document.hpp"
#include "refmap/geometry/thickness.hpp"

namespace refmap::internal {

/// Trims the tips of `shape` that are thinner than `least` cells. Returns the thinnest part if that does not mend it.
[[nodiscard]] std::optional<ThinPart> fit_to_grid(CaseDocument& document, const Domain& domain, const std::string& name,
                                                  ShapePointer& shape, double least);

/// Counts the memory of a shape with so many samples. `other_bytes` were held as well while they were found.
void count_samples(CaseDocument& document, double samples, double other_bytes = 0);
/// The same for a shape that was sampled within `box`.
void count_samples(CaseDocument& document, int dim, const Bounds& box, double other_bytes = 0);
/// What a file takes, beside its samples, while it is turned into a shape.
[[nodiscard]] double mesh_bytes(std::size_t file_size, std::size_t triangles);
[[nodiscard]] double picture_bytes(std::size_t file_size, std::size_t pixels);

}  // namespace refmap::internal
