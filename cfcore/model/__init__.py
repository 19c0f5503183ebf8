"""The network, random drops of it, and what given powers deliver and cost."""

from cfcore.model.drops import (
    Drop,
    path_gain_db,
    random_drop,
    shadowing_covariance,
    wrapped_distance,
)
from cfcore.model.formulas import (
    estimate_variance,
    interference_gain,
    sinr,
    spectral_efficiency,
    total_power,
    uncorrelated_moments,
)
from cfcore.model.moments import Moments
from cfcore.model.network import Network, dbm_to_watts

__all__ = [
    "Drop",
    "Moments",
    "Network",
    "dbm_to_watts",
    "estimate_variance",
    "interference_gain",
    "path_gain_db",
    "random_drop",
    "shadowing_covariance",
    "sinr",
    "spectral_efficiency",
    "total_power",
    "uncorrelated_moments",
    "wrapped_distance",
]
