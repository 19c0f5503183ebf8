"""Run methods over many random drops."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from cfcore import disk
from cfcore.campaign.migration import resumed
from cfcore.campaign.records import TRACE, Method, run_chunk
from cfcore.campaign.results import Results
from cfcore.campaign.runner import Job, Pool, complete
from cfcore.campaign.setting import Setting, full_setting
from cfcore.campaign.store import Store, saved_settings
from cfcore.campaign.tables import Table, join, select
from cfcore.campaign.workers import here_if_alone, on_dask, on_joblib
from cfcore.methods import METHODS
from cfcore.model.checks import whole

Methods = Method | Iterable[Method] | Mapping[str, Method]

USUAL = ("all_on", "algorithm1")
DROPS = 100
CHUNK = 25


def simulate(
    methods: Methods = USUAL,
    drops: int = DROPS,
    *,
    folder: disk.FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    chunk: int = CHUNK,
    progress: bool = True,
    time_limit: float | None = None,
    backend: str = "dual",
    admit: bool = False,
    **network: Any,
) -> Results:
    """Run methods on drops 0 to ``drops - 1`` of a series of random networks, as in Section V.

    Only drops that all APs together cannot serve are left out. A method that misses another drop, or whose
    solver fails on it, is charged all APs on. So a method's mean does not depend on which others ran.

    Parameters
    ----------
    methods : list, or dict by name
        Names from ``METHODS``, ``"theorem1"`` for the objective (39) at each iteration, or functions. A
        function takes a Network, and returns a Solution, a set of APs or a matrix of powers, which is checked
        on that network. Its results are never saved, since no key could hold all that they depend on.
    drops : int
        How many random networks.
    folder : path, optional
        Save here as the run goes, and compute only what is not here yet.
    workers : int, optional
        Local processes. By default one per core.
    scheduler : str, optional
        Address of a Dask scheduler to use instead. Its workers need cfcore but not the folder.
    chunk : int
        The most drops in one task, and so the most that a killed run loses per worker.
    progress : bool
        Report on standard error.
    time_limit : float, optional
        Seconds for each drop and method, as in `solve`.
    backend : str
        What solves (25): dual, clarabel, ecos or scs.
    admit : bool
        Where not all users can be served, serve those whom :func:`admit` chooses.
    **network
        Any keyword of :func:`random_network` but `index`, such as `seed`, `precoder` or `spread_deg`.
        With ``pilots="search"``, :func:`design_pilots` first chooses each drop's pilots, `tau_p` may list
        the lengths to try, and the methods run on the result. ``"local_search"`` is then that design itself.

    Returns
    -------
    Results

    Examples
    --------
    >>> results = simulate(["all_on", "optimal"], 3, n_aps=8, n_users=4, workers=1, progress=False)
    >>> results.values("all_on", "n_active")
    array([8, 8, 8])
    >>> bool((results.values("optimal") < results.values("all_on")).all())
    True
    """
    setting = full_setting(time_limit, backend, admit, **network)
    campaign = Campaign(setting, methods, drops, chunk, folder)
    return run([campaign], folder, workers, scheduler, progress)[0]


class Campaign:
    """Methods on the drops of one setting, with what its folder already holds of them."""

    def __init__(
        self,
        setting: Setting,
        methods: Any,
        drops: int,
        chunk: int = CHUNK,
        folder: disk.FilePath | None = None,
    ) -> None:
        self.setting, self.methods = setting, by_name(methods)
        tables: dict[str, list[Table]] = {name: [] for name in self.methods}
        store = None
        if folder is not None:
            path = disk.user_path(folder)
            if path.is_file():
                raise ValueError(f"folder must be a directory, but {path} is a file")
            self.setting = resumed(setting, saved_settings(path))
            store = Store(path, self.setting, [name for name in tables if self.methods[name] == name])
            tables |= {name: store.load(name) for name in store.names}
        compute = partial(run_chunk, self.setting, self.methods)
        self.job = Job(compute, range(whole("drops", drops)), whole("chunk", chunk), tables, store)

    def results(self) -> Results:
        tables = {name: select(join(parts), self.job.cases) for name, parts in self.job.tables.items()}
        return Results(self.setting, tables)


def by_name(methods: Any) -> dict[str, Method]:
    """The methods, checked, under the names that the results will use."""
    if isinstance(methods, Mapping):
        pairs = list(methods.items())
    else:
        listed = methods if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]
        pairs = [(getattr(method, "__name__", str(method)), method) for method in listed]
    known, names = (*METHODS, TRACE), [name for name, _ in pairs]
    if not pairs:
        raise ValueError("methods is empty")
    for name, method in pairs:
        if not callable(method) and method not in known:
            raise ValueError(f"methods must be functions or among {', '.join(known)}, got {method!r}")
        if not callable(method) and name != method:
            raise ValueError(f"methods can rename only functions, got {name!r} for {method!r}")
        if names.count(name) > 1:
            raise ValueError(f"methods names {name!r} more than once")
    return dict(pairs)


def run(
    campaigns: Sequence[Campaign],
    folder: disk.FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> list[Results]:
    """Complete campaigns that have the same methods, on one set of workers."""
    from joblib import cpu_count  # slow to import

    if workers is not None and scheduler is not None:
        raise ValueError("give workers or scheduler, not both: a Dask cluster has its own workers")
    workers = cpu_count() if workers is None else whole("workers", workers)
    methods = campaigns[0].methods.values()
    backends = {campaign.setting["backend"] for campaign in campaigns}
    own_code = any(map(callable, methods))  # alone, it stays here, where it can keep state and be debugged
    takes_ctrl_c = "misocp" in methods or backends & {"scs", "ecos"}
    pool: Pool = partial(here_if_alone, workers=workers, witnessed=own_code)
    if scheduler is not None:
        pool = partial(on_dask, scheduler=scheduler)
    elif takes_ctrl_c and not own_code:
        pool = partial(on_joblib, workers=workers)

    complete([campaign.job for campaign in campaigns], pool, workers, "Drops", folder, progress)
    results = [campaign.results() for campaign in campaigns]
    if failures := [failure for one in results for failure in one.failures]:
        method, drop, error = failures[0]
        message = f"{len(failures)} of the solves failed, first {method} on drop {drop} ({error})"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    return results
