"""The paper's eleven figures with their stored curves, as lab/rerun/figure.js reads them."""

from typing import Any

import numpy as np

from cfcore.campaign.paper import study
from cfcore.model.network import PRECODER_NAMES, PRECODERS
from cfcore.plots import COLORS, STYLES

CONVERGENCE = 7
#: Each other figure's study, precoder and column.
COMPARISONS = {
    1: ("small", "mrt", "transmit_power"),
    2: ("small", "fzf", "transmit_power"),
    3: ("small", "mrt", "total_power"),
    4: ("small", "fzf", "total_power"),
    5: ("small", "mrt", "n_active"),
    6: ("small", "fzf", "n_active"),
    8: ("large", "mrt", "total_power"),
    9: ("large", "fzf", "total_power"),
    10: ("mixed", "mrt", "total_power"),
    11: ("mixed", "fzf", "total_power"),
}
NAMES = {f"fig{number:02}" for number in (*COMPARISONS, CONVERGENCE)}
DROPS = 200  # that a rerun starts with
QUANTILES = np.linspace(0, 1, 101)


def _summary(values: np.ndarray, points: np.ndarray) -> dict[str, Any]:
    return {
        "served": values.size,
        "mean": float(values.mean()),
        "error": float(values.std(ddof=1) / np.sqrt(values.size)),
        "points": [float(f"{point:.4g}") for point in points],
    }


def _comparison(name: str, precoder: str, column: str) -> dict[str, Any]:
    results, curves = study(name, precoder), []
    for method in results.methods:
        values = results.values(method, column)
        curve = {
            "label": STYLES[method]["label"],
            "method": method,
            "color": STYLES[method]["color"],
            "fixed": {"precoder": precoder, "mixed": name == "mixed"},
            "stored": _summary(values, np.quantile(values, QUANTILES)),
        }
        curves.append(curve)
    defaults = {"n_aps": results.setting["n_aps"], "n_users": results.setting["n_users"], "drops": DROPS}
    return {"column": column, "defaults": defaults, "curves": curves}


def _convergence() -> dict[str, Any]:
    curves = []
    for n_aps, color in ((20, "blue"), (40, "orange")):
        for precoder in PRECODERS:
            label = PRECODER_NAMES[precoder]
            results = study(f"convergence{n_aps}", precoder)
            objective = results.values("theorem1", "objective")
            curve = {
                "label": f"{n_aps} APs, {label}",
                "method": "theorem1",
                "color": COLORS[color],
                "fixed": {"n_aps": n_aps, "precoder": precoder},
                "stored": _summary(objective[:, -1], objective.mean(axis=0)),
            }
            curves.append(curve)
    defaults = {"n_users": results.setting["n_users"], "drops": DROPS}
    return {"column": "objective", "defaults": defaults, "curves": curves}


def figures() -> dict[int, dict[str, Any]]:
    """By number."""
    found = {number: _comparison(*plan) for number, plan in COMPARISONS.items()}
    found[CONVERGENCE] = _convergence()
    return {number: figure | {"number": number} for number, figure in found.items()}
