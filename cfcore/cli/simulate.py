"""`cfcore simulate`: run methods over many random drops, for one setting or a grid of them."""

import argparse
import sys
import warnings
from typing import Any

from cfcore import disk
from cfcore.campaign import simulate
from cfcore.campaign.setting import DROP, FADING
from cfcore.campaign.simulation import USUAL
from cfcore.campaign.sweeps import run_grid
from cfcore.cli import campaign_report, flags, lengths, outputs
from cfcore.fading import random_network
from cfcore.model import Network, random_drop
from cfcore.model.network import ALL_PRECODERS, KEYWORDS, PER_AP

_RUN = ("drops", "folder", "workers", "scheduler", "chunk", "time_limit", "backend", "admit")
_NETWORK = [name for name in KEYWORDS if name not in ("pilots", "tau_p")]
_SWEPT = (*DROP, *_NETWORK, "noise_dbm", *FADING)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the command's flags."""
    parser.epilog = "Several values of a setting make a sweep: --antennas 8 16 32."
    parser.add_argument(
        "--methods",
        nargs="+",
        metavar="NAME",
        help="Any methods of `cfcore solve`, or theorem1 (default all_on algorithm1, or with "
        "--pilots search, local_search)",
    )
    flags.add(parser, simulate, _RUN, folder={"metavar": "PATH"}, scheduler={"metavar": "ADDRESS"})
    parser.add_argument("--csv", type=disk.user_path, metavar="FILE", help="Write a row per drop and method")
    outputs.add_force(parser)
    parser.add_argument("--quiet", action="store_true", help="Show no progress")

    _add_swept(parser.add_argument_group("drop"), random_drop, list(DROP))

    network = parser.add_argument_group("network")
    numbers = dict.fromkeys(["se_target", "pilot_power", *PER_AP], {"type": float, "metavar": "X"})
    precoders = {
        "choices": ALL_PRECODERS,
        "metavar": None,
        "help": "lmmse and lpmmse are local and local partial MMSE (default mrt)",
    }
    _add_swept(network, Network, _NETWORK, precoder=precoders, **numbers)
    _add_swept(network, random_network, ["noise_dbm"])
    two = {"type": float, "nargs": 2, "metavar": ("LOW", "HIGH")}
    flags.add(network, random_network, ["se_range"], se_range=two)
    network.add_argument(
        "--pilots",
        choices=["random", "cyclic", lengths.SEARCH],
        help="At random (default), in turn, or chosen with the APs",
    )
    network.add_argument("--tau-p", nargs="+", metavar="N", help=lengths.HELP)

    fading = parser.add_argument_group("fading, beyond the paper")
    _add_swept(fading, random_network, FADING, serves={"choices": ["strongest"], "metavar": None})


def _add_swept(group: Any, declaration: Any, names: Any, **changes: dict[str, Any]) -> None:
    """Flags that take one value or several."""
    flags.add(group, declaration, names, **{name: {"nargs": "+"} | changes.get(name, {}) for name in names})


def run(args: argparse.Namespace) -> int:
    """Exit code 0, or 1 if a solver failed on some drop, and 130 after Ctrl-C."""
    methods, over, keywords = _arguments(args)
    if args.csv and not campaign_report.is_stream(args.csv):
        outputs.check("--csv", args.csv, args.force)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"\d+ of the solves failed")  # listed in full below
            grid = run_grid(methods, over, progress=not args.quiet, **keywords)
    except KeyboardInterrupt:
        advice = "The same command resumes." if args.folder else "With --folder, a stopped run can resume."
        print(f"Stopped. {advice}", file=sys.stderr)
        return 130
    try:
        print("\n\n".join(campaign_report.summary(*one) for one in grid), flush=True)
    finally:  # also if nobody reads the summary
        if args.csv:
            campaign_report.write_csv(grid, args.csv)
    failures = [failure for _, results in grid for failure in results.failures]
    for method, drop, message in failures:
        print(f"{method} failed on drop {drop}: {message}", file=sys.stderr)
    return 1 if failures else 0


def _arguments(args: argparse.Namespace) -> tuple[list[str], dict[str, list[Any]], dict[str, Any]]:
    """The methods, the swept values and the other keywords."""
    values = flags.given(args, _SWEPT)
    keywords = flags.given(args, [*_RUN, "se_range"])
    searching = args.pilots == lengths.SEARCH
    if args.pilots not in (None, "random"):
        keywords["pilots"] = args.pilots
    if args.tau_p:
        tried = lengths.parse_lengths(",".join(args.tau_p), several=True)
        values["tau_p"] = [tried] if searching else tried
    over = {name: listed for name, listed in values.items() if len(listed) > 1}
    keywords |= {name: listed[0] for name, listed in values.items() if name not in over}
    asked = args.methods or (["local_search"] if searching else USUAL)
    return [name for listed in asked for name in listed.split(",") if name], over, keywords
