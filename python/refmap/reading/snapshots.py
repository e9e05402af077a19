"""Reads parts of snapshots, in either format, without ever loading a whole array."""

import base64
import mmap
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree

import h5py
import numpy as np

from ..errors import BadInput
from .messages import note
from .tables import Floats


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, KeyError, ValueError, ElementTree.ParseError) as error:
        raise BadInput(f"{path} is not a readable snapshot: {error}") from error


def _open(path: Path) -> h5py.File:
    """Snapshots never change once they have their names, and cluster file systems often refuse locks. With the usual
    driver, HDF5 would refuse a file that the user's script has open with locks."""
    return h5py.File(path, "r", driver="stdio", locking=False)


class Snapshot(ABC):
    """Vectors are in the order x, y, z."""

    path: Path
    time: float
    origin: list[float]
    spacing: list[float]
    cells: list[int]
    arrays: dict[str, int]  # with their numbers of components

    @abstractmethod
    def read(self, name: str, indices: list[range]) -> Floats:
        """The cells with these indices along x, y and z, shaped (nz, ny, nx, components)."""


class Hdf5Snapshot(Snapshot):
    def __init__(self, path: Path) -> None:
        self.path = path
        with _reading(path), _open(path) as file:
            image = file["VTKHDF"]
            self.time = float(file.attrs["time"])
            self.origin = image.attrs["Origin"].tolist()
            self.spacing = image.attrs["Spacing"].tolist()
            self.cells = image.attrs["WholeExtent"][1::2].tolist()
            self.arrays = {name: (*array.shape, 1)[3] for name, array in image["CellData"].items()}

    def read(self, name: str, indices: list[range]) -> Floats:
        with _reading(self.path), _open(self.path) as file:
            values = file["VTKHDF/CellData"][name][tuple(slice(r.start, r.stop, r.step) for r in reversed(indices))]
        return np.asarray(values, dtype=np.float64).reshape(*values.shape[:3], -1)


def _integers(text: str) -> list[int]:
    return [int(word) for word in text.split()]


class VtiSnapshot(Snapshot):
    """In a piece, each array is one base64 stream of a byte count and the values, so a row's place is known."""

    COUNT_BYTES = 8

    def __init__(self, path: Path, time: float) -> None:
        self.path = path
        self.time = time
        with _reading(path):
            root = ElementTree.parse(path).getroot()
            image = root[0].attrib
            self.origin = [float(word) for word in image["Origin"].split()]
            self.spacing = [float(word) for word in image["Spacing"].split()]
            self.cells = _integers(image["WholeExtent"])[1::2]
            order: Literal["<", ">"] = "<" if root.attrib["byte_order"] == "LittleEndian" else ">"
            self._cell_types = {
                array.attrib["Name"]: np.dtype((np.dtype(array.attrib["type"].lower()).newbyteorder(order),
                                                (int(array.attrib["NumberOfComponents"]),)))
                for array in root.iter("PDataArray")}
            self._pieces = [(path.parent / piece.attrib["Source"], _integers(piece.attrib["Extent"]))
                            for piece in root.iter("Piece")]
        self.arrays = {name: cell_type.shape[0] for name, cell_type in self._cell_types.items()}

    def _start_of(self, name: str, text: mmap.mmap, cell_count: int) -> int:
        position = 0
        while tag := re.compile(rb'<DataArray [^>]*Name="(\w+)"[^>]*>\s*').search(text, position):
            found = tag[1].decode()
            if found == name:
                return tag.end()
            position = tag.end() + (self.COUNT_BYTES + cell_count * self._cell_types[found].itemsize) * 4 // 3
        raise ValueError(f"it has no array {name}")

    def read(self, name: str, indices: list[range]) -> Floats:
        cell_type = self._cell_types[name]
        values = np.full((*map(len, reversed(indices)), *cell_type.shape), np.nan)
        for path, extent in self._pieces:
            # Along each axis: the place in `values`, and the index in the piece.
            xs, ys, zs = ([(place, index - low) for place, index in enumerate(wanted) if low <= index < high]
                          for wanted, low, high in zip(indices, extent[::2], extent[1::2]))
            if not (xs and ys and zs):
                continue
            nx, ny, nz = (high - low for low, high in zip(extent[::2], extent[1::2]))
            count = xs[-1][1] - xs[0][1] + 1
            with _reading(path), path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
                start = self._start_of(name, text, nx * ny * nz)
                for z, k in zs:
                    for y, j in ys:
                        first = self.COUNT_BYTES + ((k * ny + j) * nx + xs[0][1]) * cell_type.itemsize
                        end = first + count * cell_type.itemsize
                        data = base64.b64decode(text[start + first // 3 * 4:start + (end + 2) // 3 * 4])
                        row = np.frombuffer(data, cell_type, count, offset=first % 3)
                        values[z, y, xs[0][0]:xs[-1][0] + 1] = row[::indices[0].step]
        return values


def find_snapshots(folder: Path) -> list[Snapshot]:
    """Those that can be read, by time. A run that was resumed may hold both formats."""
    sources: list[tuple[Path, float | None]] = [(path, None) for path in sorted(folder.glob("fields/*.vtkhdf"))]
    index = folder / "fields.pvd"
    if index.is_file():
        try:
            sources += [(folder / entry.attrib["file"], float(entry.attrib["timestep"]))
                        for entry in ElementTree.parse(index).iter("DataSet")]
        except (OSError, KeyError, ValueError, ElementTree.ParseError) as error:
            note(f"{index} is not a readable index: {error}. Its snapshots are left out.")
    snapshots: list[Snapshot] = []
    for path, time in sources:
        try:
            snapshots.append(Hdf5Snapshot(path) if time is None else VtiSnapshot(path, time))
        except BadInput as error:
            note(f"{error}. It is left out.")
    return sorted(snapshots, key=lambda snapshot: snapshot.time)
