"""Print the benchmark's tables, and save them with a plot of time and memory against size."""

import argparse
import os
import platform
import re
from collections.abc import Iterator
from pathlib import Path

import cfcore as cf
from cfcore import disk
from tools.bench import fading, growth, laboratory, plans, rows
from tools.bench.measure import Row, apart, drops

PARTS = {
    "start": "A fresh install",
    "fixed_set": "One set of APs",
    "searches": "Choosing the APs",
    "limited": "Proofs on two cores",
    "general": "A general solver",
    "large": "Larger networks",
    "design": "Pilots and plans",
    "moments": "Local MMSE under correlated fading",
    "browser": "In the browser",
}
UNTUNED_SEED = 7  # nothing was tuned on its drops
HEAD = "| What | APs × users | Drops | Result | Target |\n|---|---|--:|---|---|"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.machine()
    return f"{processor}; Python {platform.python_version()}."


def part(name: str, n: int, limit: float, out: Path, one: float) -> Iterator[Row]:
    """The rows of one table, given the unit `one` in seconds."""
    match name:
        case "start":
            yield rows.cold_start(one)
        case "fixed_set":
            yield from rows.fixed_set(drops(20, 20, 2 * n), one)
            yield from rows.fixed_set(drops(50, 40, n), one)
        case "searches":
            for n_aps, count in [(20, 10 * n), (30, 4 * n), (40, 4 * n)]:
                yield from rows.proved(drops(n_aps, 20, count), one)
            yield from rows.heuristic(drops(50, 40, 4 * n), one)
        case "limited":
            yield from rows.shared(drops(42, 32, n, UNTUNED_SEED))
            yield from rows.limited(drops(50, 40, n), limit)
        case "general":
            yield from rows.general(drops(20, 20, 3), limit)
            yield from rows.general(drops(50, 40, 1), limit)
        case "large":
            points = [apart(growth.measure, factor, n, limit / 6) for factor in (1, 2, 5, 10)]
            growth.plot(points, limit / 6, out / "growth.png")
            yield from growth.rows(points[-1], limit / 6)
        case "design":
            yield from rows.design(drops(20, 20, 2 * n), one, most_units=3)
            yield from rows.design(drops(50, 40, n), one, most_units=15)
            yield from plans.rows(one, n=(n + 1) // 2)
        case "moments":
            yield from fading.small(n, one)
            for what, setting in fading.LARGE.items():
                yield apart(fading.large, what, (n + 3) // 4, limit / 6, setting)
        case "browser":
            yield from laboratory.rows(drops(20, 20, 2 * n), drops(50, 40, n))


def measure(name: str, n: int, limit: float, out: Path) -> Iterator[str]:
    """The lines of one part's table, with `n` drops for the rows that are slow and more for the others."""
    cf.solve(cf.random_network(6, 4), "optimal")  # loads the kernels
    one = rows.unit(drops(20, 20, 2 * n))
    yield from (f"## {PARTS[name]}", "", f"{machine()} 1 unit = {one:.2f} s.", "", HEAD)
    for row in part(name, n, limit, out, one):
        verdict = "" if row.met is None else f"{row.target}: {'met' if row.met else '**missed**'}"
        yield f"| {row.what} | {row.size} | {row.drops or ''} | {row.result} | {verdict} |"


def save(path: Path, table: str) -> None:
    """Put one part's table into the file, and keep the others."""
    old = path.read_text(encoding="utf-8") if path.exists() else ""
    tables = {text.partition("\n")[0]: text.strip() for text in [*re.split(r"(?m)^(?=## )", old), table]}
    kept = [tables[f"## {title}"] for title in PARTS.values() if f"## {title}" in tables]
    disk.write(path, "\n\n".join(kept) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.bench", description=__doc__)
    parser.add_argument("--drops", type=int, default=10, help="for the slow rows (default: 10)")
    parser.add_argument("--limit", type=float, default=60.0, help="for each search, in s (default: 60)")
    parser.add_argument(
        "--out", type=disk.user_path, default=Path("_build/bench"), help="default: %(default)s"
    )
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, metavar="PART", help="%(choices)s")
    args = parser.parse_args()
    if args.drops < 1 or not args.limit > 0:
        parser.error("--drops and --limit must be positive")
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_setaffinity") else None
    args.out.mkdir(parents=True, exist_ok=True)

    for name in args.only:
        if cores:  # a browser paints on other threads, which one core would count in an update
            os.sched_setaffinity(0, cores if name in ("limited", "browser") else {max(cores)})
        lines = []
        for line in measure(name, args.drops, args.limit, args.out):
            print(line, flush=True)
            lines.append(line)
        save(args.out / "table.md", "\n".join(lines))
        print()
    print(f"The tables and the plot are in {args.out}")


if __name__ == "__main__":
    main()
