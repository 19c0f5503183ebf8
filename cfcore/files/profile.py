"""A load profile: one number for each period, perhaps beside its time."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cfcore.files import companions, names
from cfcore.files.cells import typed_numbers
from cfcore.files.errors import FileError
from cfcore.files.table import Table, counts
from cfcore.model.checks import Floats, Indices

_CLOCK = re.compile(names.CLOCK, re.I)
_HOURS = {"days?": 24, "hours?|h|hr": 1, "minutes?|min": 1 / 60, "seconds?|sec|s|epoch|unix": 1 / 3600}


class Profile(NamedTuple):
    """Each period's share of the greatest load, and its hours. If the file tells: when the first begins."""

    load: Floats
    hours: float
    clock: float | None = None


def read_profile(place: str, hours: float | None = None) -> Profile:
    """The profile in ``72,54,36``, ``FILE`` or ``FILE:NAME``, in the order of its times.

    A period lasts so many `hours`, or else as its times say. Without either, the periods fill one day.
    """
    typed = typed_numbers(place)
    if typed is not None:
        return Profile(_shares(Table.of(typed[None])), hours or 24 / typed.size)
    with companions.opened(place) as (data, wanted):
        table = _upright(data)
        times = _time_columns(table)
        load = _shares(table.take(columns=[_load_column(table, times, wanted)]))
        order, step, clock = _periods(table, times, hours)
        if hours and hours != step:
            return Profile(load[order], hours)
        return Profile(load[order], step or 24 / load.size, clock)


def _shares(cells: Table) -> Floats:
    load = cells.values
    if (bad := ~(load >= 0) | np.isinf(load)).any():
        i, j = np.argwhere(bad)[0]
        raise FileError(f"{cells.place(i, j)}, {cells.cell(i, j)!r}, is no load. A load is at least 0")
    if not load.any():
        raise FileError("the load is 0 in every period")
    fractions = load[load % 1 > 0]
    if fractions.size and (fractions >= 1).all() and fractions.max() < 10 and (load >= 100).any():
        problem = f"holds {fractions[0]:.3f} among loads of hundreds, where the mark may part thousands"
        raise FileError(f"{problem}. Save the loads without such marks")
    return load.ravel() / load.max()


def _upright(data: Table | np.ndarray) -> Table:
    """The table with a row for each period."""
    import pandas as pd

    if isinstance(data, np.ndarray):
        if data.squeeze().ndim > 2 or np.iscomplexobj(data) or not data.size:
            raise FileError(f"must hold a real load for each period, but has the shape {data.shape}")
        data = Table.of(np.atleast_2d(data.squeeze()))
    clocks = [j for j, name in enumerate(data.names) if _CLOCK.fullmatch(name)]
    if len(clocks) > 1:  # a row for each day
        times = [data.names[j] for j in clocks] * data.rows.size
        frame = pd.DataFrame({"time": times, "load": data.take(columns=clocks).numbers().ravel()})
        return replace(Table.of_frame(frame), names=["time", "load"])
    if data.rows.size <= 2 < data.columns.size and not data.dated():
        named = int(data.is_word[-1, 0])
        return replace(
            Table.of(data.take(columns=slice(named, None)).numbers().T), names=data.column(0) * named
        )
    return data.take(slice(-1)) if names.TOTAL.fullmatch(data.cell(-1, 0)) else data


def _time_columns(table: Table) -> list[int]:
    """Those of dates, those named as times, and a first one that counts the rows."""
    named = names.find(f"days?|{names.PERIOD}", table.names)
    found = {*table.dated(), *(j for j in named if not table.is_word[:, j].all())}
    if not found and table.columns.size > 1 and counts(table.values[:, 0]):
        return [0]
    return sorted(found)


def _load_column(table: Table, times: list[int], wanted: str | None) -> int:
    loads = [
        j for j in range(table.columns.size) if j not in times and not np.isnan(table.values[:, j]).all()
    ]
    loads = [j for j in loads if not (table.names and names.INDEX.fullmatch(table.names[j]))]
    found = table.find(wanted) or loads
    if not found:
        raise FileError("holds no load beside the times")
    if len(found) > 1:
        among = ", ".join(table.names[j] if table.names else str(table.columns[j]) for j in found)
        raise FileError(
            f"has {len(found)} columns that could be the load. Choose with FILE:NAME among {among}"
        )
    days = [j for j, name in enumerate(table.names) if names.says("(week)?day", name)]
    if (
        times
        and table.groups(times + days).max() + 1 < table.rows.size
        and table.columns.size > len(times) + 1
    ):
        raise FileError(
            "its times repeat, as for several zones or cells. Keep the rows of one, or add them up"
        )
    return found[0]


def _periods(
    table: Table, times: list[int], hours: float | None
) -> tuple[Indices, float | None, float | None]:
    """The periods in order. If the times tell: their length in hours, and the hour at which they begin."""
    if not times or table.rows.size == 1:
        return np.arange(table.rows.size), None, None
    readings, has_unit = _in_hours(table, times)
    if not has_unit and not hours and names.saying("time(stamp)?", table.names):
        raise FileError(
            "its times have no unit. Name one in the header, as in time_s, or give a period's hours"
        )
    if np.ptp(readings[0]) < 24 and has_unit:  # times of day may pass midnight, forwards or backwards
        moves = np.diff(readings[0], prepend=readings[0][0])
        readings += [readings[0][0] + way * np.cumsum(way * moves % 24) for way in (1, -1)]
    odd = []
    for time in sorted(readings, key=lambda time: np.ptp(time).round(2)):
        order = time.argsort(kind="stable")
        steps = np.diff(time[order])
        uneven = (steps <= 0) | ~np.isclose(steps, np.sort(steps)[(steps.size - 1) // 2], rtol=0.02)
        if not uneven.any():
            step, start = (round(3600 * x) / 3600 for x in (steps.mean(), time.min() % 24))
            return (order, step, start % 24) if has_unit else (order, None, None)
        odd.append(order[1:][uneven])
    place = table.place(min(odd, key=len)[0], times[-1])
    raise FileError(f"{place} breaks the steps of the times. Periods must be equal")


def _in_hours(table: Table, times: list[int]) -> tuple[list[Floats], bool]:
    """The times, once with the month first in a date and once with the day, and whether they are hours."""
    import pandas as pd

    dated = [j for j in times if j in table.dated()]
    numbered = np.zeros(table.rows.size)
    has_unit = bool(dated)
    for j in set(times) - set(dated):
        name = table.names[j] if table.names else ""
        unit = next((hours for word, hours in _HOURS.items() if names.says(word, name)), 0)
        numbered += table.values[:, j] * (unit or len(times) == 1)
        has_unit = has_unit or bool(unit)
    readings = [numbered]
    if dated:
        stamps = [" ".join(cells) for cells in zip(*map(table.column, dated), strict=True)]
        stamps = [f"2000-01-01 {stamp}" if _CLOCK.fullmatch(stamp) else stamp for stamp in stamps]
        orders = [False] if re.match(r"\d{4}", stamps[0]) else [False, True]
        zoned = bool(re.search(r":\d\d([.,]\d+)?(Z|[-+]\d\d:?\d\d)$", stamps[0]))
        readings = []
        for dayfirst in orders:
            moments = pd.to_datetime(stamps, format="mixed", dayfirst=dayfirst, errors="coerce", utc=zoned)
            readings.append(
                numbered + np.array((moments - moments.min().normalize()) / pd.Timedelta(hours=1))
            )
    if (bad := ~np.isfinite(readings[0])).any():
        raise FileError(f"{table.place(int(bad.argmax()), times[-1])} is no time")
    return readings, has_unit
