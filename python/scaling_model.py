"""Turns the counts of count_messages, on standard input, into the two tables of docs/performance.md.

Fails unless every answer agrees with one rank's.
"""

import argparse
import csv
import math
import sys

Counts = dict[str, float]

PREDICTED_RANKS = (1000, 10000)
# Of the velocity, over the largest speed: round-off with the direct solve, and 100 pressure tolerances otherwise.
AGREEMENT = {True: 1e-12, False: 1e-8}


def is_uniform(counts: Counts) -> bool:
    return counts["density"] == 1


def name_of(counts: Counts) -> str:
    return f"{counts['dim']:.0f}D, {'equal' if is_uniform(counts) else 'unequal'}"


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |")
    print()


def count_row(kind: str, counts: Counts) -> list[str]:
    def parts(key: str, unit: float = 1) -> str:
        return f"{counts[key] / unit:.0f} + {counts['pressure_' + key] / unit:.0f}"

    return [f"`{kind}`", name_of(counts), f"{counts['ranks']:.0f}", f"{counts['side']:.0f}", parts("messages"),
            parts("bytes", 1e3), parts("collectives"), f"{counts['imbalance']:.2f}",
            "" if kind == "model" else f"{counts['difference']:.0e}"]


def direct_solve_traffic(dim: int, ranks: int, side: float) -> tuple[float, float]:
    """A rank's messages and bytes: transposes there and back, then carries up and down the tree."""
    row = ranks ** (1 / dim)
    slab = 1 if dim == 2 else math.sqrt(ranks)  # the ranks that share a slice across the last axis
    groups = [row] if dim == 2 else [row, slab]
    columns = (side * row) ** (dim - 1) / slab
    messages = sum(2 * (size - 1) for size in groups) + 4 * math.log2(ranks / slab)
    doubles = sum(2 * side**dim * (1 - 1 / size) for size in groups) + 4 * columns + 2 * side * row
    return messages, 8 * doubles


def predicted_seconds(counts: Counts, lattice: Counts, ranks: int, options: argparse.Namespace) -> dict[str, float]:
    """The parts of a step, none of which overlap. docs/performance.md gives the reason for each factor."""
    dim = int(counts["dim"])
    side = options.sides[dim - 2]
    surfaces = (side / counts["side"]) ** (dim - 1)

    def seconds(messages: float, size: float) -> float:
        return float(messages * options.latency + size / options.bandwidth)

    if is_uniform(counts):
        pressure = seconds(*direct_solve_traffic(dim, ranks, side))
    else:
        deeper = math.log2(side * ranks ** (1 / dim)) / math.log2(counts["side"] * counts["ranks"] ** (1 / dim))
        messages = max(counts["pressure_messages"], lattice["pressure_messages"])
        pressure = seconds(messages * deeper, counts["pressure_bytes"] * surfaces)
    return {
        "Work": 1e-9 * options.costs[2 * (dim - 2) + (not is_uniform(counts))] * side**dim,
        "Halos": seconds(counts["messages"], counts["bytes"] * surfaces),
        "Pressure messages": pressure,
        "Reductions": math.log2(ranks) * seconds(counts["collectives"] + counts["pressure_collectives"],
                                                 counts["collective_bytes"] + counts["pressure_collective_bytes"]),
    }


def print_predictions(runs: list[tuple[str, Counts]], options: argparse.Namespace) -> None:
    lattices = {name_of(counts): counts for kind, counts in runs if kind == "lattice"}
    rows = []
    for counts in sorted((counts for kind, counts in runs if kind == "model"), key=name_of):
        for ranks in PREDICTED_RANKS:
            parts = predicted_seconds(counts, lattices.get(name_of(counts), counts), ranks, options)
            rows.append([name_of(counts), f"{ranks:,}", *(f"{1e3 * part:.2f}" for part in parts.values()),
                         f"{100 * parts['Work'] / sum(parts.values()):.0f} %"])
    print_table(["Densities", "Ranks", "Work", "Halos", "Pressure messages", "Reductions", "Efficiency"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/predict-scaling", description=__doc__,
                                     formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--latency", type=float, default=2e-6, help="seconds per message")
    parser.add_argument("--bandwidth", type=float, default=1e9, help="bytes per second and rank")
    parser.add_argument("--sides", type=int, nargs=2, default=[512, 64], help="of a rank's block, in 2D and 3D")
    parser.add_argument("--costs", type=float, nargs=4, default=[40, 150, 100, 300],
                        help="ns per cell and step: 2D with equal and unequal densities, then 3D")
    options = parser.parse_args()
    if not all(value > 0 for value in (options.latency, options.bandwidth, *options.sides, *options.costs)):
        parser.error("every number must be above 0")

    runs = [(row.pop("kind"), {key: float(value) for key, value in row.items()}) for row in csv.DictReader(sys.stdin)]
    if not runs:
        sys.exit("There are no counts.")
    print_table(["Trial", "Densities", "Ranks", "Side", "Messages", "kB", "Reductions", "Work", "Difference"],
                [count_row(*run) for run in runs])
    for kind, counts in runs:
        if kind != "model" and not counts["difference"] <= AGREEMENT[is_uniform(counts)]:
            sys.exit(f"{name_of(counts)} densities: the answer on {counts['ranks']:.0f} ranks is not that on one.")
    print_predictions(runs, options)


if __name__ == "__main__":
    main()
