"""How far a mean over random drops can be trusted."""

from typing import Any

import numpy as np


def half_width(values: Any) -> float:
    """Half the width of the mean's 95% interval, from Student's t distribution. NaN for a single value."""
    from scipy.special import stdtrit

    count = len(values)
    if count < 2:
        return np.nan
    return float(stdtrit(count - 1, 0.975) * np.std(values, ddof=1) / np.sqrt(count))


def paired_ratio(above: Any, below: Any) -> tuple[float, float]:
    """The ratio of two means over the same drops, and its standard error. NaN without two finite drops."""
    if len(below) < 2 or not np.isfinite([above, below]).all():
        return np.nan, np.nan
    ratio = np.mean(above) / np.mean(below)
    spread = np.std(above - ratio * below, ddof=1) / np.mean(below)
    return float(ratio), float(spread / np.sqrt(len(below)))
