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
