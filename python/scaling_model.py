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


def count_row(counts: Counts) -> list[str]:
    def parts(key: str, unit: float = 1) -> str:
        return f"{counts[key] / unit:.0f} + {counts['pressure_' + key] / unit:.0f}"

    return [name_of(counts), f"{counts['ranks']:.0f}", parts("messages"), parts("bytes", 1e3), parts("collectives"),
            f"{counts['collective_bytes'] + counts['pressure_collective_bytes']:.0f}",
            "direct" if is_uniform(counts) else f"{counts['iterations']:.0f}", f"{counts['difference']:.0e}"]


def tree_of_carries(dim: int, ranks: float, side: float) -> tuple[float, float]:
    """The depth of the direct solve's tree along the last axis, and the bytes in each of its messages."""
    slab = 1 if dim == 2 else math.sqrt(ranks)  # the ranks that share a slice across that axis
    return math.log2(ranks / slab), 16 * (side * ranks ** (1 / dim)) ** (dim - 1) / slab


def predicted_seconds(counts: Counts, ranks: int, options: argparse.Namespace) -> dict[str, float]:
    """The parts of a step, none of which overlap. docs/performance.md gives the reason for each factor."""
    dim = int(counts["dim"])
    side = options.sides[dim - 2]
    wider = side / counts["side"]
    more = ranks / counts["ranks"]
    rounds = math.log2(ranks)

    def seconds(messages: float, size: float) -> float:
        return float(messages * options.latency + size / options.bandwidth)

    if is_uniform(counts):
        counted_levels, counted_carry = tree_of_carries(dim, counts["ranks"], counts["side"])
        transposed = max(0, counts["pressure_bytes"] - counted_levels * counted_carry)
        levels, carry = tree_of_carries(dim, ranks, side)
        pressure = (seconds(counts["pressure_messages"] * math.sqrt(more), transposed * wider**dim)
                    + 2 * levels * seconds(1, carry))
    else:
        deeper = math.log2(side * ranks ** (1 / dim)) / math.log2(counts["side"] * counts["ranks"] ** (1 / dim))
        pressure = seconds(counts["pressure_messages"] * deeper, counts["pressure_bytes"] * wider ** (dim - 1))
    return {
        "Work": 1e-9 * options.costs[2 * (dim - 2) + (not is_uniform(counts))] * side**dim,
        "Halos": seconds(counts["messages"], counts["bytes"] * wider ** (dim - 1)),
        "Pressure messages": pressure,
        "Reductions": seconds(rounds * (counts["collectives"] + counts["pressure_collectives"]), 0),
        "List of bodies": seconds(0, rounds * counts["collective_bytes"] * more),
    }


def print_predictions(largest_runs: list[Counts], options: argparse.Namespace) -> None:
    rows = []
    for counts in largest_runs:
        for ranks in PREDICTED_RANKS:
            parts = predicted_seconds(counts, ranks, options)
            total = sum(parts.values())
            rows.append([name_of(counts), f"{ranks:,}", *(f"{1e3 * part:.2f}" for part in parts.values()),
                         f"{100 * parts['Work'] / total:.0f} %",
                         f"{100 * parts['Work'] / (total - parts['List of bodies']):.0f} %"])
    print_table(["Densities", "Ranks", *parts, "Efficiency", "With few bodies"], rows)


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

    runs = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(sys.stdin)]
    shared = [counts for counts in runs if counts["ranks"] > 1]
    if not shared:
        sys.exit("There are no counts from more than one rank.")
    print_table(["Densities", "Ranks", "Messages", "kB", "Reductions", "Bytes reduced", "Iterations", "Difference"],
                [count_row(counts) for counts in shared])
    for counts in runs:
        if not counts["difference"] <= AGREEMENT[is_uniform(counts)]:
            sys.exit(f"{name_of(counts)} densities: the answer on {counts['ranks']:.0f} ranks is not that on one.")
    print_predictions(list({name_of(counts): counts for counts in shared}.values()), options)


if __name__ == "__main__":
    main()
