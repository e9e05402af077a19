// What the grid does to a shape, and what the shape costs: both are kept for `refmap check`.
#include <fmt/format.h>

#include "refmap/case/sections.hpp"
#include "refmap/geometry/messages.hpp"
#include "refmap/geometry/sampled.hpp"
#include "refmap/geometry/thickness.hpp"

namespace refmap::internal {

std::optional<ThinPart> fit_to_grid(CaseDocument& document, const Domain& domain, const std::string& name,
                                    ShapePointer& shape, double least) {
  const auto thin = thinnest_part(domain, *shape);
  if (!thin || thin->thickness >= least) return std::nullopt;
  const auto trimmed = trim_tips(domain, shape, *thin, least);
  if (!trimmed) return thin;
  if (trimmed->shape == shape) return std::nullopt;
  shape = trimmed->shape;
  count_samples(document, trimmed->samples);
  document.shapes.notes.push_back(fmt::format(
      "'{}' is trimmed where it is under {} cells thick: by {:.3g} ({:.3g} cells) at the tip near {}, and by "
      "{:.2g} % of its {}",
      name, least, trimmed->length, trimmed->cells, describe_point(trimmed->point, domain.dim, 4), 100 * trimmed->share,
      domain.dim == 2 ? "area" : "volume"));
  return std::nullopt;
}

void count_samples(CaseDocument& document, double samples, double other_bytes) {
  ShapeReport& report = document.shapes;
  report.held_bytes += samples * sizeof(double);
  // Each node knows its nearest crossing until all distances are found.
  report.peak_bytes = std::max(report.peak_bytes, report.held_bytes + (samples * sizeof(int)) + other_bytes);
}

void count_samples(CaseDocument& document, int dim, const Bounds& box, double other_bytes) {
  count_samples(document, static_cast<double>(Lattice::covering(dim, box, document.cell_size).nodes.count()),
                other_bytes);
}

}  // namespace refmap::internal
