"""Which APs stay on."""

from cfcore.selection.exhaustive import exhaustive
from cfcore.selection.searches import local_search, optimal
from cfcore.selection.sparsity import Trace, reweight
from cfcore.selection.switching import Bisection, Step, algorithm1, algorithm2, bisect, contribution, disjoint

__all__ = [
    "Bisection",
    "Step",
    "Trace",
    "algorithm1",
    "algorithm2",
    "bisect",
    "contribution",
    "disjoint",
    "exhaustive",
    "local_search",
    "optimal",
    "reweight",
]
