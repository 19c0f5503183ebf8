"""What the commands that read a file share: their flags, and the step from those to keywords."""

import argparse
from collections.abc import Collection
from typing import Any

from cfcore.cli import flags, outputs
from cfcore.disk import user_path
from cfcore.fading import fading_network, random_network
from cfcore.files import Options, companions
from cfcore.files.options import NAMES
from cfcore.model import Network
from cfcore.model.network import ALL_PRECODERS, KEYWORDS

_OF_FADING = ("serves", "realizations", "seed")
_REPEATABLE = ("users", "missing", "ignore_columns", "ignore_rows")


def add_arguments(parser: argparse.ArgumentParser, **changes: dict[str, Any]) -> None:
    """Add FILE and the flags that make it a network. `changes` is as in `flags.add`."""
    parser.usage, parser.allow_abbrev = "%(prog)s FILE [flags]", False
    parser.add_argument(
        "file", metavar="FILE", help="Gains as text, .xlsx, .mat or .npz, or a file from --out"
    )
    repeatable = dict.fromkeys(_REPEATABLE, {"action": "append"})
    flags.add(
        parser.add_argument_group("reading the file"), Options, NAMES, unit={"type": str.lower}, **repeatable
    )
    group = parser.add_argument_group("network", "A LIST is 1,2,1.5 or FILE or FILE:NAME.")
    flags.add(group, Network, KEYWORDS, precoder={"type": str.lower, "choices": ALL_PRECODERS}, **changes)
    flags.add(group, random_network, ["noise_dbm"])
    flags.add(parser.add_argument_group("fading, beyond the paper"), fading_network, _OF_FADING, **changes)


def options(args: argparse.Namespace) -> dict[str, Any]:
    """The flags as keywords of `cfcore.files.read`."""
    found = flags.given(args, [*NAMES, *KEYWORDS, *_OF_FADING, "noise_dbm"])
    for name in found.keys() & _REPEATABLE:
        found[name] = ",".join(found[name])
    return found


def check_outputs(args: argparse.Namespace, suffixes: Collection[str]) -> None:
    """Check that --out, with one of `suffixes`, and --plot can be written, and over no input."""
    others = (value for name, value in vars(args).items() if name not in ("out", "plot"))
    inputs = [
        user_path(args.file),
        *(companions.locate(value)[0] for value in others if isinstance(value, str)),
    ]
    for flag, path, allowed in (("--out", args.out, suffixes), ("--plot", args.plot, outputs.PICTURES)):
        if path is not None:
            outputs.check(flag, path, args.force, allowed, inputs)
