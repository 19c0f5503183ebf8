"""Each number that the paper's Section V prints, beside our estimate of it. Chapter 10 explains the rule."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from cfcore.campaign.records import TRACE
from cfcore.campaign.results import Results
from cfcore.model.checks import Floats, Indices
from cfcore.model.network import PRECODER_NAMES, PRECODERS

__all__ = ["Comparison", "Estimates", "compare"]

NAMES = {precoder: PRECODER_NAMES[precoder] for precoder in PRECODERS}
LABELS = {
    "all_on": "all on",
    "optimal": "optimum",
    "algorithm1": "Algorithm 1",
    "algorithm2": "Algorithm 2",
    "disjoint": "disjoint",
}
TRANSMIT = "transmit_power"
RESAMPLES = 500

Row = tuple[str, str, Floats]


class Comparison(NamedTuple):
    """A number as the paper `printed` it, and our `estimates`: first from the drops, then from resamples."""

    figures: str
    what: str
    printed: str
    estimates: Floats

    @property
    def paper(self) -> float:
        return float(self.printed.lstrip("<> "))

    @property
    def ours(self) -> float:
        return float(self.estimates[0])

    @property
    def interval(self) -> Floats:
        """The 95% bootstrap interval of ours."""
        return np.percentile(self.estimates[1:], [2.5, 97.5])

    @property
    def verdict(self) -> str:
        """One of agrees, close and differs. A count of iterations follows our tolerance, so it gets none."""
        if self.what.startswith("Iterations"):
            return "not counted"
        half_digit = 0.5 / 10 ** len(self.printed.partition(".")[2])
        least = -np.inf if self.printed.startswith("<") else self.paper
        most = np.inf if self.printed.startswith(">") else self.paper
        if least == most:
            least, most = least - half_digit, most + half_digit
        low, high = self.interval
        if low <= most and least <= high:
            return "agrees"
        return "close" if abs(self.ours - self.paper) <= 0.1 * self.paper else "differs"


@cache
def _picks(n: int) -> Indices:
    """Row 0 lists the n drops. Every other row draws n of them with replacement."""
    return np.vstack([np.arange(n), np.random.default_rng(0).integers(n, size=(RESAMPLES, n))])


class Estimates:
    """Statistics of the studies ``load(name, precoder)``, on their drops and on each resample of them."""

    def __init__(self, load: Callable[[str, str], Results]) -> None:
        self.load = cache(load)

    def values(self, name: str, precoder: str, method: str, column: str = "total_power") -> Floats:
        """(resamples, drops), and NaN where a drop cannot be served. Of an objective, its first value."""
        results = self.load(name, precoder)
        if results.served.sum() < 2:
            raise ValueError(f"too few drops can be served in this setting: {results.note}")
        values = results[method][column].reshape(results.drops, -1)[:, 0]
        return np.where(results.served, values, np.nan)[_picks(results.drops)]

    def mean(self, name: str, precoder: str, method: str, column: str = "total_power") -> Floats:
        return np.nanmean(self.values(name, precoder, method, column), axis=1)

    def percentiles(self, name: str, precoder: str, method: str, column: str = "total_power") -> Floats:
        ordered = np.sort(self.values(name, precoder, method, column))  # NaN goes last
        places = np.isfinite(ordered).sum(axis=1)[:, None] * np.arange(100) // 100
        return np.take_along_axis(ordered, places, axis=1)

    def ratio(self, name: str, precoder: str, above: str, below: str) -> Floats:
        return self.mean(name, precoder, above) / self.mean(name, precoder, below)

    def widest_gap(self, name: str, precoder: str, better: str, worse: str) -> Floats:
        """Between two CDFs, from the 1st to the 99th percentile, in %."""
        ratios = self.percentiles(name, precoder, better) / self.percentiles(name, precoder, worse)
        return 100 * (1 - ratios[:, 1:].min(axis=1))

    def fzf_below_mrt(self, method: str) -> Floats:
        """In transmit power, on the drops that both precoders can serve, in %."""
        mrt, fzf = (self.values("small", precoder, method, TRANSMIT) for precoder in NAMES)
        both = np.isfinite(mrt + fzf)
        return 100 * (1 - fzf.sum(axis=1, where=both) / mrt.sum(axis=1, where=both))


def compare(load: Callable[[str, str], Results]) -> dict[str, Comparison]:
    """Every comparison by name, for the studies that ``load(name, precoder)`` returns, as `study` does."""
    ours = Estimates(load)
    groups = {
        "Figures 1, 2": _transmit_power,
        "Figures 3, 4": _total_power,
        "Figures 5, 6": _active_aps,
        "Figure 7": _convergence,
        "Figures 8, 9": _large,
        "Figures 10, 11": _mixed,
    }
    return {row[0]: Comparison(figures, *row) for figures, rows in groups.items() for row in rows(ours)}


def _transmit_power(ours: Estimates) -> Iterator[Row]:
    mean = {method: ours.mean("small", "mrt", method, TRANSMIT) for method in LABELS}
    for method, printed in zip(LABELS, ["1.8", "6.4", "7", "7", "11.8"], strict=True):
        yield f"Transmit, {LABELS[method]}, MRT (W)", printed, mean[method]
    yield "Transmit, disjoint, F-ZF (W)", "10.2", ours.mean("small", "fzf", "disjoint", TRANSMIT)
    yield "Transmit, optimum ÷ all on, MRT", "3.6", mean["optimal"] / mean["all_on"]
    fifth = {method: ours.percentiles("small", "mrt", method, TRANSMIT)[:, 5] for method in LABELS}
    yield "5th percentile, all on, MRT (W)", "0.3", fifth["all_on"]
    for method, printed in {"optimal": "8.5", "algorithm1": "4", "algorithm2": "4", "disjoint": "4"}.items():
        yield f"5th percentile, {LABELS[method]} ÷ all on", printed, fifth[method] / fifth["all_on"]
    lower = {method: ours.fzf_below_mrt(method) for method in LABELS}
    yield "F-ZF below MRT, all on (%)", "3", lower["all_on"]
    yield "F-ZF below MRT, most of any method (%)", "12", np.max(list(lower.values()), axis=0)


def _total_power(ours: Estimates) -> Iterator[Row]:
    for (precoder, name), saving, gap in zip(NAMES.items(), ["49", "55"], ["17", "20"], strict=True):
        yield f"All on, {name} (W)", "102", ours.mean("small", precoder, "all_on")
        yield (
            f"Optimum saves, {name} (%)",
            saving,
            100 - 100 * ours.ratio("small", precoder, "optimal", "all_on"),
        )
        for method, printed in {"algorithm1": gap, "algorithm2": "27"}.items():
            above = 100 * ours.ratio("small", precoder, method, "optimal") - 100
            yield f"{LABELS[method]} above optimum, {name} (%)", printed, above
    widest = ours.widest_gap("small", "mrt", "algorithm1", "disjoint")
    yield "Algorithm 1 below disjoint, widest gap, MRT (%)", "59", widest


def _active_aps(ours: Estimates) -> Iterator[Row]:
    counts = {"optimal": "9.1", "algorithm1": "10.8", "algorithm2": "11.3", "disjoint": "11.3"}
    on = {method: ours.mean("small", "mrt", method, "n_active") for method in counts}
    for method, printed in counts.items():
        yield f"APs on, {LABELS[method]}, MRT", printed, on[method]
    yield "APs on, optimum, F-ZF", "7.8", ours.mean("small", "fzf", "optimal", "n_active")
    yield "APs asleep, optimum, MRT (%)", "> 55", 100 * (1 - on["optimal"] / 20)


def _convergence(ours: Estimates) -> Iterator[Row]:
    for size, printed in {20: "20", 40: "32"}.items():
        for precoder, name in NAMES.items():
            first, last, iterations = (
                ours.mean(f"convergence{size}", precoder, TRACE, column)
                for column in ("objective", "final_objective", "iterations")
            )
            yield f"Decrease of the penalty, {size} APs, {name} (%)", printed, 100 * (1 - last / first)
            yield f"Iterations, {size} APs, {name}", "< 15", iterations


def _large(ours: Estimates) -> Iterator[Row]:
    for (precoder, name), printed in zip(NAMES.items(), ["2.3", "2.5"], strict=True):
        yield f"All on, 50 APs, {name} (W)", "261", ours.mean("large", precoder, "all_on")
        yield f"All on ÷ Algorithm 1, {name}", printed, ours.ratio("large", precoder, "all_on", "algorithm1")
        widest = ours.widest_gap("large", precoder, "algorithm1", "algorithm2")
        yield f"Algorithm 1 below 2, widest gap, {name} (%)", "10", widest


def _mixed(ours: Estimates) -> Iterator[Row]:
    for precoder, name in NAMES.items():
        yield (
            f"Mixed, all on ÷ Algorithm 1, {name}",
            "3",
            ours.ratio("mixed", precoder, "all_on", "algorithm1"),
        )
        above = 100 * ours.ratio("mixed", precoder, "algorithm2", "algorithm1") - 100
        yield f"Mixed, Algorithm 2 above 1, {name} (%)", "2", above
