#include "refmap/parallel/phase.hpp"

#include <petscsys.h>

#include <utility>

#include "refmap/parallel/petsc.hpp"

namespace refmap::internal {
namespace {

struct PhaseLog {
  PhaseLog() {
    PetscClassId owner = 0;
    petsc_check(PetscClassIdRegister("refmap", &owner));
    for (std::size_t i = 0; i < events.size(); ++i)
      petsc_check(PetscLogEventRegister(phase_names[i], owner, &events[i]));
  }

  std::array<PetscLogEvent, phase_names.size()> events{};
  PhaseSeconds seconds{};
  int depth = 0;
  Phase current{};
};

PhaseLog& phase_log() {
  static PhaseLog log;
  return log;
}

}  // namespace

PhaseTimer::PhaseTimer(Phase phase) : phase_(static_cast<std::size_t>(phase)) {
  if (phase_log().depth++ > 0) return;
  phase_log().current = phase;
  static_cast<void>(PetscLogEventBegin(phase_log().events[phase_], nullptr, nullptr, nullptr, nullptr));
  start_ = MPI_Wtime();
}

PhaseTimer::~PhaseTimer() {
  if (--phase_log().depth > 0) return;
  phase_log().seconds[phase_] += MPI_Wtime() - start_;
  static_cast<void>(PetscLogEventEnd(phase_log().events[phase_], nullptr, nullptr, nullptr, nullptr));
}

std::optional<Phase> current_phase() {
  return phase_log().depth > 0 ? std::optional(phase_log().current) : std::nullopt;
}

PhaseSeconds take_phase_seconds() { return std::exchange(phase_log().seconds, {}); }

}  // namespace refmap::internal
