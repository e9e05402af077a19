// Counts what this process hands to MPI, through MPI's profiling interface. So it sees PETSc's calls too.
#pragma once

namespace refmap::internal {

struct Traffic {
  double messages = 0;  ///< Sent from point to point.
  double bytes = 0;     ///< In those messages.
  double collectives = 0;
  double collective_bytes = 0;  ///< That this rank puts into them.
};

struct StepTraffic {
  Traffic pressure;
  Traffic rest;
  double work_seconds = 0;  ///< Of the processor, so ranks may share one.
};

void start_counting();
[[nodiscard]] StepTraffic stop_counting();

}  // namespace refmap::internal
