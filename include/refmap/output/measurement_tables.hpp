// The text of the tables of measurements.
#pragma once

#include "refmap/measure/readings.hpp"
#include "refmap/model/case.hpp"
#include "refmap/output/output_folder.hpp"

namespace refmap::internal {

/// For each of `output_names::measurements`.
using MeasurementTexts = std::array<std::string, output_names::measurements.size()>;

/// Empty for a table that the case does not ask for.
[[nodiscard]] MeasurementTexts measurement_headers(const Case& setup);
[[nodiscard]] MeasurementTexts measurement_rows(const Case& setup, const Readings& readings);

}  // namespace refmap::internal
