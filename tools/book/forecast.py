"""How many drops of the paper's figures fit into a short wait, from timing a few of them on this machine."""

import time
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, NamedTuple

from cfcore.campaign.paper import STUDIES
from cfcore.campaign.records import run_chunk
from cfcore.campaign.setting import full_setting
from cfcore.model.checks import whole
from cfcore.model.network import PRECODERS
from cfcore.progress import reporting, silenced
from cfcore.selection.searches import cores
from tools.durations import duration
from tools.lab.figures import COMPARISONS, CONVERGENCE

#: The studies and precoders behind each of the paper's figures.
BEHIND = {str(number): [(name, precoder)] for number, (name, precoder, _) in COMPARISONS.items()}
BEHIND[str(CONVERGENCE)] = list(product(["convergence20", "convergence40"], PRECODERS))
WAIT = 70.0  # s of computing, unless more drops are asked for
_NOT_OF_THE_NETWORK = ("drops", "workers", "fresh", "precoder")
_TRIAL = 0.5  # s for each study and precoder, but at least one drop


class Forecast(NamedTuple):
    drops: int
    sentence: str


def forecast(numbers: Iterable[str], settings: Mapping[str, Any]) -> Forecast | None:
    """The drops of a rerun, or None if all are stored. A bad setting is a ValueError."""
    drops = None if settings.get("drops") is None else whole("drops", settings["drops"], 2)
    workers = cores(settings.get("workers"))
    changes = {name: value for name, value in settings.items() if name not in _NOT_OF_THE_NETWORK}
    costs, known, usual = [], 0, 0
    for name, precoder in dict.fromkeys(run for number in numbers for run in BEHIND.get(number, ())):
        plan = STUDIES[name]
        setting = full_setting(**plan.keywords(settings.get("precoder", precoder), **changes))
        known = plan.drops if plan.is_stored(setting) and not settings.get("fresh") else 0
        if not known or (drops or 0) > known:
            costs.append(_seconds_per_drop(setting, plan.methods) / workers)
            usual = plan.quick
    if not costs:
        return None
    drops = drops or max(2, min(usual, int(WAIT / sum(costs))))
    wait = duration(max((drops - known) * sum(costs), 1))
    where = "1 core" if workers == 1 else f"{workers} cores"
    return Forecast(drops, f"{drops} drops take roughly {wait} on {where}. For another number, set drops.")


def _seconds_per_drop(setting: dict[str, Any], methods: Iterable[str]) -> float:
    start, done = time.monotonic(), 0
    with reporting(lambda: "Timing a first drop", shown=True), silenced():
        while not done or time.monotonic() - start < _TRIAL:
            run_chunk(setting, {name: name for name in methods}, [done])
            done += 1
    return (time.monotonic() - start) / done
