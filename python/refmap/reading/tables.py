"""Reads refmap's CSV files, also while they grow and after a spreadsheet has saved them again in UTF-8."""

import csv
import io
import math
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import BadInput
from .messages import note

if TYPE_CHECKING:
    import pandas

Floats = NDArray[np.float64]

TEXT_COLUMNS = ("name", "solid", "quantity", "norm", "behaviour")
WHOLE_COLUMNS = ("step", "pressure_iterations", "solid_id", "cells")


class _Row(NamedTuple):
    line: int = 0
    cells: Sequence[str] = ()
    decimal_mark: str = "."


def _rows(path: Path, data: bytes | None = None) -> Iterator[_Row]:
    """The rows that are not empty. One without a line end is still being written."""
    try:
        data = path.read_bytes() if data is None else data
        if b"\0" in data[:4]:
            raise BadInput(f"{path} has zero bytes, as UTF-16 does; save it as UTF-8")
        end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
        text = data[:end].decode("utf-8-sig")
        # The first name is a plain word, so the first of these marks is the delimiter.
        delimiter = next((mark for mark in text if mark in ",;\t"), ",")
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        for row in reader:
            if "".join(row).strip():
                yield _Row(reader.line_num, [cell.strip() for cell in row], "." if delimiter == "," else ",")
        if data[end:].strip():
            note(f"{path}: the last row has no line end, so it may be unfinished and is left out.")
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise BadInput(f"{path} is not UTF-8; save it as UTF-8") from error
    except csv.Error as error:
        raise BadInput(f"{path}, line {reader.line_num}: {error}") from error


def read_header(path: Path) -> list[str]:
    return list(next(_rows(path), _Row()).cells)


class Table:
    """Numbers, but for the columns in `text`. An empty cell is NaN. `data` stands for the file's bytes."""

    def __init__(self, path: Path, text: Collection[str] = TEXT_COLUMNS, data: bytes | None = None) -> None:
        self.path = path
        rows = _rows(path, data)
        self.header = list(next(rows, _Row()).cells)
        while self.header and not self.header[-1]:
            self.header.pop()
        names = [name.lower() for name in self.header]
        self._text: dict[str, list[str]] = {name: [] for name in names if name in text}
        numbers = {name: array("d") for name in names if name not in text}
        self._faults: dict[str, BadInput] = {}  # raised on use, so that a column of remarks does no harm
        self._words: dict[str, dict[int, str]] = defaultdict(dict)  # those cells, by their rows
        self.length = 0
        for line, row, decimal_mark in rows:
            if len(row) < len(names) or any(row[len(names):]):
                raise BadInput(f"{path}, line {line}: the row has {len(row)} values, but the header has {len(names)}")
            for name, cell in dict(zip(names, row)).items():
                if name in text:
                    self._text[name].append(cell.removeprefix("'"))  # it keeps a spreadsheet from seeing a formula
                    continue
                try:
                    numbers[name].append(float(cell.replace(decimal_mark, ".")) if cell else math.nan)
                except ValueError:
                    fault = BadInput(f"{path}, line {line}: {name} is '{cell}', which is not a number")
                    self._faults.setdefault(name, fault)
                    self._words[name][self.length] = cell
            self.length += 1
        self._numbers = {name: np.array(column) for name, column in numbers.items()}

    def has(self, name: str) -> bool:
        return name in self._numbers or name in self._text

    def _require(self, name: str) -> None:
        if not self.has(name):
            raise BadInput(f"{self.path}: there is no column '{name}' in the header")
        if name in self._faults:
            raise self._faults[name]

    def numbers(self, name: str) -> Floats:
        self._require(name)
        return self._numbers[name]

    def text(self, name: str) -> list[str]:
        self._require(name)
        return self._text[name]

    def groups(self, *names: str) -> dict[tuple[str, ...], list[int]]:
        """The rows that share their values in these text columns, in the order of first appearance."""
        groups = defaultdict(list)
        for row, key in enumerate(zip(*map(self.text, names))):
            groups[key].append(row)
        return dict(groups)

    def _column(self, name: str) -> list[str] | Floats:
        """One of words without any number, such as a user's remarks, is text too."""
        if name in self._words and name not in WHOLE_COLUMNS and np.isnan(self._numbers[name]).all():
            return [self._words[name].get(row, "") for row in range(self.length)]
        return self.text(name) if name in self._text else self.numbers(name)

    def frame(self) -> "pandas.DataFrame":
        import pandas  # refmap-plot does without it
        frame = pandas.DataFrame({name: self._column(name) for name in map(str.lower, self.header)})
        return frame.astype({name: int for name in WHOLE_COLUMNS if name in frame and frame[name].notna().all()})
