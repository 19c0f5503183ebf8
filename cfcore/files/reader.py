"""A file of gains becomes a `Network`. The command line and `read_network` both come through here."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cfcore.disk import FilePath
from cfcore.fading import fading_network
from cfcore.files import arrays, channels, links, matrix, saved, settings, units, workspace
from cfcore.files.errors import FileError, Fix, naming
from cfcore.files.labelled import Gains
from cfcore.files.options import NAMES, Options
from cfcore.files.table import Table, table_of
from cfcore.files.users import check_limits, choose
from cfcore.model import Network
from cfcore.model.checks import Floats, Indices, one_each, scalar
from cfcore.model.network import MMSE_PRECODERS, NOISE, PER_USER
from cfcore.progress import reporting

SAVED = "a saved network"


@dataclass(frozen=True, eq=False)
class Reading:
    """One drop of a file, and how it was understood.

    Attributes
    ----------
    gain : (M, K)
        The linear gains of the users that were kept.
    ap_names, user_names : list of str
        From the file, and empty if it has none.
    users : (K,) int
        Each user's place in the file, from 0.
    users_in_file : int
    part, layout, unit : str
        In words: the variable and drop, which way round the matrix is, and what its numbers are.
    notes : list of str
        What was skipped, and what was taken from the file.
    drop, drops_in_file : int
    grid : tuple of int
        The lengths of the axes that the users run along, such as a radio map's y and x.
    places : (K,) int or None
        A number for each user, which the scans of one place share. None if no label joins any.
    options : Options
        The caller's, with what the names in the file say.
    keywords : dict
        The network's settings: the caller's, and then the file's.
    """

    gain: Floats
    ap_names: list[str]
    user_names: list[str]
    users: Indices
    users_in_file: int
    part: str
    layout: str
    unit: str
    notes: list[str]
    drop: int
    drops_in_file: int
    grid: tuple[int, ...]
    places: Indices | None
    options: Options
    keywords: dict[str, Any]
    _fading: Callable[[Indices, Floats], dict[str, Any]] | None = field(repr=False)

    @cached_property
    def network(self) -> Network:
        """The network of all the users that were kept."""
        return self.snapshot(np.arange(self.users.size))

    @property
    def has_moments(self) -> bool:
        """Whether its networks need moments: for the file's fading, for clusters or for an MMSE precoder."""
        precoder = str(self.keywords.get("precoder"))
        return bool(self._fading) or self.keywords.get("serves") is not None or precoder in MMSE_PRECODERS

    def snapshot(self, users: ArrayLike) -> Network:
        """The network of some users, counted among those kept. Unless given, pilots are assigned anew."""
        users = np.asarray(users)
        check_limits(len(self.gain), users.size)
        gain, keywords = self.gain[:, users], dict(self.keywords)
        for name in (*PER_USER, "serves"):
            if np.ndim(keywords.get(name, 0)):
                keywords[name] = np.asarray(keywords[name])[..., users]
        if "moments" in keywords and not np.array_equal(self.users[users], np.arange(self.users_in_file)):
            raise ValueError("a saved network's moments hold only for all of its users: read their source")
        if "moments" in keywords or not self.has_moments:
            return Network(gain, **{name: keywords[name] for name in keywords.keys() - settings.OF_FADING})
        fading = self._fading(self.users[users], gain) if self._fading else {"gain": gain}
        try:
            return fading_network(**{"precoder": "mrt"} | fading | keywords)
        except ValueError as error:
            if "samples" not in fading:
                raise
            raise FileError(str(error), channels.ONLY_GAINS) from None


def read_network(path: FilePath, **options: Any) -> Network:
    """The network in a file of gains: text, .xlsx, .mat, .npy, .npz, HDF5, JSON, or one from `save`.

    What the file knows is used: its fading, its antennas, and the settings stored beside its gains. What was
    skipped or taken from it is told in a warning. A file that could be misread raises ValueError.

    Parameters
    ----------
    path : path
    **options
        Those of :class:`~cfcore.files.Options`, which describe the file. Also `noise_dbm`, any keyword of
        `Network`, and `serves`, `realizations` and `seed` of `fading_network`, which come before those in the
        file. A value per user is for the users kept, or for all in the file. Values per user or AP may be
        stacked by drop, or be read from ``"FILE"`` or ``"FILE:NAME"``. ``serves="none"`` sets the file's
        clusters aside.

    Examples
    --------
    >>> from cfcore.examples import FOLDER
    >>> read_network(FOLDER / "munich_gain_linear.csv", users=range(20), se_target=1.5)
    Network(30 APs, 20 users, mrt)
    """
    reading = read(path, **options)
    for note in reading.notes:
        warnings.warn(f"{path}: {note}", stacklevel=2)
    return reading.network


def read(path: FilePath, **options: Any) -> Reading:
    """Like `read_network`, but with the names and an account of how the file was understood.

    Examples
    --------
    >>> from cfcore.examples import FOLDER
    >>> read(FOLDER / "munich_gain_linear.csv", users="90-92,94").users
    array([90, 91, 92, 94])
    """
    (reading,) = _read(path, False, options)
    with naming(path):
        reading.network  # noqa: B018, so that a network which cannot be made stops the reading
    return reading


def read_drops(path: FilePath, **options: Any) -> list[Reading]:
    """Every drop of a stack, or every time of a table, from one pass over the file.

    Takes the keywords of `read_network`. All drops have the same APs. With `drop`, or for one matrix, there
    is one. A network is made only when it is asked for, so a survey or map may have any number of users.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.save(f"{folder}/stack.npy", np.full((2, 4, 3), 1e-9))
    ...     [reading.network for reading in read_drops(f"{folder}/stack.npy")]
    [Network(4 APs, 3 users, mrt), Network(4 APs, 3 users, mrt)]
    """
    return _read(path, True, options)


def _read(path: FilePath, every: bool, arguments: dict[str, Any]) -> list[Reading]:
    given = settings.resolved(arguments)
    options = Options(**{name: given.pop(name) for name in NAMES if name in given})
    with naming(path) as file, reporting(lambda: f"Reading {file.name}", shown=True):
        record = saved.read_record(file)
        found = (
            _saved(record, options, given) if record else _label(file, options, every, given.get("precoder"))
        )
        if options.fading == "file" and not (found.fading or "moments" in found.settings):
            raise FileError(
                "tells nothing of its fading. That takes correlation matrices, a table of paths with their "
                "azimuths, or complex channels with an axis of several antennas"
            )
        keywords = settings.combined(found, given)
        if found.settings and not record:
            found.notes.append(f"Taken from the file: {settings.in_words(found.settings)}.")
        wanted = choose(options.users, found.values, found.user_names)
        readings = [_reading(found, i, wanted, keywords) for i in range(len(found.drops))]
        if not record:
            settings.check(readings[0].gain, readings[0].keywords, found)
    return readings


def _label(file: Path, options: Options, every: bool, precoder: str | None) -> Gains:
    """The gains in a file that cfcore did not save."""
    with ExitStack() as stack:
        contents = workspace.load(file, options, stack)
        data = contents.data
        try:
            if isinstance(data, np.ndarray) and not (
                data.ndim == 2 and (options.ap_column or options.user_column)
            ):
                found = arrays.from_array(data, contents, options, every)
            else:
                found = _from_table(
                    data if isinstance(data, Table) else table_of(data), contents.label, options, every
                )
            if not found.fading:
                channels.add_beside(found, contents)
        except FileError as error:
            error.preview = contents.preview()
            raise
        if options.fading == "uncorrelated":
            found.fading = None
        settings.add_beside(found, contents, precoder)
    found.part = contents.name
    return found


def _from_table(table: Table, name: str, options: Options, every: bool) -> Gains:
    if options.axes:
        raise FileError(
            "is a table, and has no axes to name", Fix("to say where its users are", users_in=...)
        )
    columns: dict[str, Any] = {
        name: table.find(getattr(options, name)) for name in NAMES if name.endswith("_column")
    }
    options, frame = replace(options, **columns), table.frame.drop(columns=table.find(options.ignore_columns))
    if frame.empty:
        raise FileError("has no column left")
    if links.lists_links(frame, options):
        found = links.from_links(frame, options, every)
    else:
        found = matrix.from_matrix(frame, name, options, every)
    found.notes[:0] = table.notes
    return found


def _saved(record: saved.Record, options: Options, given: dict[str, Any]) -> Gains:
    if replace(options, users=None, fading=None) not in (Options(), Options(unit="linear")):
        raise FileError("is a network that cfcore saved: leave out the options that describe a file")
    net = saved.network(record)
    keywords = net.keywords()
    if net.moments is None or options.fading == "uncorrelated":
        del keywords["moments"]
    elif given.keys() & settings.OF_FADING:
        raise FileError("holds moments, without the channels to compute others from", channels.ONLY_GAINS)
    else:
        net.replace(**given)  # which refuses a change that outdates them
    found = Gains(keywords.pop("gain")[None], replace(options, unit="linear"), part=SAVED, settings=keywords)
    found.ap_names, found.user_names, found.notes = saved.texts(record, net)
    return found


def _reading(found: Gains, i: int, wanted: Indices, keywords: dict[str, Any]) -> Reading:
    """The i-th drop that was read. A user who has no cell in it is left out, and a link is not heard."""
    options, values, users, part = found.options, found.values[i], wanted, found.part
    if found.drops_in_file > 1:
        users = wanted[~np.isnan(values[:, wanted]).all(axis=0)]
        part = f"{part} drop {found.drops[i]} of {found.drops_in_file}".strip()
    if not users.size:
        raise FileError(f"drop {found.drops[i]} holds none of these users")
    gain, unit = np.nan_to_num(values[:, users]), units.WORDS[str(options.unit)]
    keywords = settings.of_drop(keywords, found, i, users)
    if options.received:
        gain /= 10 ** (one_each("tx_dbm", options.tx_dbm, len(gain), "AP", -100, False)[:, None] / 10)
    if options.over_noise:
        gain *= scalar("noise_dl", keywords.get("noise_dl", NOISE)) * (
            1000 if options.noise_unit == "mW" else 1
        )
        unit += f" over the noise in {options.noise_unit}"
    user_names = _told(found.user_names)
    return Reading(
        gain=gain,
        ap_names=_told(found.ap_names),
        user_names=user_names and [user_names[k] for k in users],
        users=users,
        users_in_file=values.shape[1],
        part=part,
        layout=found.layout,
        unit=unit,
        notes=found.notes,
        drop=found.drops[i],
        drops_in_file=found.drops_in_file,
        grid=found.grid,
        places=None if found.places is None else found.places[users],
        options=options,
        keywords=keywords,
        _fading=partial(found.fading, i) if found.fading else None,
    )


def _told(labels: Sequence[str]) -> list[str]:
    """The names, unless they only count from 0."""
    return [] if all(label == str(i) for i, label in enumerate(labels)) else list(labels)
