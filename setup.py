"""Has CMake build the solver for pip. Where MPI or PETSc is missing, the package still reads and draws results."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError


class BuildWithCMake(build_ext):  # type: ignore[misc]
    def build_extension(self, extension: Extension) -> None:
        folder = Path(self.build_temp)
        options = ["-DREFMAP_NATIVE=OFF", "-DREFMAP_TESTS=OFF", "-DREFMAP_INSTALL=OFF",
                   f"-DPython_EXECUTABLE={sys.executable}", *os.environ.get("CMAKE_ARGS", "").split()]
        if (pybind11 := importlib.util.find_spec("pybind11")) and pybind11.origin:
            options.append(f"-Dpybind11_ROOT={Path(pybind11.origin).parent}")
        try:
            subprocess.run(["cmake", "-S", Path(__file__).parent, "-B", folder, *options], check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            raise CompileError(f"refmap.Simulation is left out: {error}") from error
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", str(min(os.cpu_count() or 1, 8)))
        subprocess.run(["cmake", "--build", folder, "--parallel", jobs, "--target", "refmap_python"], check=True)
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(folder / "python" / "refmap" / target.name, target)


setup(ext_modules=[Extension("refmap._core", [], optional=True)], cmdclass={"build_ext": BuildWithCMake})
