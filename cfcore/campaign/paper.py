"""The studies of Section V, and two more test sets: stored, or computed for other parameters."""

from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np

from cfcore import baselines, stored
from cfcore.allocation import SolverError
from cfcore.campaign.migration import with_sets
from cfcore.campaign.records import POWERS, TRACE, run_chunk
from cfcore.campaign.results import Results
from cfcore.campaign.setting import Setting, differences, full_setting
from cfcore.campaign.simulation import Campaign, Methods, by_name, run
from cfcore.campaign.tables import Table
from cfcore.model import dbm_to_watts
from cfcore.model.checks import Floats, Mask, scalar
from cfcore.model.network import PRECODERS

__all__ = ["study"]


@dataclass(frozen=True)
class Study:
    """One experiment: `drops` are stored for each of `methods`, and `quick` are computed otherwise."""

    n_aps: int
    n_users: int
    methods: tuple[str, ...]
    quick: int
    drops: int = 5000
    mixed: bool = False
    noise_dbm: float = -92.0
    max_power: float = 1.0
    extra: dict[str, int] = field(default_factory=dict)  # further methods, and their stored drops
    limits: dict[str, int] = field(default_factory=dict)  # s for a stored drop, which then keeps its bounds
    precoders: tuple[str, ...] = PRECODERS
    network: dict[str, Any] = field(default_factory=dict)  # what else differs from Section V

    @property
    def stored(self) -> dict[str, int]:
        """How many drops of each method the book's data holds."""
        return dict.fromkeys(self.methods, self.drops) | self.extra

    def keywords(self, precoder: str, **changes: Any) -> dict[str, Any]:
        """The study as keywords of `simulate`. A change to None is no change."""
        own: dict[str, Any] = {"n_aps": self.n_aps, "n_users": self.n_users, "max_power": self.max_power}
        given = {name: value for name, value in changes.items() if value is not None}
        if "noise_dbm" not in given:
            noise = dbm_to_watts(self.noise_dbm)
            own |= {"noise_ul": noise, "noise_dl": noise}
        if self.mixed and "se_range" not in given:
            highest = scalar("se_target", given.pop("se_target", 2.0))
            own["se_range"] = (highest / 2, highest)
        return own | self.network | given | {"precoder": precoder}

    def is_stored(self, setting: Setting) -> bool:
        """Whether the book's data was made with this setting."""
        precoder = setting["precoder"]
        return precoder in self.precoders and not differences(
            full_setting(**self.keywords(precoder)), setting
        )


_HEURISTICS = ("all_on", "disjoint", "algorithm2", "algorithm1")
STUDIES = {
    "small": Study(20, 20, (*_HEURISTICS, "optimal"), quick=200, extra={"local_search": 5000}),
    "convergence20": Study(20, 20, (TRACE,), quick=200),
    "convergence40": Study(40, 20, (TRACE,), quick=200),
    "large": Study(
        50, 40, _HEURISTICS, quick=100, extra={"local_search": 1000, "optimal": 30}, limits={"optimal": 600}
    ),
    "mixed": Study(50, 40, _HEURISTICS, quick=100, mixed=True, extra={"local_search": 200}),
}
# The paper does not state its noise power, so each study is repeated at two others on fewer drops.
STUDIES |= {
    f"{name}{dbm}dBm": replace(base, noise_dbm=float(dbm), drops=300, quick=base.quick // 5, extra={})
    for dbm in (-94, -96)
    for name, base in STUDIES.items()
}
# Its transmit powers look like those of a looser limit than the 1 W that it states.
STUDIES |= {
    f"small-{watts}W": Study(20, 20, _HEURISTICS, quick=40, drops=1000, max_power=watts, extra=extra)
    for watts, extra in {2: {}, 3: {"optimal": 500}, 4: {}}.items()
}
# Beyond the paper: the other rules and test sets of `cfcore.score`.
_RULES = [rule.__name__ for rule in baselines.RULES]
_RANKED = (*_HEURISTICS, *_RULES, "local_search", "optimal")
STUDIES["small"].extra.update(dict.fromkeys(_RULES, 200))
STUDIES["large"].extra.update(dict.fromkeys(_RULES, 30))
_SCATTERING = {"spread_deg": 15, "realizations": 1000}
_FOUR = {"n_antennas": 4, "side": 500}
STUDIES["correlated"] = Study(20, 20, _RANKED, quick=20, drops=100, precoders=("lmmse",), network=_SCATTERING)
STUDIES["four_antennas"] = Study(30, 8, _RANKED, quick=40, drops=200, precoders=("mrt",), network=_FOUR)

_INPUTS = ("n_aps", "n_users", "mixed", "noise_dbm", "max_power")


@cache
def _setting(precoder: str, time_limit: float | None = None, **inputs: Any) -> Setting:
    fields = {name: inputs.pop(name) for name in _INPUTS}
    return full_setting(time_limit, **Study(methods=(), quick=0, **fields).keywords(precoder, **inputs))


def _drop(index: int, method: str, **inputs: Any) -> dict[str, Any]:
    """A stored row. Only an optimum keeps its set of APs."""
    table = run_chunk(_setting(**inputs), {method: method}, [index])[method]
    if error := table["error"][0]:
        raise SolverError(f"{method} failed on drop {index} of {inputs}: {error}")
    return {name: column[0] for name, column in table.items() if name != "active" or method == "optimal"}


def _total(table: Table) -> Floats:
    return table["transmit_power"] + table["hardware_power"]


def _within(name: str, room: float | None, old: Table, new: Table) -> Mask:
    """Whether a column agrees within `room`, or without that within 1e-5 of the drop's total power."""
    atol = 1e-5 * np.nan_to_num(_total(old), posinf=0) if room is None else room
    return np.isclose(old[name], new[name], rtol=0, atol=atol)


def _overlap(old: Table, new: Table) -> Mask:
    """Whether each lower bound is below both totals. No more is sure of proofs that may have been stopped."""
    least = np.minimum(_total(old), _total(new))
    return np.maximum(old["lower_bound"], new["lower_bound"]) <= least * (1 + 1e-5)


# How far a fresh sample may differ from the stored drops. Statuses and numbers of APs must be equal.
# Another processor may end an iteration one step sooner or later. 2e-3 is twice the tolerance of (43).
_TOLERANCE: dict[str, Any] = {
    "transmit_power": partial(_within, "transmit_power", None),
    "lower_bound": partial(_within, "lower_bound", None),
    "objective": partial(_within, "objective", 2e-3),
    "final_objective": partial(_within, "final_objective", 2e-3),
    "iterations": partial(_within, "iterations", 1),
    "seconds": None,
}


def declare(name: str, precoder: str, method: str) -> stored.Result:
    """The stored drops of one method in one study."""
    plan = STUDIES[name]
    inputs = {key: getattr(plan, key) for key in _INPUTS} | plan.network
    result = stored.Result(
        f"{name}-{precoder}/{method}",
        _drop,
        over={"index": range(plan.stored[method])},
        given={"method": method, "precoder": precoder} | inputs,
        sample=2 if plan.network or method in _RULES else 20,
        tolerance=_TOLERANCE,
    )
    if method not in plan.limits:
        return result
    rules = dict.fromkeys(["status", "seconds", "n_active", "active", *POWERS]) | {"lower_bound": _overlap}
    given = {**result.given, "time_limit": plan.limits[method]}
    return replace(result, given=given, sample=3, quick={"time_limit": 1}, tolerance=rules)


RESULTS = [
    declare(name, precoder, method)
    for name, plan in STUDIES.items()
    for precoder in plan.precoders
    for method in plan.stored
]


def study(
    name: str,
    precoder: str = "mrt",
    *,
    methods: Methods | None = None,
    drops: int | None = None,
    workers: int | None = None,
    fresh: bool = False,
    **changes: Any,
) -> Results:
    """The per-drop results behind one of the paper's figures. Nothing is written.

    Parameters
    ----------
    name : str
        ``"small"`` (Figures 1-6), ``"convergence20"`` and ``"convergence40"`` (Figure 7), ``"large"``
        (Figures 8-9) or ``"mixed"`` (Figures 10-11). Each has 5000 stored drops. Add ``-94dBm`` or
        ``-96dBm`` for the noise study, which has 300. ``"small-2W"``, ``"small-3W"`` and ``"small-4W"``
        raise each AP's power limit, and have 1000 (and 500 optima at 3 W). :func:`~cfcore.score` describes
        ``"correlated"`` and ``"four_antennas"``.
    precoder : str
        ``"mrt"`` and ``"fzf"`` are stored.
    methods : list, or dict by name, optional
        As in :func:`~cfcore.simulate`, and by default those in the paper's figure. The published rules are
        stored for 200 small and 30 large drops. ``"local_search"`` is stored too, for 5000 small, 1000 large
        and 200 mixed drops. So is ``"optimal"`` for 30 large drops, whose proofs had 600 s each and keep
        their bounds if that was too little. There, each further proof can take minutes.
    drops : int, optional
        By default all that are stored, or if they have to be computed, 200 with 20 users and 100 with 40.
        The studies of noise and power limits compute a fifth as many.
    workers : int, optional
        By default one per core.
    fresh : bool
        Compute even what is stored.
    **changes
        Any keyword of :func:`~cfcore.random_network`, such as `seed`, `noise_dbm` or `n_antennas`. If one
        changes the setting, every drop is computed. In ``"mixed"``, targets are uniform between half of
        `se_target` and all of it.

    Examples
    --------
    >>> study("small", "fzf", methods=["all_on"], drops=2, workers=1).values("all_on", "n_active")
    array([20, 20])
    """
    if name not in STUDIES:
        raise ValueError(f"name must be one of {', '.join(STUDIES)}, got {name!r}")
    if fresh not in (True, False):
        raise ValueError(f"fresh must be True or False, got {fresh!r}")
    plan = STUDIES[name]
    named = by_name(plan.methods if methods is None else methods)
    setting = full_setting(**plan.keywords(precoder, **changes))
    saved = {}
    if not fresh and plan.is_stored(setting):
        for method in plan.stored:
            result = declare(name, precoder, method)
            if named.get(method) == method and (table := stored.load(result.name, **result.parameters)):
                saved[method] = [with_sets(table, plan.n_aps)]
    if drops is None:
        drops = min(plan.stored[method] for method in saved) if saved.keys() == named.keys() else plan.quick
    campaign = Campaign(setting, named, drops)
    campaign.job.tables |= saved
    return run([campaign], workers=workers)[0]
