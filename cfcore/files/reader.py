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
from cfcore.files.gains import Gains
from cfcore.files.options import NAMES, Options
from cfcore.files.table import Table
from cfcore.files.users import check_limits, choose
from cfcore.model import Network
from cfcore.model.checks import Floats, Indices, one_each, scalar
from cfcore.model.network import MMSE_PRECODERS, NOISE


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
        """The network of some users, counted among those kept. Pilots that were not given are assigned anew."""
        users = np.asarray(users)
        check_limits(len(self.gain), users.size)
        gain, keywords = self.gain[:, users], settings.of_users(self.keywords, users)
        if "moments" in keywords and not np.array_equal(users, np.arange(self.users_in_file)):
            raise ValueError("a saved network's moments hold only for all of its users: read their source")
        if "moments" in keywords or not self.has_moments:
            return Network(gain, **{name: keywords[name] for name in keywords.keys() - settings.OF_FADING})
        fading = self._fading(self.users[users], gain) if self._fading else {"gain": gain}
        return fading_network(**{"precoder": "mrt"} | fading | keywords)


def read_network(path: FilePath, **options: Any) -> Network:
    """The network in a file of gains: text, .xlsx, .mat, .npy, .npz, HDF5, JSON, or one from `save`.

    What the file knows is used: its fading, its antennas, and the settings stored beside its gains. What was
    skipped or taken from it is told in a warning. A file that could be misread raises ValueError.

    Parameters
    ----------
    path : path
    **options
        Those of :class:`~cfcore.files.Options`, which describe the file. Also any keyword of `Network`, and
        `serves`, `realizations` and `seed` of `fading_network`, which come before those in the file. A value
        per user is for the users kept, or for all in the file. Values per user or AP may be stacked by drop,
        or be read from ``"FILE"`` or ``"FILE:NAME"``. ``serves="none"`` sets the file's clusters aside.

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
    with naming(path) as file:
        record = saved.read_record(file)
        found, part = (
            (_saved(record, options, given), "a saved network") if record else _label(file, options, every)
        )
        if options.fading == "file" and not (found.fading or "moments" in found.settings):
            raise FileError(
                "tells nothing of its fading. That takes correlation matrices, a table of paths with their "
                "azimuths, or complex channels with an axis of several antennas"
            )
        keywords = settings.combined(found, given, is_saved=bool(record))
        wanted = choose(options.users, found.values, found.user_names)
        readings = [_reading(found, i, wanted, part, keywords, given) for i in range(len(found.drops))]
        if not record:
            settings.check(readings[0].gain, readings[0].keywords, found, given)
    return readings


def _label(file: Path, options: Options, every: bool) -> tuple[Gains, str]:
    """The gains in a file that cfcore did not save, and the name of their variable or sheet."""
    with ExitStack() as stack:
        contents = workspace.load(file, options, stack)
        try:
            found = _lay_out(contents, options, every)
            arrays.check_sizes(contents, found, options)
            if not found.fading:
                channels.add_beside(found, contents)
        except FileError as error:
            error.preview = contents.preview()
            raise
        if found.fading and options.fading == "uncorrelated":
            found.fading = None
        settings.add_beside(found, contents)
    return found, contents.name


def _lay_out(contents: workspace.Contents, options: Options, every: bool) -> Gains:
    data, origin = contents.data, ""
    if isinstance(data, np.ndarray):
        options, origin = arrays.stated(contents, data, options)
        if data.ndim == 2 and data.size and np.isrealobj(data) and not options.axes:
            data = Table.of(data)
    elif options.axes:
        raise FileError(
            "is a table, and has no axes to name", Fix("to say where its users are", users_in=...)
        )
    if isinstance(data, np.ndarray):
        found = arrays.from_array(data, contents, options, every)
    else:
        ignored = data.find(options.ignore_columns)
        table = data.take(columns=np.delete(np.arange(data.columns.size), ignored)) if ignored else data
        if columns := links.link_columns(table, options):
            found = links.from_links(table, columns, options, every)
        else:
            found = matrix.from_matrix(table, contents.label, options, every, data is contents.data)
    if origin:
        found.layout += f" ({origin})"
    return found


def _saved(record: saved.Record, options: Options, given: dict[str, Any]) -> Gains:
    net = saved.network(record)
    usual = {"unit": "linear", "users_in": "columns", "variable": "gain", "drop": 0}
    for name in set(NAMES) - {"users", "fading", "header", "index", "encoding", "drop_axis"}:
        value = getattr(options, name)
        if not (value is None or value is False or np.array_equal(value, usual.get(name))):
            raise FileError(f"is a network that cfcore saved, so {name} has no use")
    keywords = net.keywords()
    if net.moments is None or options.fading == "uncorrelated":
        del keywords["moments"]
    elif "serves" in given:
        raise FileError("holds moments, which are valid only for its own clusters", channels.ONLY_GAINS)
    else:
        net.replace(**{name: given[name] for name in given.keys() - settings.OF_FADING})  # or they are stale
    found = Gains(keywords.pop("gain")[None], replace(options, unit="linear"), "", settings=keywords)
    found.ap_names, found.user_names, found.notes = saved.texts(record, net)
    return found


def _reading(
    found: Gains, i: int, wanted: Indices, part: str, keywords: dict[str, Any], given: dict[str, Any]
) -> Reading:
    """The i-th drop that was read. A user without a row in it is left out."""
    options, values = found.options, found.values[i]
    users = wanted[~np.isnan(values[0, wanted])]
    if not users.size:
        raise FileError(f"drop {found.drops[i]} holds none of these users")
    gain, unit = values[:, users], units.WORDS[options.unit or "linear"]
    keywords = settings.of_drop(keywords, given, found, i, users)
    if options.received:
        gain = gain / 10 ** (one_each("tx_dbm", options.tx_dbm, len(gain), "AP", -100, False)[:, None] / 10)
    if options.over_noise:
        noise = scalar("noise_dl", keywords.get("noise_dl", NOISE))
        gain = gain * noise * (1000 if options.noise_unit == "mW" else 1)
        unit += f" over the noise in {options.noise_unit}"
    if found.drops_in_file > 1:
        part = ", ".join(filter(None, [part, f"drop {found.drops[i]} of {found.drops_in_file}"]))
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
        notes=list(found.notes),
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
