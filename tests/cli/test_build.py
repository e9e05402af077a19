"""What newer libraries demand of the build, checked without them. scripts/demo-conda builds with the real ones."""

from support import ROOT, ProgramTest, launch

PROJECT = f"""\
cmake_minimum_required(VERSION 3.21)
project(probe C)
include("{ROOT}/cmake/find_hdf5.cmake")
"""


class NewerLibraries(ProgramTest):
    def test_the_includes_suit_fmt_12(self):
        for folder in "api", "apps", "examples", "fuzz", "include", "src", "tests":
            for path in (ROOT / folder).rglob("*.[ch]pp"):
                text = path.read_text(encoding="utf-8")
                self.assertFalse("<fmt/core.h>" in text, f"{path} must include fmt/format.h instead of fmt/core.h")
                self.assertFalse("fmt::join" in text and "<fmt/ranges.h>" not in text, f"{path} needs fmt/ranges.h")

    def test_the_header_tells_whether_hdf5_is_parallel(self):
        (self.folder / "CMakeLists.txt").write_text(PROJECT)
        # As with HDF5 2, HDF5_IS_PARALLEL stays unset.
        (self.folder / "FindHDF5.cmake").write_text("set(HDF5_INCLUDE_DIRS ${PROJECT_SOURCE_DIR})")
        for header, status in ("/* #undef H5_HAVE_PARALLEL */\n", 1), ("#define H5_HAVE_PARALLEL 1\n", 0):
            (self.folder / "H5pubconf.h").write_text(header)
            result = launch(["cmake", "-B", "build", f"-DCMAKE_MODULE_PATH={self.folder}", "."], self.folder)
            self.assertEqual((result.returncode, "serial" in result.stdout), (status, status == 1), result.stdout)
