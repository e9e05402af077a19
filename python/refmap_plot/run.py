"""The output folder of one run. Any of its files may be missing."""

import json
import tomllib
from functools import cached_property
from pathlib import Path
from typing import Any

from .messages import BadInput, note
from .snapshots import Snapshot, find_snapshots
from .tables import Table

AXES = "xyz"


class Run:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @cached_property
    def _case(self) -> dict[str, Any]:
        beside_users = self.folder / "case.as-run.toml"
        path = beside_users if beside_users.exists() else self.folder / "case.toml"
        try:
            return tomllib.loads(path.read_text(encoding="utf-8-sig"))
        except FileNotFoundError:
            return {}
        except (OSError, ValueError) as error:
            note(f"{path}: {error}. Drawing without the title and the periodic sides.")
            return {}

    @cached_property
    def failed(self) -> bool:
        try:
            return bool(json.loads((self.folder / "summary.json").read_bytes())["status"] == "failed")
        except (OSError, ValueError, KeyError):
            return False

    @property
    def name(self) -> str:
        return str(self._case.get("title") or self.folder.resolve().name)

    @property
    def title(self) -> str:
        return self.name + (" (the run failed)" if self.failed else "")

    def is_periodic(self, axis: int) -> bool:
        sides = self._case.get("boundary", {})
        side = sides.get(f"{AXES[axis]}_low", sides.get(AXES[axis]))
        return bool((side.get("type") if isinstance(side, dict) else side) == "periodic")

    def bounds(self, axis: int) -> tuple[float, float] | None:
        if self.snapshots:  # the case may give them as formulas
            first = self.snapshots[0]
            return first.origin[axis], first.origin[axis] + first.cells[axis] * first.spacing[axis]
        try:
            return float(self._case["domain"]["lower"][axis]), float(self._case["domain"]["upper"][axis])
        except (KeyError, IndexError, ValueError):
            return None

    @cached_property
    def snapshots(self) -> list[Snapshot]:
        return find_snapshots(self.folder)

    def table(self, name: str) -> Table | None:
        path = self.folder / name
        if not path.exists():
            return None
        table = Table(path, text=["name", "solid"])
        return table if table.length > 0 else None

    @cached_property
    def diagnostics(self) -> Table | None:
        return self.table("diagnostics.csv")

    @cached_property
    def solids(self) -> Table | None:
        return self.table("solids.csv")

    @cached_property
    def solids_if_readable(self) -> Table | None:
        """For pictures that can do without the table."""
        try:
            if self.solids is not None:
                for name in filter(self.solids.has, ["time", "volume", *AXES, *(f"{axis}_min" for axis in AXES)]):
                    self.solids.numbers(name)
            return self.solids
        except BadInput:
            return None
