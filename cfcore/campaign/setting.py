"""A campaign's setting: everything that decides a drop's result, apart from its index and the method."""

import inspect
from typing import Any

import numpy as np

from cfcore import disk
from cfcore.allocation import Allocator
from cfcore.design.pilots import allowed_lengths
from cfcore.fading.check import FEWEST
from cfcore.fading.networks import random_network
from cfcore.fading.recipe import REALIZATIONS
from cfcore.model import Network, random_drop
from cfcore.model.checks import seconds, whole
from cfcore.model.network import KEYWORDS, MMSE_PRECODERS

Setting = dict[str, Any]

SEARCH = "search"  # as the value of `pilots`
FADING = ("spread_deg", "serves", "realizations")  # in a setting only if its networks have moments
DROP = {
    name: one.default for name, one in inspect.signature(random_drop).parameters.items() if name != "index"
}
_KNOWN = (*DROP, "se_range", "noise_dbm", *FADING, *KEYWORDS)
_PAPER_LENGTH = 5


def full_setting(
    time_limit: float | None = None, backend: str = "dual", admit: bool = False, **keywords: Any
) -> Setting:
    """Check the inputs and fill in every default, so that equal inputs give equal JSON."""
    for name in keywords:
        if name not in _KNOWN:
            raise ValueError(
                f"{name} is not a parameter of a random network; choose from {', '.join(_KNOWN)}"
            )
    given = {name: value for name, value in keywords.items() if value is not None}
    pilots = given.get("pilots")
    faded = "spread_deg" in given or "serves" in given or given.get("precoder") in MMSE_PRECODERS

    particular: Setting = {}
    if isinstance(pilots, str) and pilots != "cyclic":
        if pilots != SEARCH:
            raise ValueError(f"pilots must be one per user, 'cyclic' or 'search', got {pilots!r}")
        if faded:
            raise ValueError("pilots='search' needs the paper's model: no spread, clusters or MMSE precoder")
        net = random_network(**given | {"pilots": None, "tau_p": 1})
        particular = {"pilots": SEARCH, "tau_p": allowed_lengths(net, given.get("tau_p", _PAPER_LENGTH))}
    elif isinstance(given.get("tau_p"), range | list | tuple):
        raise ValueError(f"tau_p must be one length, unless pilots='search', got {given['tau_p']!r:.60}")
    elif faded:
        net = random_network(**given | {"realizations": FEWEST})  # enough to check the inputs
        particular = {name: given.get(name) for name in FADING}
        particular["realizations"] = whole("realizations", given.get("realizations", REALIZATIONS), FEWEST)
    else:
        net = random_network(**given)
    Allocator(net, backend)  # refuses an unknown or missing backend

    setting = {name: type(default)(given.get(name, default)) for name, default in DROP.items()}
    setting |= {name: _common(getattr(net, name)) for name in KEYWORDS}
    setting |= {
        "fixed_power_given": net.fixed_power_given,
        "pilots": None if pilots is None else net.pilots,
        "se_range": given.get("se_range"),
        "time_limit": seconds(time_limit),
        "backend": backend,
    }
    if admit not in (True, False):
        raise ValueError(f"admit must be True or False, got {admit!r:.60}")
    if admit:
        setting["admit"] = True
    if "se_range" in given:
        setting["se_target"] = None
    return disk.plain(setting | particular)


def _common(value: Any) -> Any:
    """One number in place of a vector of equal ones."""
    if np.ndim(value) and (value == value[0]).all():
        return value[0]
    return value


def is_designed(setting: Setting) -> bool:
    """Whether each drop's pilots are chosen by `design_pilots`, among the lengths in ``setting["tau_p"]``."""
    return setting["pilots"] == SEARCH


def network(setting: Setting, index: int, moments: bool = True) -> Network:
    """Drop number `index` of a setting. A search starts from five random pilots, or as near as it may."""
    given = {name: value for name, value in setting.items() if name in _KNOWN and value is not None}
    if "realizations" in setting and not moments:
        given = {name: value for name, value in given.items() if name not in (*FADING, "precoder")}
    if setting["fixed_power_given"] is False:  # so that it still follows the antennas after `replace`
        del given["fixed_power"]
    if is_designed(setting):
        del given["pilots"]
        given["tau_p"] = min(given["tau_p"], key=lambda length: abs(length - _PAPER_LENGTH))
    return random_network(index=index, **given)


def differences(saved: Setting, asked: Setting) -> list[str]:
    """The inputs that differ by more than rounding, in words. Where equal watts came from does not count."""
    return [
        f"{name} is {saved.get(name)!r:.40} there and {asked.get(name)!r:.40} here"
        for name in sorted({*saved, *asked} - {"fixed_power_given"})
        if not _same(saved.get(name), asked.get(name))
    ]


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, float) and isinstance(b, float):
        return abs(a - b) <= 1e-14 * abs(a)  # dBm to W rounds differently from one machine to the next
    return a == b
