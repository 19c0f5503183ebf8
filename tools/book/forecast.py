"""How long the drops behind some figures will take, from timing a few of them on this machine."""

import time
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from joblib import cpu_count

from cfcore.campaign.paper import STUDIES
from cfcore.campaign.records import run_chunk
from cfcore.campaign.setting import full_setting
from cfcore.model.checks import whole
from cfcore.model.network import PRECODERS
from tools.durations import duration

# The studies that a figure's chapter runs, each with both precoders.
BEHIND = {
    **dict.fromkeys(range(1, 7), ("small",)),
    7: ("convergence20", "convergence40"),
    **dict.fromkeys(range(8, 12), ("large", "mixed")),
}
_NOT_OF_THE_NETWORK = ("drops", "workers", "fresh", "example_seed", "example_drops")
_TRIAL = 1.0  # s for each study and precoder, but at least one drop and at most a tenth of them


def forecast(numbers: Iterable[int], settings: Mapping[str, Any]) -> str | None:
    """A sentence on the whole rerun, or None if every drop is stored. A bad setting is a ValueError."""
    drops, workers = (
        None if settings.get(name) is None else whole(name, settings[name]) for name in ("drops", "workers")
    )
    changes = {name: value for name, value in settings.items() if name not in _NOT_OF_THE_NETWORK}
    names = dict.fromkeys(name for number in numbers for name in BEHIND.get(number, ()))
    runs, total, seconds = 0, 0, 0.0
    for name, precoder in product(names, PRECODERS):
        plan = STUDIES[name]
        setting = full_setting(**plan.keywords(precoder, **changes))
        if settings.get("fresh") or not plan.is_stored(setting):
            count = drops or plan.quick
        else:
            count = (drops or 0) - plan.drops
        if count > 0:
            runs, total = runs + 1, total + count
            seconds += count * _seconds_per_drop(setting, plan.methods, max(1, count // 10))
    if not runs:
        return None
    workers = min(workers or cpu_count(), cpu_count())
    return (
        f"{total} drops to compute, in {runs} runs: roughly {duration(seconds / workers)} in all "
        f"on {workers} {'core' if workers == 1 else 'cores'}, and then the drawing."
    )


def _seconds_per_drop(setting: dict[str, Any], methods: Iterable[str], most: int) -> float:
    start, done = time.monotonic(), 0
    while not done or (done < most and time.monotonic() - start < _TRIAL):
        run_chunk(setting, {name: name for name in methods}, [done])
        done += 1
    return (time.monotonic() - start) / done
