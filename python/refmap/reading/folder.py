"""The output folder of one run. Any of its files may be missing."""

import json
import re
import tomllib
from functools import cached_property
from pathlib import Path
from typing import Any

from ..errors import BadInput
from .messages import note
from .snapshots import Snapshot, find_snapshots
from .tables import Table

AXES = "xyz"


class RunFolder:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @cached_property
    def case(self) -> dict[str, Any]:
        beside_users = self.folder / "case.as-run.toml"
        path = beside_users if beside_users.exists() else self.folder / "case.toml"
        try:
            return tomllib.loads(path.read_text(encoding="utf-8-sig"))
        except FileNotFoundError:
            return {}
        except (OSError, ValueError) as error:
            note(f"{path}: {error}. Going on without the title and the periodic sides.")
            return {}

    @cached_property
    def failed(self) -> bool:
        try:
            return bool(json.loads((self.folder / "summary.json").read_bytes())["status"] == "failed")
        except (OSError, ValueError, KeyError):
            return False

    @property
    def name(self) -> str:
        return str(self.case.get("title") or self.folder.resolve().name)

    @property
    def title(self) -> str:
        return self.name + (" (the run failed)" if self.failed else "")

    def is_periodic(self, axis: int) -> bool:
        sides = self.case.get("boundary", {})
        side = sides.get(f"{AXES[axis]}_low", sides.get(AXES[axis]))
        return bool((side.get("type") if isinstance(side, dict) else side) == "periodic")

    @cached_property
    def membrane_ids(self) -> list[int]:
        """Their values of solid_id. A copy has a number after its name."""
        solids, entries = self.solids_if_readable, self.case.get("membrane", [])
        if solids is None or not solids.has("name") or not entries:
            return []
        pattern = "|".join(re.escape(entry["name"]) + (r"_\d+" if "copies" in entry else "") for entry in entries)
        return [number for number, (name,) in enumerate(solids.groups("name"), 1) if re.fullmatch(pattern, name)]

    def bounds(self, axis: int) -> tuple[float, float] | None:
        if self.snapshots:  # the case may give them as formulas
            first = self.snapshots[0]
            return first.origin[axis], first.origin[axis] + first.cells[axis] * first.spacing[axis]
        try:
            return float(self.case["domain"]["lower"][axis]), float(self.case["domain"]["upper"][axis])
        except (KeyError, IndexError, ValueError):
            return None

    @cached_property
    def snapshots(self) -> list[Snapshot]:
        return find_snapshots(self.folder)

    def table(self, name: str) -> Table | None:
        path = self.folder / name
        if not path.exists():
            return None
        table = Table(path)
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


def find_levels(folder: Path) -> dict[int, RunFolder]:
    """Of a grid study, by their cells along x."""
    counts = {path.name.removeprefix("cells_"): path for path in folder.glob("cells_*") if path.is_dir()}
    return {int(count): RunFolder(counts[count]) for count in sorted(filter(str.isdecimal, counts), key=int)}
