#include "refmap/flow/implicit/resampling.hpp"

#include <cmath>
#include <numeric>

#include "refmap/grid/loops.hpp"

namespace refmap::internal {
namespace {

/// The weight of a coarse value in a fine one, times 2·fine_cells. In whole numbers, so that a zero is exact.
std::int64_t weight_of(const LinePair& line, int fine, int coarse) {
  const int half = line.on_faces ? 0 : 1;
  const auto hat = [&](int index) {
    const std::int64_t distance =
        (std::int64_t{(2 * fine) + half} * line.coarse_cells) - (std::int64_t{(2 * index) + half} * line.fine_cells);
    return std::max<std::int64_t>((std::int64_t{2} * line.fine_cells) - std::abs(distance), 0);
  };
  if (line.periodic || line.on_faces) return hat(coarse);
  return hat(coarse) + (line.image[0] * hat(-1 - coarse)) + (line.image[1] * hat((2 * line.coarse_cells) - 1 - coarse));
}

}  // namespace

Resampling::Stencil Resampling::stencil_of(const LinePair& line, int index) const {
  const bool to_fine = kind_ == Kind::interpolate;
  const int cells = to_fine ? line.coarse_cells : line.fine_cells;
  const auto near = static_cast<int>(std::int64_t{index} * cells / (to_fine ? line.fine_cells : line.coarse_cells));
  const double scale = (to_fine ? 0.5 : 0.5 * line.coarse_cells / line.fine_cells) / line.fine_cells;
  Stencil stencil;
  for (int source = near - widest; source <= near + widest; ++source) {
    if (!line.periodic && (source < 0 || source >= cells + (line.on_faces ? 1 : 0))) continue;
    const std::int64_t weight = to_fine ? weight_of(line, index, source) : weight_of(line, source, index);
    if (weight == 0) continue;
    if (stencil.count == 0) stencil.first = source;
    stencil.weights.at(stencil.count++) = static_cast<float>(scale * static_cast<double>(weight));
  }
  if (kind_ != Kind::average) return stencil;
  const float sum = std::reduce(stencil.weights.begin(), stencil.weights.end());
  for (float& weight : stencil.weights) weight /= sum;
  return stencil;
}

Resampling::Resampling(Kind kind, const std::array<LinePair, 3>& lines, const Box& target)
    : kind_(kind), target_(target) {
  for (int axis = 0; axis < 3 && !target.empty(); ++axis) {
    std::vector<Stencil>& stencils = stencils_[axis];
    for (int index = target.lo[axis]; index < target.hi[axis]; ++index)
      stencils.push_back(stencil_of(lines[axis], index));
    source_ = source_.with(axis, stencils.front().first, stencils.back().first + stencils.back().count);
  }
}

void Resampling::apply(const Layout& from_layout, const float* from, const Layout& to_layout, float* to) const {
  const Offset length = source_.extent(0);
  std::vector<float> sums(length + widest);  // of the rows that a row takes from
  const float kept = kind_ == Kind::interpolate ? 1 : 0;
  for_each_row(target_, [&](const Cell& first) {
    const Stencil& along_y = stencils_[1][first[1] - target_.lo[1]];
    const Stencil& along_z = stencils_[2][first[2] - target_.lo[2]];
    float* sum = sums.data();
    std::fill_n(sum, length, 0.0F);
    for (int k = 0; k < along_z.count; ++k) {
      for (int j = 0; j < along_y.count; ++j) {
        const float* row = from + from_layout.offset({source_.lo[0], along_y.first + j, along_z.first + k});
        const float weight = along_y.weights[j] * along_z.weights[k];
        REFMAP_INDEPENDENT_ITERATIONS
        for (Offset i = 0; i < length; ++i) sum[i] += weight * row[i];
      }
    }
    float* out = to + to_layout.offset(first);
    for (const auto& [start, count, w] : stencils_[0]) {
      const float* in = sum + (start - source_.lo[0]);
      *out = (kept * *out) + (((w[0] * in[0]) + (w[1] * in[1])) + ((w[2] * in[2]) + (w[3] * in[3])));
      ++out;
    }
  });
}

}  // namespace refmap::internal
