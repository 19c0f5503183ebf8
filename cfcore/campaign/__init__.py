"""Many random drops: in parallel, saved as they go, and resumable."""

from cfcore.campaign.results import Failure, Results
from cfcore.campaign.simulation import simulate
from cfcore.campaign.sweeps import sweep

__all__ = ["Failure", "Results", "simulate", "sweep"]
