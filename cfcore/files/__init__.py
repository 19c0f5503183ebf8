"""Networks from files as researchers save them, and results back to files."""

# `formats` lists what a file holds, and `workspace` chooses the gains among it. One of `matrix`, `links` and
# `arrays` labels them as `Gains`, by the `names` in the file or by the caller's `options`, and `units` turns
# them into linear gains. `reader` adds the settings and the fading. Whatever is in doubt stops the reading.
from cfcore.files.options import Options
from cfcore.files.reader import Reading, read, read_drops, read_network
from cfcore.files.saved import load, save

__all__ = ["Options", "Reading", "load", "read", "read_drops", "read_network", "save"]
