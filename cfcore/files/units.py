"""What the numbers are, and the plain checks that they can be gains in that unit."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from cfcore.files import names, table
from cfcore.files.cells import typed_numbers
from cfcore.files.errors import FileError, Fix
from cfcore.files.options import Options, items
from cfcore.model.checks import Floats

if TYPE_CHECKING:
    from pandas import DataFrame

WORDS = {
    "linear": "linear gain",
    "db": "gain in dB",
    "loss-db": "path loss in dB",
    "rss-dbm": "received power in dBm",
    "rss-w": "received power in W",
    "rss-mw": "received power in mW",
}
STRONGEST_DB = -20.0  # free space loses more within a wavelength
STRONGEST_DBM = -10.0  # of a received power
STRONGEST_SNR_DB = 150.0
FAINTEST_DB = -1000.0  # below any floor that a program adds before taking a logarithm
STEADY_DB = 0.2  # true gains to different APs, or users, spread far more

_RECEIVED = Fix(
    "if they are received powers (or rss-w, rss-mw) and X dBm was sent", unit="rss-dbm", tx_dbm=...
)
_LOSSES = Fix("if they are path losses in dB, which are positive", unit="loss-db")
_OVER_NOISE = Fix("if they are divided by the noise", over_noise=True)


def with_unit(options: Options, name: str) -> Options:
    """The options with a unit: the caller's, or what `name` says of the numbers, or else linear."""
    is_gain = names.says(f"{names.GAIN}|{names.LOSS}|{names.CHANNEL}", name)
    is_settled = options.received or options.over_noise or options.unit == "loss-db"
    is_received = names.says(names.RECEIVED if options.unit else names.POWER, name) and not is_gain
    if is_received and not is_settled and not (options.unit and options.gain_column):
        raise FileError(
            f"{name!r} names a received power, which depends on what the APs sent", _RECEIVED, _LOSSES
        )
    if names.says("snr|noise" if is_gain else names.OTHER, name) and not (options.unit or is_settled):
        raise FileError(f"{name!r} is no name for a power gain", Fix("if it is one", unit=...), _OVER_NOISE)
    if options.received != (options.tx_dbm is not None) or (options.received and options.over_noise):
        raise FileError("a received power, and only that, goes with what the APs sent", _RECEIVED)
    unit = "loss-db" if names.says(names.LOSS, name) else "db" if names.says("db", name) else None
    unit = options.unit or unit
    if options.over_noise != bool(options.noise_unit) or (options.over_noise and not unit):
        raise FileError(
            "gains over the noise may be linear or in dB, and a noise in W or mW moves them by 30 dB",
            Fix("for a gain in dB minus a noise in dBm", unit="db", over_noise=True, noise_unit="mW"),
            Fix("for a linear gain divided by a noise in W", unit="linear", over_noise=True, noise_unit="W"),
        )
    return replace(options, unit=unit or "linear")  # type: ignore[arg-type]


def _decibels(values: Floats, options: Options) -> Floats:
    """The numbers in dB or dBm: minus infinity if a link is not heard, and NaN if they cannot be."""
    if options.in_decibels:
        level = -values if options.unit == "loss-db" else values.copy()
    else:
        with np.errstate(divide="ignore", invalid="ignore"):
            level = 10 * np.log10(values) + (30 if options.unit == "rss-w" else 0)
    for word in set(items(options.missing)) - {"none"}:
        code = typed_numbers(word)  # a word has been read as NaN, and single precision rounds a number
        level[np.isclose(values, np.nan if code is None else code, 1e-7, 0, equal_nan=True)] = -np.inf
    return level


def usual_level(values: Floats, options: Options) -> float:
    """The median of the links that are heard, in dB or dBm."""
    return float(np.ma.median(np.ma.masked_invalid(_decibels(values, options))) or np.nan)


def linear(values: Floats, place: Callable[..., str], options: Options) -> Floats:
    """The numbers as linear gains, or in mW. They are 0 if not heard. `place` tells where an index stands."""
    level = _decibels(values, options)
    heard = level != -np.inf
    if (empty := heard & np.isnan(values)).any():
        problem = f"{place(*np.argwhere(empty)[0])} is empty or NaN ({empty.sum()} in all)"
        raise FileError(f"{problem}. A row may be too short or too long", _not_heard("nan", options))
    strongest = STRONGEST_SNR_DB if options.over_noise else STRONGEST_DB
    if options.received:
        strongest = min(STRONGEST_DB + np.min(options.tx_dbm), STRONGEST_DBM)
    plausible = level <= (-FAINTEST_DB if options.strong_gains else strongest)
    if options.in_decibels:
        plausible &= level > FAINTEST_DB
    if (odd := heard & ~plausible).any():
        at = tuple(np.argwhere(odd)[0])
        raise FileError(
            f"{place(*at)} holds {values[at]:g}, which is no plausible {WORDS[str(options.unit)]}: a link "
            f"loses at least {-STRONGEST_DB:g} dB. The values run from {np.nanmin(values):g} to "
            f"{np.nanmax(values):g}",
            *_other_readings(values[odd], options),
        )
    if not options.in_decibels:
        return np.where(heard, values * (1000 if options.unit == "rss-w" else 1), 0.0)
    if heard.any() and "none" not in items(options.missing):
        _check_floor(values[heard], level[heard].argmin(), options)
    return 10 ** (level / 10)


def _other_readings(odd: Floats, options: Options) -> list[Fix]:
    """What numbers may be that are not plausible in the unit of `options`."""
    if odd[0] < 0:
        fixes = [Fix("if they are gains in dB", unit="db"), _RECEIVED]
    else:
        fixes = [_LOSSES if odd[0] > 1 else Fix("if they are linear gains", unit="linear"), _OVER_NOISE]
        fixes.append(
            Fix("if they are power gains, not amplitudes, and are scaled on purpose", strong_gains=True)
        )
    if np.mean(odd == odd[0]) > 0.5:
        fixes.insert(0, _not_heard(f"{odd[0]:.9g}", options))
    fixes.append(Fix("if some columns hold no gains", ignore_columns=...))
    return [fix for fix in fixes if fix.options.get("unit") != options.unit]


def _not_heard(code: str, options: Options) -> Fix:
    return Fix('if that means "not heard"', missing=",".join([*items(options.missing), code]))


def _check_floor(values: Floats, weakest: np.intp, options: Options) -> None:
    """Stop if the weakest value is far more common than any other, as a code for "not heard" is."""
    others = values[values != values[weakest]]
    repeats = values.size - others.size
    if (
        others.size
        and repeats >= max(4, values.size / 10)
        and repeats >= 2 * np.unique_counts(others).counts.max()
    ):
        raise FileError(
            f"the weakest value, {values[weakest]:g}, fills {repeats / values.size:.0%} of the cells",
            _not_heard(f"{values[weakest]:.9g}", options),
            Fix("if it is a reading", missing=",".join([*items(options.missing), "none"])),
        )


def of_cells(cells: "DataFrame", options: Options) -> tuple[Floats, "DataFrame"]:
    """The numbers in a table's cells, and the table of what `linear` makes of them."""
    values = table.numbers(
        cells,
        Fix('if that word means "not heard"', missing=...),
        Fix("if its column holds no gains", ignore_columns=...),
        Fix("if each row is one link", ap_column=..., user_column=..., gain_column=...),
        Fix("if the first row holds names", header=True),
        Fix("if the cells were parted at the wrong character", separator=...),
    )
    return values, type(cells)(linear(values, partial(table.place, cells), options), cells.index)


def check_columns(
    values: Floats, options: Options, what: str, labels: Sequence[str], numbers: Sequence[int] | None = None
) -> None:
    """Stop at a column that is no AP or user: by its name, or as it is nearly constant or merely counts."""
    known, level, steps = (
        items(getattr(options, f"ignore_{what}s")),
        _decibels(values, options),
        np.diff(values.T),
    )
    heard = np.isfinite(level).all(axis=0)
    spare_rows = len(values) - np.log10(values.shape[1])  # in few rows, true gains show a pattern by chance
    odd = np.zeros(values.shape[1], dtype=bool)
    with np.errstate(invalid="ignore"):
        if spare_rows >= 3:
            odd |= np.ptp(level, axis=0) < STEADY_DB
            odd |= np.ptp(steps, axis=1) <= 1e-9 * abs(steps[:, 0])
        if spare_rows >= 6 or (len(values) > 2 and np.mean(values % 1 > 0) > 0.5):
            odd |= (steps >= 0).all(axis=1) & (values % 1 == 0).all(axis=0)
    odd &= heard
    odd[: len(labels)] |= np.isin(labels, names.saying(rf"{names.OTHER}|^[xy]$", labels[:5000]))
    if odd.any() and not odd.all() and "none" not in known:
        called = np.array(labels if numbers is None else numbers, dtype=str)
        listed = [label.strip("[]") for label in called[odd]]
        raise FileError(
            f"{what} {listed[0]} is unlike gains: it is nearly constant, merely counts, or has an odd name",
            Fix("to leave it out, as it may hold names", **{f"ignore_{what}s": ",".join([*known, *listed])}),
            Fix("if it holds gains", **{f"ignore_{what}s": ",".join([*known, "none"])}),
        )
