// Tries formulas where and when a run will use them, so that a mistake does not end it halfway.
#pragma once

#include "refmap/case/table.hpp"
#include "refmap/model/case.hpp"

namespace refmap::internal {

/// The end of the run, or 0 if it is mistaken, which [time] reports.
[[nodiscard]] double end_time(const CaseDocument& document);
/// The n-th of a sequence of numbers from 0 to 1. With `axis` 0 to 3, these fill space and time evenly.
[[nodiscard]] double spread(int n, int axis);

/// Reports `key` if the formulas are not finite somewhere in both shapes. `over_time` is false for t = 0 alone.
void try_within(const CaseTable& table, const std::string& key, const VectorExpression& formulas, const Domain& domain,
                const Shape& body, const Shape& region, bool over_time);
/// The same for the formulas of [boundary], [fluid] and [forcing], outside obstacles.
void try_flow_formulas(CaseTable& root, const Case& setup);

}  // namespace refmap::internal
