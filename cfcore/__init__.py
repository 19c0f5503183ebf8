"""Which access points of a cell-free massive MIMO network can sleep, and how the rest should transmit.

Equation numbers are those of Van Chien, Björnson and Larsson (2020), doi:10.1109/TWC.2020.3006083.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from cfcore.fading import fading_network, random_network
from cfcore.model import Moments, Network, random_drop, spectral_efficiency

if TYPE_CHECKING:
    from cfcore.admission import admit
    from cfcore.allocation import Solution, SolverError, allocate
    from cfcore.allocation.diagnosis import diagnose
    from cfcore.campaign import simulate, sweep
    from cfcore.campaign.yardstick import labels, score
    from cfcore.design.assessment import assess
    from cfcore.design.pilots import design_pilots
    from cfcore.design.plans import plan
    from cfcore.design.schedules import schedule
    from cfcore.files import load, read_network, save
    from cfcore.methods import METHODS, solve

__version__ = "0.4.0"

__all__ = [
    "METHODS",
    "Moments",
    "Network",
    "Solution",
    "SolverError",
    "admit",
    "allocate",
    "assess",
    "design_pilots",
    "diagnose",
    "fading_network",
    "labels",
    "load",
    "plan",
    "random_drop",
    "random_network",
    "read_network",
    "save",
    "schedule",
    "score",
    "simulate",
    "solve",
    "spectral_efficiency",
    "sweep",
]

# Loaded on first use, so that `import cfcore` needs NumPy alone.
_LAZY = {
    "allocation": ("Solution", "SolverError", "allocate"),
    "allocation.diagnosis": ("diagnose",),
    "methods": ("METHODS", "solve"),
    "admission": ("admit",),
    "design.pilots": ("design_pilots",),
    "design.plans": ("plan",),
    "design.assessment": ("assess",),
    "design.schedules": ("schedule",),
    "campaign": ("simulate", "sweep"),
    "campaign.yardstick": ("labels", "score"),
    "files": ("load", "read_network", "save"),
}


def __getattr__(name: str) -> Any:
    for module, names in _LAZY.items():
        if name in names:
            globals()[name] = getattr(import_module(f"cfcore.{module}"), name)
            return globals()[name]
    if not name.startswith("_") and find_spec(f"cfcore.{name}"):  # as in cf.files.read
        return import_module(f"cfcore.{name}")
    raise AttributeError(f"module 'cfcore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
