"""Turns a case and its overrides from Python's values into TOML."""

import json
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

from .errors import BadInput

Case = str | os.PathLike[str] | Mapping[str, Any]
Overrides = Iterable[str] | Mapping[str, Any]


def _toml(value: Any, key: str) -> str:
    if hasattr(value, "tolist"):  # numpy's arrays and numbers
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Real):
        return repr(int(value) if isinstance(value, numbers.Integral) else float(value))
    if isinstance(value, str | os.PathLike):
        return json.dumps(os.fspath(value), ensure_ascii=False).replace("\x7f", r"\u007f")
    if isinstance(value, Mapping):
        return "{" + ", ".join(_entries(value, f"{key}.")) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(_toml(item, key) for item in value) + "]"
    raise BadInput(f"{key}: expected a number, a string, a list or a dictionary, found {value!r}")


def _entries(table: Mapping[str, Any], prefix: str) -> list[str]:
    return [f"{_toml(str(key), prefix)} = {_toml(value, f'{prefix}{key}')}" for key, value in table.items()]


def source_of(case: Case) -> tuple[bytes, bool]:
    """A file's path or its text, and whether it is the text."""
    if isinstance(case, Mapping):
        return "\n".join(_entries(case, "")).encode(), True
    return os.fsencode(case), False


def assignments(overrides: Overrides) -> list[str]:
    """Each as KEY=VALUE."""
    if isinstance(overrides, Mapping):
        return [f"{key}={_toml(value, key)}" for key, value in overrides.items()]
    return [overrides] if isinstance(overrides, str) else list(overrides)
