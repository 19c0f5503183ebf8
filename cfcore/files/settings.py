"""A network's keywords: those stored beside the gains, under those of the caller."""

from typing import Any

import numpy as np

from cfcore.files import companions, names
from cfcore.files.channels import ONLY_GAINS
from cfcore.files.errors import FileError, Fix
from cfcore.files.labelled import Gains
from cfcore.files.options import NAMES
from cfcore.files.workspace import Contents
from cfcore.model import Network
from cfcore.model.checks import Floats, Indices, real_array
from cfcore.model.network import KEYWORDS, MMSE_PRECODERS, PER_AP, PER_USER, with_noise

OF_FADING = {"serves", "realizations", "seed"}  # keywords of `fading_network`, beside those of `Network`


def resolved(arguments: dict[str, Any]) -> dict[str, Any]:
    """The caller's arguments, with each list that is given as text or as a file read."""
    found = {}
    for name, value in arguments.items():
        if name not in (*NAMES, *KEYWORDS, *OF_FADING, "noise_dbm"):
            raise ValueError(f"{name} is a keyword of neither the reader nor Network")
        is_list = name in (*PER_AP, *PER_USER, "tx_dbm", "serves") and isinstance(value, str)
        if is_list and value not in ("cyclic", "strongest", "none"):
            value = companions.read_list(name, value)
        found[name] = None if is_list and str(value) == "none" else value
    return _in_watts(found)


def _in_watts(keywords: dict[str, Any]) -> dict[str, Any]:
    """With `noise_dbm` as the noise of each direction that has none of its own."""
    dbm = keywords.pop("noise_dbm", None)
    return keywords if dbm is None else with_noise({}, dbm) | keywords


def add_beside(found: Gains, contents: Contents, precoder: str | None) -> None:
    """Give `found` the keywords of a network that the workspace holds."""
    stored, options = found.settings, found.options
    if found.antennas:
        stored["n_antennas"] = found.antennas
    named = names.settings(contents.beside)
    if names.BOOKS_GAINS in contents.beside or "R" in contents.beside and found.antennas:
        if contents.number("N"):  # elsewhere, N, p and D may be anything
            named = {"n_antennas": "N"} | named
        for keyword, name in names.BOOKS_POWERS.items():
            if options.over_noise and (power := contents.number(name)):  # times such a gain, it is an SNR
                stored[keyword] = power / 1000 if options.noise_unit == "mW" else power
        if "D" in contents.beside and (found.fading or precoder in MMSE_PRECODERS):
            named = {"serves": "D"} | named
    for keyword, name in named.items():
        value = contents.beside[name].array()
        stored[keyword] = value if keyword == "serves" else value.squeeze().tolist()
    if np.ndim(pilots := stored.get("pilots", 0)) and np.array(pilots).dtype.kind in "iuf":
        stored["pilots"] = np.array(pilots) - (np.min(pilots) > 0)  # MATLAB counts from 1
    found.settings = {} if options.ignore_settings else _in_watts(stored)


def combined(found: Gains, given: dict[str, Any]) -> dict[str, Any]:
    """The keywords for all drops and users of the file. `found.settings` keeps only those that are used."""
    stored = found.settings
    if "pilots" not in given and isinstance(stored.get("pilots"), np.ndarray):
        needed = stored["pilots"].max() + 1
        own = stored.setdefault("tau_p", max(needed, given.get("tau_p", 0)))
        if given.get("tau_p", own) != own:  # another length sets them aside
            del stored["pilots"]
    if given.keys() & {"antenna_power", "fronthaul_power"}:
        stored.pop("fixed_power", None)
    for name in given:
        stored.pop(name, None)
    keywords = stored | given
    if np.ndim(given.get("pilots", 0)):
        pilots = real_array("pilots", given["pilots"])
        keywords["pilots"] = pilots - (pilots.all() and pilots.max(initial=0) == keywords.get("tau_p", 5))
    return keywords


def in_words(stored: dict[str, Any]) -> str:
    """The settings by name, with the values of those that have only one."""
    return ", ".join(
        name if np.ndim(value) else f"{name} = {value}".removesuffix(".0") for name, value in stored.items()
    )


def of_drop(keywords: dict[str, Any], found: Gains, i: int, users: Indices) -> dict[str, Any]:
    """The keywords for the i-th drop that was read, and the `users` kept in it."""
    keywords = dict(keywords)
    for name in keywords.keys() & {*PER_AP, *PER_USER, "serves"}:
        value, is_matrix = keywords[name], name == "serves"
        if np.ndim(value) == (3 if is_matrix else 2):
            last = is_matrix or found.options.drops_last
            value = companions.of_drop(np.array(value), found.drops[i], found.drops_in_file, last)
        is_for_kept = np.shape(value) == users.shape and name not in found.settings
        if name not in PER_AP and np.shape(value)[-1:] == found.values.shape[2:] and not is_for_kept:
            value = np.asarray(value)[..., users]
        keywords[name] = value
    return keywords


def check(gain: Floats, keywords: dict[str, Any], found: Gains) -> None:
    """Stop if the keywords make no network. It is tried without the fading, which can take long."""
    plain = {"pilots": "cyclic"} | {name: keywords[name] for name in keywords.keys() - OF_FADING}
    if str(plain.get("precoder")) in MMSE_PRECODERS:
        plain["precoder"] = "mrt"
    if np.shape(keywords.get("serves", 0)) not in ((), gain.shape):
        raise ValueError(
            f"serves must be APs x users, {gain.shape}, got shape {np.shape(keywords['serves'])}"
        )
    try:
        Network(gain, **plain)
    except ValueError as error:
        if not found.settings:
            raise
        problem = (
            f"with the settings that it holds ({in_words(found.settings)}), {error}. An option overrides each"
        )
        raise FileError(problem, Fix("to leave them all out", ignore_settings=True)) from None
    if found.fading and found.antennas not in (0, keywords.get("n_antennas", found.antennas)):
        raise FileError(
            f"its fading is for {found.antennas} antennas, not {keywords['n_antennas']:g}", ONLY_GAINS
        )
