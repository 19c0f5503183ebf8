"""A load profile: one number for each period, perhaps beside its time."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from cfcore.files import cells, companions, names, table
from cfcore.files.errors import FileError
from cfcore.files.table import Table, table_of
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
    typed = cells.typed_numbers(place)
    if typed is not None:
        return Profile(_shares(table_of(typed).frame), hours or 24 / typed.size)
    with companions.opened(place) as (data, chosen):
        frame = _upright(data)
        times = table.dated(frame) + [
            name for name in names.find(names.PERIOD, frame) if name not in table.worded(frame)
        ]
        for name in set(names.saying("time|date|timestamp", frame)) - set(times):
            if frame[name].astype(str).str.contains(r"\d").all():
                raise FileError(
                    f"its column {name} holds times that cannot be read. Write them as 2024-03-01 18:00"
                )
        if not times and frame.shape[1] > 1 and table.counts(cells.numbers(frame.iloc[:, 0])):
            times = [frame.columns[0]]
        load = _shares(frame[chosen or _load_column(frame.drop(columns=times))])
        if (
            frame.shape[1] > len(times) + 1
            and times
            and frame.duplicated(times + names.saying("weekday", frame)).any()
        ):
            raise FileError("its times repeat, as for several zones. Keep the rows of one, or add them up")
        order, step, clock = _periods(frame[times]) if times and len(frame) > 1 else (slice(None), None, None)
        if not (hours or step) and names.saying("time(stamp)?", times):
            raise FileError("its times have no unit. Name one, as in time_s, or give a period's hours")
        return Profile(load[order], hours or step or 24 / load.size, clock if hours in (None, step) else None)


def _upright(data: Table | np.ndarray) -> pd.DataFrame:
    """The table with a row for each period."""
    if isinstance(data, np.ndarray):
        if data.squeeze().ndim > 2 or np.iscomplexobj(data):
            raise FileError(f"must hold a real load for each period, but has the shape {data.shape}")
        data = table_of(np.atleast_2d(data.squeeze()))
    frame = data.frame
    clocks = [name for name in frame if _CLOCK.fullmatch(name)]
    if len(clocks) > 1:  # a row for each day
        return table_of({"time": clocks * len(frame), "load": table.numbers(frame[clocks]).ravel()}).frame
    if len(frame) <= 2 < frame.shape[1] and not table.dated(frame):
        worded = table.worded(frame)
        columns = table_of(table.numbers(frame.drop(columns=worded)).T).frame
        return columns.set_axis(table.labels(frame[worded]), axis=1) if worded else columns
    return frame[:-1] if names.TOTAL.fullmatch(str(frame.iat[-1, 0])) else frame


def _load_column(frame: pd.DataFrame) -> list[str]:
    loads = [name for name in frame if name not in table.worded(frame)]
    loads = [name for name in loads if not names.INDEX.fullmatch(name)] or loads
    if len(loads) != 1:
        raise FileError(
            f"has {len(loads)} columns that could be the load. Choose with FILE:NAME: {', '.join(loads)}"
        )
    return loads


def _shares(column: pd.DataFrame) -> Floats:
    load = table.numbers(column).ravel()
    if (bad := ~(load >= 0) | np.isinf(load)).any():
        raise FileError(
            f"{table.place(column, int(bad.argmax()), 0)} is no load. A load is a number of at least 0"
        )
    if not load.any():
        raise FileError("the load is 0 in every period")
    fractions = load[load % 1 > 0]
    if fractions.size and 1 <= fractions.min() <= fractions.max() < 10 and load.max() >= 100:
        raise FileError(
            f"holds {fractions[0]:.3f} among loads of hundreds. Save them without marks for thousands"
        )
    return load / load.max()


def _periods(times: pd.DataFrame) -> tuple[Indices, float | None, float | None]:
    """The periods in order. If the times tell: their length in hours, and the hour at which they begin."""
    readings, has_unit = _in_hours(times)
    if has_unit and np.ptp(readings[0]) < 24:  # times of day may pass midnight, forwards or backwards
        moves = np.diff(readings[0], prepend=readings[0][0])
        readings[:0] = [readings[0][0] + way * np.cumsum(way * moves % 24) for way in (1, -1)]
    for time in sorted(readings, key=lambda time: np.ptp(time).round(2)):
        steps = np.diff(np.sort(time))
        if steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.02):
            step, start = (round(3600 * x) / 3600 for x in (steps.mean(), time.min()))
            return (time.argsort(), step, start % 24) if has_unit else (time.argsort(), None, None)
    raise FileError(
        f"its times in {', '.join(times)} are not all times, in equal steps. Periods must be equal"
    )


def _in_hours(times: pd.DataFrame) -> tuple[list[Floats], bool]:
    """The times, once with the month first in a date and once with the day, and whether they are hours."""
    dated = table.dated(times)
    numbered = times.drop(columns=dated)
    units = [
        next((hours for word, hours in _HOURS.items() if names.says(word, name)), 0) for name in numbered
    ]
    if not (dated or any(units)):
        return [table.numbers(numbered)[:, 0]], False
    hours = table.numbers(numbered) @ np.array(units, dtype=float)
    if not dated:
        return [hours], True
    stamps = [
        f"2000-01-01 {stamp}" if _CLOCK.fullmatch(stamp) else stamp for stamp in table.labels(times[dated])
    ]
    stamps = [re.sub(r"(?<=:\d\d)(Z|[-+]\d\d:?\d\d)$", "", stamp) for stamp in stamps]  # local time counts
    readings = []
    for dayfirst in (False,) if re.match(r"\d{4}", stamps[0]) else (False, True):
        moments = pd.to_datetime(stamps, format="mixed", dayfirst=dayfirst, errors="coerce")
        readings.append(hours + np.array((moments - moments.min().normalize()) / pd.Timedelta(hours=1)))
    return readings, True
