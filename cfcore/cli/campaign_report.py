"""What `cfcore simulate` prints and writes."""

import csv
import io
from pathlib import Path
from typing import Any

import numpy as np

from cfcore import disk
from cfcore.campaign.results import COLUMNS, Results
from cfcore.campaign.sweeps import Point
from cfcore.model.intervals import half_width

_TABLES = (
    {"n_active": "APs on", "transmit_power": "transmit (W)", "total_power": "total (W)"},
    {"iterations": "iterations", "final_objective": "objective (39)"},
)


def summary(point: Point, results: Results) -> str:
    """The setting, and each method's means."""
    heading = "{n_aps} APs, {n_users} users, {precoder}, seed {seed}".format(**results.setting)
    swept = "".join(f", {name}={value}" for name, value in point.items())
    lines = [f"{heading}{swept}: {results.note}"]
    if "realizations" in results.setting:
        lines.append(_fading(results.setting))
    if results.unserved > results.drops / 10 and "admit" not in results.setting:
        lines.append("With --admit, those drops serve as many of their users as they can.")
    if not results.served.any():
        return "\n".join(lines)
    if "tau_p" in results[results.methods[0]]:
        chosen = results.values(results.methods[0], "tau_p")
        lines.append(
            f"Pilots chosen for each drop: {chosen.mean():.1f} on average, {chosen.min()} to {chosen.max()}."
        )
    lines.append("Means, with the half-width of their 95% intervals:")
    for columns in _TABLES:
        methods = [method for method in results.methods if columns.keys() <= results[method].keys()]
        if methods:
            titles = "".join(f"{title:>18}" for title in columns.values())
            lines.append(f"\n{'method':15}{titles}    proved")
        for method in methods:
            means = "".join(f"{_mean(results.values(method, column)):>18}" for column in columns)
            proved = np.sum(results[method]["status"] == "optimal")
            lines.append(f"{method:15}{means}{proved:10}")
    return "\n".join(lines)


def _fading(setting: dict[str, Any]) -> str:
    text = "Uncorrelated fading"
    if setting["spread_deg"] is not None:
        text = f"Local scattering with {setting['spread_deg']:g} degrees of spread"
    if setting["serves"]:
        text += ", in clusters"
    if setting["precoder"] == "mrt":
        return f"{text}; moments in closed form."
    return f"{text}; moments from {setting['realizations']} channel draws for each drop."


def _mean(values: Any) -> str:
    if values.size == 1:
        return f"{values[0]:.2f}"
    return f"{values.mean():.2f} +- {half_width(values):.2f}"


def write_csv(grid: list[tuple[Point, Results]], path: Path) -> None:
    """A row for each setting, drop and method. A set of APs or users, or the pilots, share one cell."""
    rows = [row for point, results in grid for row in results.rows(**point)]
    swept = list(grid[0][0])
    found = {name for row in rows for name in row} - {"objective", "admitted", *swept}
    columns = ["method", *swept, *(name for name in COLUMNS if name in found)]
    if "served_share" in found:
        columns.append("left_out")
        rows = [row | {"left_out": ~row["admitted"]} for row in rows]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["drop", *columns])
    for row in rows:
        writer.writerow([row["index"], *(_cell(row.get(name, "")) for name in columns)])
    if is_stream(path):
        with path.open("ab") as stream:
            stream.write(text.getvalue().encode())
    else:
        disk.write(path, text.getvalue())


def _cell(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    numbers = np.flatnonzero(value) if value.dtype == bool else value
    return " ".join(map(str, numbers))


def is_stream(path: Path) -> bool:
    """Whether `path` is a pipe or a device, such as /dev/stdout, which is written to and not replaced."""
    return str(path).startswith(("/dev/std", "/dev/fd/")) or path.is_fifo() or path.is_char_device()
