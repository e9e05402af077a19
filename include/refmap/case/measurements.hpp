// The reader of [[probe]], [[line]], [[marker]], [[section]] and [measure].
#pragma once

#include "refmap/case/table.hpp"
#include "refmap/model/case.hpp"

namespace refmap::internal {

/// `setup` holds all other sections. Null if there is nothing to measure. Absent sections stay absent.
[[nodiscard]] std::shared_ptr<const Measurements> read_measurements(CaseTable& root, const Case& setup);

}  // namespace refmap::internal
