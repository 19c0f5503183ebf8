"""A network's keywords: those stored beside the gains, under those of the caller."""

from typing import Any

import numpy as np

from cfcore.files import companions, names
from cfcore.files.channels import ONLY_GAINS
from cfcore.files.errors import FileError, Fix
from cfcore.files.gains import Gains
from cfcore.files.options import NAMES
from cfcore.files.workspace import Contents
from cfcore.model import Network, dbm_to_watts
from cfcore.model.checks import Floats, Indices, real_array
from cfcore.model.network import KEYWORDS, MMSE_PRECODERS, PER_AP, PER_USER

OF_FADING = {"serves", "realizations", "seed"}  # keywords of `fading_network`, beside those of `Network`
_WORDS = ("cyclic", "strongest", "none")


def resolved(arguments: dict[str, Any]) -> dict[str, Any]:
    """The caller's arguments, with each list that is given as text or as a file read."""
    if unknown := arguments.keys() - {*NAMES, *KEYWORDS, *OF_FADING}:
        raise ValueError(f"{min(unknown)} is a keyword of neither the reader nor Network")
    found = dict(arguments)
    for name in (*PER_AP, *PER_USER, "tx_dbm", "serves"):
        if isinstance(found.get(name), str) and found[name] not in _WORDS:
            values = companions.read_list(name, found[name])
            found[name] = values if name == "serves" else values.squeeze()
    return found


def add_beside(found: Gains, contents: Contents) -> None:
    """Give `found` the keywords of a network that the workspace holds."""
    options, stored = found.options, list(contents.beside)
    if options.ignore_settings:
        found.settings = {}
        return
    if contents.is_books:  # elsewhere, N, p and D may be anything
        if (antennas := contents.number("N")) is not None:
            found.settings["n_antennas"] = antennas
        for keyword, name in names.BOOKS_POWERS.items():
            if options.over_noise and (power := contents.number(name)):  # times such a gain, it is an SNR
                found.settings[keyword] = power / 1000 if options.noise_unit == "mW" else power
        clusters = contents.beside.get("D")
        if clusters and clusters.shape[:2] == found.values.shape[1:]:
            found.settings["D"] = clusters.array()
    for keyword, j in names.settings(stored).items():
        value = contents.beside[stored[j]].array()
        found.settings[keyword] = value if keyword == "serves" else value.squeeze().tolist()


def combined(found: Gains, given: dict[str, Any], is_saved: bool) -> dict[str, Any]:
    """The keywords for all drops and users of the file. What is taken from it gets a note."""
    stored = found.settings
    clusters = stored.pop("D", None)
    if clusters is not None and (found.fading or given.get("precoder") in MMSE_PRECODERS):
        stored.setdefault("serves", clusters)
    if "noise_dbm" in stored:
        noise = dbm_to_watts(float(real_array("noise_dbm", stored.pop("noise_dbm"), -300).max()))
        stored.update({"noise_ul": noise, "noise_dl": noise} | stored)
    if "pilots" in stored and "pilots" not in given:
        _fit_pilots(stored, given.get("tau_p"), is_saved)
    if given.keys() & {"antenna_power", "fronthaul_power"}:
        stored.pop("fixed_power", None)
    for name in given:
        stored.pop(name, None)
    if stored and not is_saved:
        found.notes.append(f"Taken from the file: {_words(stored)}.")
    keywords = stored | given
    if isinstance(keywords.get("serves"), str) and keywords["serves"] == "none":
        del keywords["serves"]
    pilots = given.get("pilots")
    if pilots is not None and not isinstance(pilots, str):
        pilots = np.atleast_1d(real_array("pilots", pilots))
        counts_from_one = pilots.min(initial=1) >= 1 and pilots.max(initial=0) == keywords.get("tau_p", 5)
        keywords["pilots"] = pilots - 1 if counts_from_one else pilots
    return keywords


def _fit_pilots(stored: dict[str, Any], tau_p: int | None, is_saved: bool) -> None:
    """Count the stored pilots from 0, and give them a length. Another `tau_p` sets them aside."""
    pilots = np.atleast_1d(stored["pilots"])
    if pilots.dtype.kind not in "iuf":
        return  # `check` stops at them
    if pilots.min() > 0 and not is_saved:
        pilots = pilots - 1
    stored["pilots"] = pilots
    has_room = tau_p is not None and "tau_p" not in stored and tau_p > pilots.max()
    stored.setdefault("tau_p", pilots.max() + 1)
    if tau_p not in (None, stored["tau_p"]) and not has_room:
        del stored["pilots"]


def _words(stored: dict[str, Any]) -> str:
    shown = []
    for name, value in stored.items():
        if np.ndim(value):
            shown.append(name)
        else:
            shown.append(
                f"{name} = {value:g}"
                if np.isreal(value) and not isinstance(value, str)
                else f"{name} = {value}"
            )
    return ", ".join(shown)


def of_drop(
    keywords: dict[str, Any], given: dict[str, Any], found: Gains, i: int, users: Indices
) -> dict[str, Any]:
    """The keywords for the i-th drop that was read, and the `users` kept in it."""
    keywords, in_file = dict(keywords), found.values.shape[2]
    for name in keywords.keys() & {*PER_AP, *PER_USER, "serves"}:
        value, is_matrix = keywords[name], name == "serves"
        if np.ndim(value) == (3 if is_matrix else 2):
            last = is_matrix or found.options.drops_last
            value = companions.of_drop(np.array(value), found.drops[i], found.drops_in_file, last)
        if name not in PER_AP and np.ndim(value):
            is_for_kept = name in given and not is_matrix and len(value) == users.size
            if np.shape(value)[-1] == in_file and not is_for_kept:
                value = np.asarray(value)[..., users]
        keywords[name] = value
    return keywords


def of_users(keywords: dict[str, Any], users: Indices) -> dict[str, Any]:
    """The keywords for some of the users that were kept."""
    return {
        name: np.asarray(value)[..., users] if name in (*PER_USER, "serves") and np.ndim(value) else value
        for name, value in keywords.items()
    }


def check(gain: Floats, keywords: dict[str, Any], found: Gains, given: dict[str, Any]) -> None:
    """Stop if the keywords make no network. It is tried without fading, which can take long."""
    plain = {"pilots": "cyclic"} | {name: keywords[name] for name in keywords.keys() - OF_FADING}
    if str(plain.get("precoder")) in MMSE_PRECODERS:
        plain["precoder"] = "mrt"
    elif "realizations" in given and not found.fading and "serves" not in keywords:
        raise ValueError("realizations has no use here: it goes with a file's fading or an MMSE precoder")
    if np.shape(keywords.get("serves")) not in ((), gain.shape):
        raise ValueError(
            f"serves must be APs x users, {gain.shape}, got shape {np.shape(keywords['serves'])}"
        )
    try:
        net = Network(gain, **plain)
    except ValueError as error:
        if not found.settings:
            raise
        raise FileError(
            f"with the settings that it holds ({_words(found.settings)}), {error}. An option overrides each",
            Fix("to leave them all out", ignore_settings=True),
        ) from None
    if found.fading and found.antennas and "n_antennas" in keywords and net.n_antennas != found.antennas:
        raise FileError(f"its fading is for {found.antennas} antennas, not {net.n_antennas}", ONLY_GAINS)
