"""What a caller can say about a file. The flags of `cfcore solve` and `cfcore plan` are made from this."""

from dataclasses import dataclass, fields
from typing import Any, Literal, get_args, get_origin

import numpy as np


@dataclass(frozen=True)
class Options:
    """The keywords of :func:`~cfcore.read_network` that describe the file.

    Without them, the names in the file decide. A list may also be text with commas.

    Parameters
    ----------
    unit : str, optional
        What the numbers are: a gain, a path loss or a received power. Unless a name says otherwise, they are
        linear gains.
    tx_dbm : scalar or (M,)
        For a received power: what the APs sent in the measurement, in dBm.
    over_noise : bool
        The gains are already divided by the downlink noise.
    noise_unit : "W" or "mW"
        The unit of that noise. A gain in dB minus a noise in dBm is mW.
    strong_gains : bool
        Accept losses under 20 dB, as in a network that has been scaled.
    missing : list of numbers or words, optional
        What means "not heard", such as 100 or -101. nan covers empty cells, and none accepts a weakest value
        that fills many cells.
    variable : str, optional
        The variable or sheet that holds the gains.
    users_in : "columns" or "rows"
        Where a matrix has its users. Unless its names say otherwise, they are in the columns.
    axes : list of str, optional
        What each axis of an array is: ap, user (or y, x), drop, antenna, sample or path.
    drop : int, optional
        Which matrix of a stack, or which time of a table, from 0.
    drop_axis : "first" or "last"
        Where a stack of matrices has its drops. By default they are first.
    users : indices, names, slice or Boolean mask, optional
        The users to keep, counted from 0: such as 0:20, 3,7,9, names, or reached for those whom some AP
        reaches.
    ap_column : list of names or numbers from 1, optional
        In a table with one link per row, the column that names the AP.
    user_column : list of names or numbers from 1, optional
        The column that names the user, or several such as x,y.
    gain_column : list of names or numbers from 1, optional
        The column of gains. In a matrix, all the columns to keep.
    time_column : list of names or numbers from 1, optional
        The column that tells the drops apart.
    average : bool
        Replace repeated links, or rows of the same name, by their mean power.
    paths : bool
        The rows of one link are its paths, which add up.
    angle_unit : "deg" or "rad"
        The unit of the paths' angles, if their names do not tell.
    ignore_columns : list of names or numbers from 1, optional
        Columns that hold no gains, such as 1-3. none keeps those that look like times or coordinates.
    ignore_rows : list of names or numbers from 1, optional
        The same for rows.
    header : bool, optional
        Whether a table's first row holds names.
    index : bool, optional
        Whether a table's first column holds names.
    separator : str, optional
        The character between the cells of a table, or the word tab or space.
    encoding : str, optional
        The encoding of text that is neither Unicode nor Windows-1252, such as cp1251.
    fading : "file" or "uncorrelated"
        By default the file's correlation matrices, channel samples or paths are used, if it has any. file
        insists on them, and uncorrelated keeps only the gains.
    ignore_settings : bool
        Leave out the settings that are stored beside the gains.
    """

    unit: Literal["linear", "db", "loss-db", "rss-dbm", "rss-w", "rss-mw"] | None = None
    tx_dbm: Any = None
    over_noise: bool = False
    noise_unit: Literal["W", "mW"] | None = None
    strong_gains: bool = False
    missing: Any = None
    variable: str | None = None
    users_in: Literal["columns", "rows"] | None = None
    axes: Any = None
    drop: int | None = None
    drop_axis: Literal["first", "last"] | None = None
    users: Any = None
    ap_column: Any = None
    user_column: Any = None
    gain_column: Any = None
    time_column: Any = None
    average: bool = False
    paths: bool = False
    angle_unit: Literal["deg", "rad"] | None = None
    ignore_columns: Any = None
    ignore_rows: Any = None
    header: bool | None = None
    index: bool | None = None
    separator: str | None = None
    encoding: str | None = None
    fading: Literal["file", "uncorrelated"] | None = None
    ignore_settings: bool = False

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            for kind in get_args(option.type):
                if get_origin(kind) is Literal and value not in (None, *get_args(kind)):
                    raise ValueError(
                        f"{option.name} must be one of {', '.join(get_args(kind))}, got {value!r}"
                    )

    @property
    def received(self) -> bool:
        """Whether the numbers are received powers."""
        return self.unit in ("rss-dbm", "rss-w", "rss-mw")

    @property
    def drops_last(self) -> bool:
        """Whether the drops run along an array's last axis."""
        return self.drop_axis == "last" or items(self.axes)[-1:] in (["drop"], ["setup"])

    @property
    def in_decibels(self) -> bool:
        """Whether the numbers are logarithms."""
        return self.unit in ("db", "loss-db", "rss-dbm")


NAMES = [option.name for option in fields(Options)]


def items(value: Any) -> list[str]:
    """A value, a list, or text with commas, as a list of words."""
    if value is None:
        return []
    if isinstance(value, str):
        return [item.strip() for item in value.split(",")]
    return [str(item) for item in np.ravel(np.array(value, dtype=object))]
