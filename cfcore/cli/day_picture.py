"""What `cfcore plan --plot` draws."""

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.ticker import MaxNLocator

from cfcore.cli.picture import label, labels_of, saved
from cfcore.cli.plan_report import KWH
from cfcore.files.saved import Record
from cfcore.model.checks import active_mask
from cfcore.plots import COLORS


def draw_day(path: str, day: Record) -> None:
    """Save a picture of the power through the day, above the APs that are on."""
    periods, n_aps = day["periods"], day["n_aps"]
    edges = day["hours"] * np.arange(len(periods) + 1)
    on = np.array([active_mask(period["active"], n_aps) for period in periods]).T
    used = on.any(axis=1).sum()
    shown = np.argsort(-on.sum(axis=1), kind="stable")[: max(used, 1)]
    names = labels_of(day["ap_names"], n_aps)
    with saved(path) as fig:
        top, bottom = fig.subplots(2, sharex=True, height_ratios=(2, 3))
        for key, name, color in [("all_on_power", "All APs on", "grey"), ("mean_power", "Schedule", "blue")]:
            watts = [period[key] for period in periods]
            top.stairs(watts, edges, baseline=None, label=name, color=COLORS[color], linewidth=1.8)
        title = f"{day['energy'] / KWH:.3f} kWh, against {day['all_on_energy'] / KWH:.3f} kWh with all on"
        top.set(title=title, ylabel="Mean total power (W)", ylim=(0, 1.25 * top.get_ylim()[1]))
        top.legend(ncols=2, loc="upper center", borderaxespad=0)
        colors = ListedColormap(["#F2F2F2", COLORS["blue"]])
        rows = np.arange(shown.size + 1) - 0.5
        lines = "white" if len(periods) <= 100 else "none"
        bottom.pcolormesh(edges, rows, on[shown], cmap=colors, vmin=0, vmax=1, edgecolors=lines, lw=0.3)
        label(bottom.yaxis, [names[m] for m in shown])
        bottom.set(xlabel="Hours from the first period", ylabel="AP (blue: on)", ylim=(rows[-1], rows[0]))
        bottom.set_title(f"APs that sleep all day are left out: {n_aps - used} of {n_aps}")
        bottom.xaxis.set_major_locator(MaxNLocator(9, steps=[1, 2, 3, 6, 10]))
        bottom.grid(False)
