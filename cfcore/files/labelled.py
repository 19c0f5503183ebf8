"""The one labelled array that every layout gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from cfcore.files.errors import FileError, Fix
from cfcore.files.options import Options
from cfcore.model.checks import Floats, Indices, whole

# From a drop among those read, some of the file's users, and their gains, to a keyword of `fading_network`.
Source = Callable[[int, Indices, Floats], dict[str, Any]]


@dataclass
class Gains:
    """Linear values as drops x APs x users. A link without a cell in the file has NaN."""

    values: Floats
    options: Options  # with what the file's names say
    drops: Sequence[int] = (0,)  # those that were read
    drops_in_file: int = 1
    layout: str = ""  # in words
    part: str = ""  # the name of the variable or sheet
    ap_names: Sequence[str] = ()
    user_names: Sequence[str] = ()
    places: Indices | None = None  # a number for each user, which the scans of one place share
    grid: tuple[int, ...] = ()  # the lengths of a radio map's axes
    settings: dict[str, Any] = field(default_factory=dict)  # keywords of the network
    fading: Source | None = None
    antennas: int = 0  # for which the fading holds, or 0 for any number
    notes: list[str] = field(default_factory=list)


def choose_drops(n_drops: int, options: Options, every: bool) -> Sequence[int]:
    """The drops that are asked for."""
    if options.drop is None:
        if n_drops > 1 and not every:
            raise FileError(f"holds {n_drops} drops", Fix("to choose one, counted from 0", drop=...))
        return range(n_drops)
    if whole("drop", options.drop, least=0) >= n_drops:
        raise FileError(f"has no drop {options.drop}: it holds {n_drops}, counted from 0")
    return [int(options.drop)]
