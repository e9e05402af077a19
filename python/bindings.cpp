// The module refmap._core: the public C++ library, as python/refmap/simulation.py needs it.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <optional>

#include "refmap/refmap.hpp"

namespace {

namespace py = pybind11;
using Words = std::vector<std::string>;

std::optional<refmap::Runtime>& runtime() {
  static auto* const one = new std::optional<refmap::Runtime>;  // NOLINT(*-owning-memory): only `end` may end MPI
  return *one;
}

/// After an exception on one rank, the others may be waiting for it.
void abort_others() {
  int ranks = 1;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (ranks > 1) MPI_Abort(MPI_COMM_WORLD, 1);
}

/// Gives every rank the cells of all.
void make_whole(MPI_Comm comm, refmap::FieldBlock& block) {
  std::array<int, 3> cells{};
  std::ranges::transform(block.first_cell, block.cells, cells.begin(), std::plus());
  MPI_Allreduce(MPI_IN_PLACE, cells.data(), 3, MPI_INT, MPI_MAX, comm);
  const std::ptrdiff_t width = block.components;
  std::vector<double> values(width * cells[0] * cells[1] * cells[2]);
  for (std::ptrdiff_t row = 0; row < std::ptrdiff_t{block.cells[1]} * block.cells[2]; ++row) {
    const std::ptrdiff_t j = block.first_cell[1] + (row % block.cells[1]);
    const std::ptrdiff_t k = block.first_cell[2] + (row / block.cells[1]);
    std::copy_n(&block.values[width * row * block.cells[0]], width * block.cells[0],
                &values[width * (block.first_cell[0] + (cells[0] * (j + (cells[1] * k))))]);
  }
  constexpr std::size_t most = 1U << 24U;  // MPI counts in int
  for (std::size_t first = 0; first < values.size(); first += most)
    MPI_Allreduce(MPI_IN_PLACE, &values[first], static_cast<int>(std::min(most, values.size() - first)), MPI_DOUBLE,
                  MPI_SUM, comm);
  block.cells = cells;
  block.values = std::move(values);
}

class Simulation : public refmap::Simulation {
 public:
  Simulation(const std::string& source, bool is_text, const Words& overrides, MPI_Fint comm)
      : refmap::Simulation(is_text ? refmap::Simulation(refmap::CaseText{source}, overrides, MPI_Comm_f2c(comm))
                                   : refmap::Simulation(source, overrides, MPI_Comm_f2c(comm))),
        comm_(MPI_Comm_f2c(comm)) {}

  /// Raises what a signal's handler has raised on this rank, and KeyboardInterrupt on the others.
  void advance(double target) {
    try {
      advance_to(target, [] { return PyErr_CheckSignals() != 0; });
    } catch (const refmap::Error& error) {
      if (error.status() != refmap::Status::stopped) throw;
      if (PyErr_Occurred() == nullptr) PyErr_SetNone(PyExc_KeyboardInterrupt);
      throw py::error_already_set();
    }
  }

  py::dict tables_as_bytes() {
    py::dict all;
    for (const auto& [name, text] : tables()) all[name.c_str()] = py::bytes(text);
    return all;
  }

  py::tuple array_of(const std::string& name, bool whole) {
    refmap::FieldBlock block = field(name);
    if (whole) make_whole(comm_, block);
    const py::array_t<double> values({block.cells[2], block.cells[1], block.cells[0], block.components},
                                     block.values.data());
    return py::make_tuple(values, block.first_cell, block.first_center, block.spacing);
  }

 private:
  MPI_Comm comm_;
};

py::bytes run(const std::string& source, bool is_text, const Words& overrides, MPI_Fint comm, bool overwrite,
              bool resume, bool quiet) {
  const refmap::RunOptions options{overwrite, resume, quiet};
  return (is_text ? refmap::run(refmap::CaseText{source}, overrides, options, MPI_Comm_f2c(comm))
                  : refmap::run(source, overrides, options, MPI_Comm_f2c(comm)))
      .string();
}

}  // namespace

PYBIND11_MODULE(_core, module) {  // NOLINT: the macro's own code
  static const py::handle failure = py::exception<refmap::Error>(module, "Failure").release();
  py::register_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const refmap::Error& error) {
      PyErr_SetObject(failure.ptr(), py::make_tuple(static_cast<int>(error.status()), py::bytes(error.what())).ptr());
    }
  });
  module.def("start", [] { runtime().emplace(); });
  module.def("end", [] { runtime().reset(); });
  module.def("abort_others", abort_others);
  module.def("world", [] { return MPI_Comm_c2f(MPI_COMM_WORLD); });
  module.def("run", run);
  py::class_<Simulation>(module, "Simulation")
      .def(py::init<const std::string&, bool, const Words&, MPI_Fint>())
      .def("step", [](Simulation& self) { self.step(); })
      .def("advance_to", &Simulation::advance)
      .def("set", [](Simulation& self, const Words& overrides) { self.set(overrides); })
      .def("finished", [](const Simulation& self) { return self.finished(); })
      .def("time", [](const Simulation& self) { return self.time(); })
      .def("steps", [](const Simulation& self) { return self.steps(); })
      .def("dimension", [](const Simulation& self) { return self.dimension(); })
      .def("tables", &Simulation::tables_as_bytes)
      .def("field", &Simulation::array_of);
}
