"""Renew the results in cfcore/stored that are stale, check them, or list them with their costs.

A result is stale if it is not stored with its declared inputs, or if a fresh sample of it differs.
"""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace

from joblib import cpu_count

from cfcore.model.checks import whole
from tools.book import notebooks
from tools.durations import duration
from tools.results import declared, renewal


def run(
    command: str,
    names: Sequence[str],
    force: bool = False,
    workers: int | None = None,
    sample: int | None = None,
) -> int:
    """Do what the command line asks, and return its exit code."""
    try:
        workers = cpu_count() if workers is None else whole("--workers", workers)
        chosen = declared.find(names)
        if sample is not None:
            size = whole("--sample", sample)
            chosen = [declared.Declared(replace(result, sample=size), source) for result, source in chosen]
        if command == "list":
            costs = {result.name: renewal.cost(result.held()) for result, _ in chosen}
            for name, seconds in [*costs.items(), ("Processor time in all", sum(costs.values()))]:
                print(f"{name:36}{duration(seconds) if seconds else 'not stored':>10}")
            return 0
        notebooks.prepare_kernels()
        if command == "check":
            return _check(chosen, workers)
        renewed = renewal.renew(chosen, workers, force)
    except (ValueError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped. The same command resumes.", file=sys.stderr)
        return 130
    print("Now renew the chapters' outputs with `make refresh`." if renewed else "Nothing is stale.")
    return 0


def _check(chosen: Sequence[declared.Declared], workers: int) -> int:
    problems = list(renewal.check(chosen, workers))
    if not problems:
        print(f"Fresh samples agree with all {len(chosen)}.")
        return 0
    print(*problems, sep="\n")
    print("If the change is meant, run `make results` and `make refresh`, and commit what they change.")
    return 1


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.results", description=__doc__)
    parser.add_argument("command", choices=["renew", "check", "list"])
    parser.add_argument("names", nargs="*", help="as in audit, 'plans-*' or '*/local_search' (default: all)")
    parser.add_argument("--force", action="store_true", help="renew also those whose samples agree")
    parser.add_argument("--workers", type=int, help="default: one per core")
    parser.add_argument("--sample", type=int, help="how many cases of each to compare (default: as declared)")
    return run(**vars(parser.parse_intermixed_args(arguments)))
