"""What the numbers are, and the plain checks that they can be gains in that unit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cfcore.files.cells import typed_numbers
from cfcore.files.errors import FileError, Fix
from cfcore.files.names import GAIN, LOSS, OTHER, POWER, says
from cfcore.files.options import Options, items
from cfcore.files.table import Table
from cfcore.model.checks import Floats, Mask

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

_SENT = "if they are received powers from APs that sent so many dBm"
_UNITS = (
    Fix("if they are gains in dB, which are negative", unit="db"),
    Fix("if they are path losses in dB, which are positive", unit="loss-db"),
    Fix(_SENT, unit="rss-dbm", tx_dbm=...),
    Fix("if they are divided by the noise", over_noise=True),
)

Place = Callable[..., str]  # from a cell's indices to where it stands in the file


def with_unit(options: Options, name: str) -> Options:
    """The options with a unit: the caller's, or what `name` says of the numbers, or else linear."""
    is_gain = says(f"{GAIN}|{LOSS}", name)
    is_received = says(rf"{POWER}|m? ?w$", name) and not is_gain
    insisted = options.unit == "loss-db" or (options.unit and options.gain_column)
    if is_received and not (
        options.received or options.over_noise or insisted or options.axes == "user,path"
    ):
        raise FileError(
            f"{name!r} names a received power, so the gains depend on what the APs sent",
            Fix("if it is in dBm, or rss-w or rss-mw for the unit", unit="rss-dbm", tx_dbm=...),
            Fix("if these are path losses after all", unit="loss-db"),
        )
    if is_gain and options.received and not insisted and says(LOSS, name):
        raise FileError(f"{name!r} names no received power", Fix("if it is one", gain_column=...))
    if options.received != (options.tx_dbm is not None):
        raise FileError(
            "a received power and what the APs sent go together", Fix(_SENT, unit=..., tx_dbm=...)
        )
    if (
        options.unit is None
        and says("snr|noise" if is_gain else OTHER, name.replace("h_freq", "").replace("h_time", ""))
        and not options.over_noise
    ):
        raise FileError(f"{name!r} is no name for a power gain", Fix("if it is one", unit=...), _UNITS[-1])
    if options.over_noise and options.received or options.noise_unit and not options.over_noise:
        raise FileError(
            "only a gain or a loss can be over the noise", Fix("together", over_noise=True, noise_unit=...)
        )
    if options.unit is None and says(LOSS, name):
        options = replace(options, unit="loss-db")
    elif options.unit is None and says("db", name):
        options = replace(options, unit="db")
    if options.over_noise and not (options.unit and options.noise_unit):
        raise FileError(
            "gains over the noise may be linear or in dB, and a noise in W or mW moves them by 30 dB",
            Fix("for a gain in dB minus a noise in dBm", unit="db", noise_unit="mW"),
            Fix("for a linear gain divided by a noise in W", unit="linear", noise_unit="W"),
        )
    return replace(options, unit=options.unit or "linear")


def decibels(values: Floats, options: Options) -> Floats:
    """The numbers in dB or dBm: minus infinity if a link is not heard, and NaN if they cannot be."""
    if options.in_decibels:
        level = -values if options.unit == "loss-db" else values.copy()
    else:
        with np.errstate(divide="ignore", invalid="ignore"):
            level = 10 * np.log10(values) + (30 if options.unit == "rss-w" else 0)
    level[_is_missing(values, options)] = -np.inf
    return level


def _is_missing(values: Floats, options: Options) -> Mask:
    missing = np.zeros(values.shape, dtype=bool)
    for word in set(items(options.missing)) - {"none"}:
        code = typed_numbers(word)
        if code is None or np.isnan(code[0]):  # a word has been read as NaN
            missing |= np.isnan(values)
        else:
            missing |= np.isclose(values, code[0], rtol=1e-7, atol=0)  # single precision rounds the code
    return missing


def linear(values: Floats, place: Place, options: Options) -> Floats:
    """The numbers as linear gains, or for a received power in mW. They are 0 where a link is not heard."""
    level = decibels(values, options)
    heard = level != -np.inf
    if (empty := heard & np.isnan(values)).any():
        problem = f"{place(*np.argwhere(empty)[0])} is empty or NaN ({empty.sum()} in all)"
        raise FileError(
            f"{problem}. A row may be too short or too long", Fix('if that means "not heard"', missing="nan")
        )
    _check_range(values, heard & ~_is_plausible(level, options), place, options)
    if options.in_decibels:
        _check_floor(values[heard], level[heard], options)
        return 10 ** (level / 10)
    return np.where(heard, values * (1000 if options.unit == "rss-w" else 1), 0.0)


def _is_plausible(level: Floats, options: Options) -> Mask:
    strongest = STRONGEST_SNR_DB if options.over_noise else STRONGEST_DB
    if options.received:
        strongest = min(STRONGEST_DB + np.min(options.tx_dbm), STRONGEST_DBM)
    if options.strong_gains:
        strongest = -FAINTEST_DB
    faintest = FAINTEST_DB if options.in_decibels else -np.inf
    return (faintest < level) & (level <= strongest)


def _check_range(values: Floats, odd: Mask, place: Place, options: Options) -> None:
    if not odd.any():
        return
    at = tuple(np.argwhere(odd)[0])
    fixes = [fix for fix in _UNITS if fix.options.get("unit") != options.unit]
    if options.unit != "linear":
        fixes.append(Fix("if they are linear gains", unit="linear"))
    if (values[odd] == values[at]).mean() > 0.5:
        codes = ",".join([*items(options.missing), f"{values[at]:.9g}"])
        fixes.insert(0, Fix('if that means "not heard"', missing=codes))
    raise FileError(
        f"{place(*at)} holds {values[at]:g}, which is no plausible {WORDS[options.unit or 'linear']}: a link "
        f"loses at least {-STRONGEST_DB:g} dB. The values run from {np.nanmin(values):g} to {np.nanmax(values):g}",
        *fixes,
        Fix("if some columns hold no gains", ignore_columns=...),
        Fix("if they are power gains, not amplitudes, and are scaled on purpose", strong_gains=True),
    )


def _check_floor(values: Floats, level: Floats, options: Options) -> None:
    """Stop if the weakest value is far more common than any other, as a code for "not heard" is."""
    if not level.size or "none" in items(options.missing):
        return
    floor = values[level.argmin()]
    repeats = np.count_nonzero(values == floor)
    if max(4, values.size / 10) <= repeats < values.size:
        next_most = np.unique(values[values != floor], return_counts=True)[1].max()
        if repeats >= 2 * next_most:
            known = items(options.missing)
            raise FileError(
                f"the weakest value, {floor:g}, fills {repeats / values.size:.0%} of the cells",
                Fix('if it means "not heard"', missing=",".join([*known, f"{floor:.9g}"])),
                Fix("if it is a reading", missing=",".join([*known, "none"])),
            )


def of_cells(cells: Table, options: Options) -> Floats:
    """`linear`, for the cells of a table."""
    values = cells.numbers(
        Fix('if that word means "not heard"', missing=...),
        Fix("if its column holds no gains", ignore_columns=...),
        Fix("if each row is one link", ap_column=..., user_column=..., gain_column=...),
        Fix("if the first row holds names", header=True),
        Fix("if the cells were parted at the wrong character", separator=...),
    )
    return linear(values, cells.place, options)
