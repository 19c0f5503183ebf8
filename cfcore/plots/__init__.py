"""Pictures of networks and results, with one colour and line style for each method."""

from cfcore.plots.files import save_figure
from cfcore.plots.maps import map_steps, network_map, power_matrix
from cfcore.plots.results import cdf, means
from cfcore.plots.style import COLORS, MARKERS, STYLES, pilot_color, use_style

__all__ = [
    "COLORS",
    "MARKERS",
    "STYLES",
    "cdf",
    "map_steps",
    "means",
    "network_map",
    "pilot_color",
    "power_matrix",
    "save_figure",
    "use_style",
]
