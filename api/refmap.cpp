#include "refmap/refmap.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <petscsys.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "refmap/case/case_changes.hpp"
#include "refmap/case/case_file.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/measure/diagnostics.hpp"
#include "refmap/measure/output_fields.hpp"
#include "refmap/output/handover.hpp"
#include "refmap/output/tables.hpp"
#include "refmap/parallel/petsc.hpp"
#include "refmap/run/capacity.hpp"
#include "refmap/run/resume.hpp"
#include "refmap/run/run.hpp"
#include "refmap/simulation/steering.hpp"

namespace refmap {
namespace {

/// Times this close, relative to their size, differ by rounding. A step between them would ruin the pressure.
constexpr double time_round_off = 1e-12;

bool coincide(double time, double other) { return std::abs(time - other) <= time_round_off * time; }

/// Runs `work`, and turns all that it throws into the public `Error`.
template <class Work>
auto with_public_errors(const Work& work) {
  try {
    return work();
  } catch (const Error&) {
    throw;
  } catch (const internal::Error& error) {
    throw Error(static_cast<Status>(error.status()), error.what());
  } catch (const std::bad_alloc&) {
    throw Error(Status::numerical_failure, "out of memory; `refmap check` estimates what a case needs");
  } catch (const std::exception& error) {
    throw Error(Status::numerical_failure, error.what());
  }
}

bool petsc_is(PetscErrorCode (*in_state)(PetscBool*)) {
  PetscBool answer = PETSC_FALSE;
  return in_state(&answer) == 0 && answer == PETSC_TRUE;
}

/// A duplicate, which keeps refmap's messages apart from the caller's.
class OwnCommunicator {
 public:
  explicit OwnCommunicator(MPI_Comm comm) {
    if (!petsc_is(PetscInitialized)) throw Error(Status::bad_input, "no refmap::Runtime exists; make one first");
    if (comm == MPI_COMM_NULL) throw Error(Status::bad_input, "the communicator is MPI_COMM_NULL");
    MPI_Comm_dup(comm, &comm_);
  }
  OwnCommunicator(const OwnCommunicator&) = delete;
  OwnCommunicator& operator=(const OwnCommunicator&) = delete;
  OwnCommunicator(OwnCommunicator&&) = delete;
  OwnCommunicator& operator=(OwnCommunicator&&) = delete;
  ~OwnCommunicator() { MPI_Comm_free(&comm_); }

  [[nodiscard]] MPI_Comm get() const { return comm_; }

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
};

internal::OutputField field_named(const std::string& name) {
  const auto& names = internal::output_field_names;
  const auto* const found = std::ranges::find(names, name);
  if (found == names.end()) {
    throw Error(Status::bad_input, fmt::format("there is no field '{}', only {}", name, fmt::join(names, ", ")));
  }
  return static_cast<internal::OutputField>(found - names.begin());
}

FieldBlock copy_block(const internal::Grid& grid, std::span<const internal::Field* const> components) {
  const internal::Box& owned = grid.owned();
  FieldBlock block{.first_cell = owned.lo,
                   .cells = {owned.extent(0), owned.extent(1), owned.extent(2)},
                   .first_center = grid.domain().center(owned.lo),
                   .spacing = grid.domain().spacing(),
                   .components = static_cast<int>(components.size()),
                   .values = {}};
  block.values.reserve(components.size() * owned.count());
  internal::for_each_index(owned, [&](const internal::Cell& cell) {
    for (const internal::Field* component : components)
      block.values.push_back(component->empty() ? 0 : (*component)(cell));
  });
  return block;
}

internal::Case read(MPI_Comm comm, const std::filesystem::path& file, const std::vector<std::string>& overrides) {
  return internal::read_case(comm, file, overrides);
}

internal::Case read(MPI_Comm comm, const CaseText& text, const std::vector<std::string>& overrides) {
  return internal::read_case_text(comm, text.toml, "case", overrides);
}

template <class Source>
std::filesystem::path run_from(const Source& source, const std::vector<std::string>& overrides,
                               const RunOptions& options, MPI_Comm comm) {
  if (options.overwrite && options.resume) throw Error(Status::bad_input, "a run cannot both overwrite and resume");
  const OwnCommunicator own(comm);
  return with_public_errors([&] {
    const internal::Case setup = read(own.get(), source, overrides);
    internal::RunOptions chosen;
    chosen.overwrite = options.overwrite;
    chosen.resume = options.resume;
    chosen.quiet = options.quiet;
    if constexpr (!std::is_same_v<Source, CaseText>) chosen.case_file = source;
    internal::run_case(own.get(), setup, chosen);
    return setup.output.directory;
  });
}

}  // namespace

struct Runtime::State {
  explicit State(const std::vector<std::string>& petsc_options) : runtime(petsc_options) {}

  internal::Runtime runtime;
};

Runtime::Runtime(const std::vector<std::string>& petsc_options) {
  int mpi_has_ended = 0;
  MPI_Finalized(&mpi_has_ended);
  if (mpi_has_ended != 0 || petsc_is(PetscFinalized)) {
    throw Error(Status::bad_input, "MPI or PETSc has ended; make one refmap::Runtime, and keep it for all simulations");
  }
  if (!petsc_is(PetscInitialized)) {
    state_ = with_public_errors([&] { return std::make_unique<State>(petsc_options); });
  } else if (!petsc_options.empty()) {
    throw Error(Status::bad_input, "PETSc is running already; give it its options where it is started");
  }
}

Runtime::~Runtime() = default;

struct Simulation::State {
  template <class Source>
  State(const Source& source, const std::vector<std::string>& overrides, MPI_Comm callers)
      : comm(callers), simulation(start(comm.get(), read(comm.get(), source, overrides))) {}

  static std::unique_ptr<internal::Simulation> start(MPI_Comm ranks, const internal::Case& to_run) {
    internal::require_capacity(ranks, to_run);
    return internal::start_simulation(ranks, to_run);
  }

  [[nodiscard]] const internal::Case& setup() const { return simulation->state().setup; }

  /// A step that failed leaves a state that is half updated, or not finite.
  void repeat_failure() const {
    if (failure) throw Error(*failure);
  }

  /// Returns whether any rank wants to stop.
  bool step_toward(double target, bool wants_to_stop = false) {
    try {
      return with_public_errors([&] { return simulation->step_toward(target, wants_to_stop ? 1 : 0); }) > 0;
    } catch (const Error& error) {
      failure = error;
      throw;
    }
  }

  internal::Diagnostics diagnostics() {
    repeat_failure();
    return with_public_errors([&] { return diagnostics_of(*simulation); });
  }

  OwnCommunicator comm;
  std::unique_ptr<internal::Simulation> simulation;
  std::optional<Error> failure;
};

Simulation::Simulation(const std::filesystem::path& case_file, const std::vector<std::string>& overrides, MPI_Comm comm)
    : state_(with_public_errors([&] { return std::make_unique<State>(case_file, overrides, comm); })) {}

Simulation::Simulation(const CaseText& text, const std::vector<std::string>& overrides, MPI_Comm comm)
    : state_(with_public_errors([&] { return std::make_unique<State>(text, overrides, comm); })) {}

Simulation::Simulation(Simulation&& other) noexcept = default;
Simulation& Simulation::operator=(Simulation&& other) noexcept = default;
Simulation::~Simulation() = default;

void Simulation::step() {
  state_->repeat_failure();
  if (finished()) throw Error(Status::bad_input, fmt::format("the case has finished, at t = {:.6g}", time()));
  state_->step_toward(state_->setup().time.end);
}

void Simulation::advance_to(double target, const std::function<bool()>& stop) {
  state_->repeat_failure();
  if (std::isnan(target) || (target < time() && !coincide(time(), target))) {
    throw Error(Status::bad_input, fmt::format("cannot advance from t = {} to t = {}", time(), target));
  }
  const double end = state_->setup().time.end;
  if (target > end || coincide(end, target)) target = end;
  if (coincide(time(), target)) return;
  while (time() < target && !finished()) {
    if (state_->step_toward(target, stop && stop()))
      throw Error(Status::stopped, fmt::format("stopped at t = {:.6g}", time()));
  }
}

void Simulation::set(const std::vector<std::string>& overrides) {
  state_->repeat_failure();
  with_public_errors([&] {
    const internal::Case next = read(state_->comm.get(), CaseText{state_->setup().text}, overrides);
    if (const auto changes = internal::changes_beyond_driving(state_->setup().text, next.text); !changes.empty()) {
      throw Error(Status::bad_input,
                  fmt::format("only [time] and the formulas of sides, forces, anchors and activity may change between "
                              "steps, but\n  {}",
                              fmt::join(changes, "\n  ")));
    }
    internal::steer(state_->simulation->state(), next);
  });
}

bool Simulation::finished() const noexcept { return internal::has_ended(state_->setup().time, time(), steps()); }
int Simulation::dimension() const noexcept { return state_->setup().domain.dim; }
double Simulation::time() const noexcept { return state_->simulation->time(); }
std::int64_t Simulation::steps() const noexcept { return state_->simulation->steps(); }

Energies Simulation::energies() {
  const internal::Diagnostics row = state_->diagnostics();
  return {.kinetic = row.kinetic_energy,
          .strain = row.strain_energy,
          .potential = row.potential_energy,
          .dissipated = row.dissipated_energy,
          .total = row.total_energy()};
}

std::vector<Body> Simulation::bodies() {
  const internal::Diagnostics row = state_->diagnostics();
  std::vector<Body> all;
  all.reserve(row.bodies.size());
  for (const internal::BodyDiagnostics& body : row.bodies) {
    all.push_back({.name = body.name,
                   .volume = body.volume,
                   .centroid = body.centroid,
                   .velocity = body.velocity,
                   .strain_energy = body.strain_energy});
  }
  return all;
}

std::map<std::string, std::string> Simulation::tables() {
  state_->repeat_failure();
  return with_public_errors([&] { return internal::present_tables(*state_->simulation, state_->setup()); });
}

FieldBlock Simulation::field(const std::string& name) {
  const std::array wanted{field_named(name)};
  FieldBlock block;
  with_public_errors([&] {
    visit_fields(*state_->simulation, wanted, [&](internal::OutputField /*field*/, auto components) {
      block = copy_block(state_->simulation->grid(), components);
    });
  });
  return block;
}

std::filesystem::path run(const std::filesystem::path& case_file, const std::vector<std::string>& overrides,
                          const RunOptions& options, MPI_Comm comm) {
  return run_from(case_file, overrides, options, comm);
}

std::filesystem::path run(const CaseText& text, const std::vector<std::string>& overrides, const RunOptions& options,
                          MPI_Comm comm) {
  return run_from(text, overrides, options, comm);
}

}  // namespace refmap
