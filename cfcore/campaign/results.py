"""The per-drop results of a campaign."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cfcore.campaign.setting import Setting, is_designed, network
from cfcore.campaign.tables import Table
from cfcore.model import Network
from cfcore.model.checks import Mask

if TYPE_CHECKING:
    from pandas import DataFrame

# In the order of a frame or a CSV.
COLUMNS = (
    "status", "total_power", "transmit_power", "hardware_power", "lower_bound", "n_active", "final_objective",
    "iterations", "tau_p", "pilots", "seconds", "error", "active", "served_share", "admitted", "objective",
)  # fmt: skip


class Failure(NamedTuple):
    """A drop on which a method's solver failed. That never counts as infeasible."""

    method: str
    drop: int
    error: str


class _Columns(Table):
    def __missing__(self, column: str) -> Any:
        if column == "active" and "n_active" in self:
            raise KeyError("these drops were stored without their sets: use another folder, or fresh=True")
        raise KeyError(f"column must be one of {', '.join(self)}, got {column!r}")


class Results:
    """What :func:`simulate` returns: ``results[method][column]`` is an array with one entry per drop.

    The columns are ``status``, ``total_power``, ``transmit_power``, ``hardware_power`` and
    ``lower_bound`` (W) as in :class:`Solution`, and ``active`` (Boolean, drops × M), ``n_active``,
    ``seconds`` (CPU time), ``index`` and ``error``. Powers are infinite on an infeasible drop. Where the
    status is ``"missed"`` or ``"failed"``, they are those of all APs on. With ``pilots="search"`` there are
    also ``tau_p`` and ``pilots`` (drops, K), as chosen for each drop. With ``admit=True`` there are
    ``admitted`` (Boolean, drops × K) and ``served_share``, the share of the users who are served.

    Attributes
    ----------
    methods : tuple of str
    drops : int
    setting : dict
        Every input, with the defaults filled in.
    """

    def __init__(self, setting: Setting, tables: dict[str, Table]) -> None:
        self.setting, self.methods = setting, tuple(tables)
        self._tables = {method: _Columns(table) for method, table in tables.items()}
        for table in self._tables.values():
            if "admitted" in table:
                table["served_share"] = table["admitted"].mean(axis=1)
            if "active" in table:
                table["total_power"] = table["transmit_power"] + table["hardware_power"]
                if (table["active"].sum(axis=1) != table["n_active"]).any():  # some sets were not kept
                    del table["active"]
        self.drops = len(table["index"])

    def __getitem__(self, method: str) -> Table:
        if method not in self._tables:
            raise KeyError(f"method must be one of {', '.join(self.methods)}, got {method!r}")
        return self._tables[method]

    def _counted(self, method: str) -> Mask:
        table = self[method]
        return np.isfinite(table["total_power" if "total_power" in table else "final_objective"])

    @property
    def served(self) -> Mask:
        """Which drops count, shape (drops,): those that all APs together are known to serve."""
        return np.logical_and.reduce([self._counted(method) for method in self.methods])

    @property
    def unserved(self) -> int:
        """How many drops even all APs together cannot serve. A failure never counts as that."""
        return int(np.sum(self[self.methods[0]]["status"] == "infeasible"))

    @property
    def missed(self) -> dict[str, int]:
        """For each method, how many drops it did not serve although all APs can."""
        return {method: int(np.sum(self[method]["status"] == "missed")) for method in self.methods}

    @property
    def failures(self) -> list[Failure]:
        """Every failure of a solver."""
        return [
            Failure(method, int(drop), str(table["error"][drop]))
            for method, table in self._tables.items()
            for drop in np.flatnonzero(table["status"] == "failed")
        ]

    @property
    def note(self) -> str:
        """Sentences for a caption: how many drops there are, and how many are left out or missed."""
        text = "1 drop, " if self.drops == 1 else f"{self.drops} drops, "
        first = self[self.methods[0]]
        if "admitted" in first:
            share = first["served_share"]
            text += f"with users left out on {np.sum(share < 1)}: {share.mean():.1%} of all users are served."
            if self.unserved:
                text += f" On {self.unserved} nobody can be served, and the means leave those out."
        elif self.unserved:
            verb = "is" if self.unserved == 1 else "are"
            text += f"of which {self.unserved} could not be served and {verb} left out."
        else:
            text += "none of them infeasible." if self.failures else "all of which could be served."
        for method, count in self.missed.items():
            if count:
                text += f" {method} missed {count}, and is charged all APs on there."
        if failed := len({failure.drop for failure in self.failures}):
            text += f" A solver failed on {failed}, charged all APs on where that could be solved."
        if self.setting["fixed_power_given"] is None:
            text += f" The fixed power is {self.setting['fixed_power']} W, as when this campaign was begun."
        return text

    def values(self, method: str, column: str = "total_power") -> NDArray[Any]:
        """One column over the drops that can be served, so that methods compare drop by drop."""
        return self[method][column][self._counted(method)]

    def network(self, index: int, *, moments: bool = True) -> Network:
        """The network of drop `index`, with any chosen pilots, and only the users who were admitted.

        Without `moments` it has the same gains and pilots in the paper's model, which is quicker to make.
        """
        net, table = network(self.setting, index, moments), self[self.methods[0]]
        if table.keys() & {"pilots", "admitted"} and index >= self.drops:
            raise ValueError(
                f"index must be below {self.drops}, as only those drops were solved, got {index}"
            )
        if is_designed(self.setting):
            net = net.replace(tau_p=table["tau_p"][index], pilots=table["pilots"][index])
        if "admitted" in table and 0 < table["served_share"][index] < 1:
            net = net.of_users(table["admitted"][index])
        return net

    def rows(self, **labels: Any) -> Iterator[dict[str, Any]]:
        """A dict for each drop and method: its ``index``, the ``method``, any `labels`, and its columns."""
        for index in range(self.drops):
            for method, table in self._tables.items():
                row = {"index": index, "method": method, **labels}
                yield row | {
                    name: table[name][index] for name in COLUMNS if name in table and name not in row
                }

    def to_frame(self) -> "DataFrame":
        """The :meth:`rows` as a pandas DataFrame. A cell such as ``active`` holds an array."""
        from pandas import DataFrame

        return DataFrame(self.rows())

    def __repr__(self) -> str:
        return f"Results({', '.join(self.methods)}; {self.note[:-1]})"
