"""`cfcore plan`: a set of APs that lasts, or one for each period of a day, with its risk."""

import argparse
import json
import sys
import time
from contextlib import AbstractContextManager

import numpy as np

import cfcore as cf
from cfcore import disk
from cfcore.cli import lengths, plan_report, report
from cfcore.cli import reading as inputs
from cfcore.cli.sampling import ASSESSED, PLANNED, USERS, Sample, unreached, users_at
from cfcore.disk import plain
from cfcore.files import read_drops
from cfcore.files.profile import Profile, read_profile
from cfcore.files.saved import Record
from cfcore.model import Network
from cfcore.model.checks import Indices, scalar
from cfcore.model.network import KEYWORDS
from cfcore.progress import reporting

STAMP = {"format": "cfcore-plan", "version": 1}
DRAWS = 1000  # of the channels. Fewer than for one network, as a plan keeps only the set of APs
CHECKED = 3  # snapshots whose powers are tried on fresh draws


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the command's flags."""
    inputs.add_arguments(parser, realizations={"help": f"channel draws for each snapshot (default {DRAWS})"})
    parser.epilog = "Exit codes: 0 planned, 1 a solver failed, 2 bad input, 3 infeasible."
    add = parser.add_argument_group(
        "snapshots", "The drops of a stack, or draws from one drop's users."
    ).add_argument
    add("--snapshots", type=int, metavar="N", help=f"to plan on (default half of a stack, else {PLANNED}, or "
        f"{PLANNED // 2} a period)")  # fmt: skip
    add("--assess", type=int, metavar="N", help=f"others to assess on (default the rest, else {ASSESSED}, or "
        f"{ASSESSED // 2} a period)")  # fmt: skip
    add("--users-per-snapshot", type=int, metavar="K", help=f"default all of a stack's, else {USERS}")
    add("--folds", type=int, default=12, metavar="N", help="how often to hold out a quarter of the places, "
        "for the risk at new ones (default 12; 0 skips it)")  # fmt: skip

    add = parser.add_argument_group("the plan").add_argument
    add("--method", default="local_search", choices=("local_search", "optimal"), help="default local_search")
    add("--outage", default="0", metavar="X", help="share of the snapshots that it may give up: 0.05 or 5%%")
    add("--time-limit", type=float, metavar="S", help="seconds for the search, and again for each fold")
    add("--workers", type=int, default=1, metavar="N", help="cores for the proof of optimal (default 1)")

    add = parser.add_argument_group("a day").add_argument
    add("--profile", metavar="LIST", help="each period's load in any unit; the greatest has all the users")
    add(
        "--hours",
        type=float,
        metavar="H",
        help="of a period (default: by its times, else 24 over their number)",
    )
    add("--wake-energy", type=float, metavar="J", help="joules for each AP woken (default 0)")
    add("--plot", nargs="?", const="cfcore-day.png", metavar="FILE", help="draw the day as .png, .pdf or "
        ".svg (default cfcore-day.png)")  # fmt: skip

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the result as JSON in place of the table")
    add("--out", metavar="FILE", help="save the same as .json")


def run(args: argparse.Namespace) -> int:
    """Exit code 0 if planned, 1 if a solver failed, 2 for bad input and 3 if infeasible."""
    return inputs.guarded(_plan, args)


def _check(args: argparse.Namespace) -> None:
    """Check the command's own flags, and make a number of --outage."""
    of_a_day = {"--hours": args.hours, "--wake-energy": args.wake_energy, "--plot": args.plot}
    for flag, value in of_a_day.items():
        if value is not None and args.profile is None:
            raise ValueError(f"{flag} is for a day: give --profile too")
    if args.pilots == lengths.SEARCH:
        raise ValueError(
            "plan cannot search for pilots, as the users change. Leave out --pilots to have them assigned in "
            "each snapshot, or search for one drop with cfcore solve"
        )
    if args.profile is not None and args.method == "optimal":
        raise ValueError("a day is found by local search alone: leave out --method or --profile")
    if args.folds < 0:
        raise ValueError(f"--folds must be 0 or more, got {args.folds}")
    if args.hours is not None:
        scalar("--hours", args.hours)
    args.wake_energy = scalar("--wake-energy", args.wake_energy or 0.0, strict=False)
    outage = number(args.outage.removesuffix("%"))
    if outage is None or not 0 <= outage < (whole := 100 if args.outage.endswith("%") else 1):
        raise ValueError(f"--outage must be a share below 1, such as 0.05 or 5%, got {args.outage!r}")
    args.outage = outage / whole


def _plan(args: argparse.Namespace) -> int:
    _check(args)
    inputs.check_shared(args, (".json",), args.profile)
    day = None if args.profile is None else read_profile(args.profile)
    readings = read_drops(args.file, **inputs.options(args, pool=True))
    for each in readings:
        if each.channels:
            each.channels.keywords.setdefault("realizations", DRAWS)
    reading, sample = readings[0], Sample(args, readings)
    if not args.json:
        print(plan_report.understood(args.file, sample), flush=args.out is None and args.plot is None)
    notes = [*reading.notes, *sample.notes]
    found = _one_set(args, sample, notes) if day is None else _day(args, sample, day, notes)
    peak = found if day is None else found["periods"][day.load.argmax()]
    found["fresh"] = _fresh(sample, peak)
    found["new_places"] = None if found["status"] == "infeasible" else _new_places(args, sample, notes)
    found["unreached"] = sample.unreached
    if args.plot and found["status"] == "infeasible":
        notes.append("Nothing was drawn, as there is no schedule.")
    record = STAMP | found | {"settings": _settings(args, sample), "ap_names": reading.ap_names}
    text = json.dumps(plain(record | {"n_aps": reading.network.n_aps, "notes": notes}), allow_nan=False)
    rows = [("Note", note) for note in notes[0 if args.json else len(reading.notes) :]]
    if args.out:
        disk.write(args.out, text + "\n")
        rows.append(("Saved", args.out))
    if args.plot and found["status"] != "infeasible":
        from cfcore.cli.picture import draw_day

        draw_day(args.plot, reading, found)
        rows.append(("Drawn", args.plot))
    print(text if args.json else "\n" + plan_report.result(reading, args.method, record))
    print(report.table(rows), end="\n" * bool(rows), file=sys.stderr if args.json else sys.stdout)
    return 3 if found["status"] == "infeasible" else 0


def _settings(args: argparse.Namespace, sample: Sample) -> Record:
    """What it takes to get the same result again."""
    net = sample.snapshot(0)
    return {
        "command": inputs.command(args), "method": args.method, "outage": args.outage, "seed": args.seed,
        "snapshots": sample.planned, "assess": sample.assessed, "users_per_snapshot": sample.users,
        "drawn": not sample.stacked, "fading": report.fading(net),
    } | {name: getattr(net, name) for name in KEYWORDS if np.ndim(getattr(net, name)) == 0}  # fmt: skip


def _say(words: str) -> float:
    print(f"plan: {words}", file=sys.stderr, flush=True)
    return time.monotonic()


def _drawing(sample: Sample) -> AbstractContextManager:
    """Progress while snapshots are made, which is slow if they need moments."""
    return reporting(
        lambda: f"plan: computing the moments of snapshot {sample.n_made}", bool(sample.reading.channels)
    )


def _note_limit(args: argparse.Namespace, status: str, began: float, notes: list[str]) -> None:
    reached = args.time_limit is not None and time.monotonic() - began >= 0.9 * args.time_limit
    if reached and status == "feasible":
        notes.append(f"The search reached its limit of {args.time_limit:g} s. A longer one may save more.")


def _one_set(args: argparse.Namespace, sample: Sample, notes: list[str]) -> Record:
    with _drawing(sample):
        planned, fresh = sample.at(1.0)
    began = _say(f"searching on {len(planned)} snapshots")
    found = cf.plan(planned, args.method, args.outage, args.time_limit, progress=True, workers=args.workers)
    _note_limit(args, found.status, began, notes)
    record = {"status": found.status, "lower_bound": found.lower_bound}
    record |= _planned(planned, found.active, found.mean_power, found.unserved, found.unservable)
    if found.status != "infeasible":
        _say(f"assessing on {len(fresh)} others")
    return record | {"assessed": None if found.status == "infeasible" else _assessed(found.active, fresh)}


def _day(args: argparse.Namespace, sample: Sample, profile: Profile, notes: list[str]) -> Record:
    load, hours = profile.load, args.hours or profile.hours or 24 / profile.load.size
    notes += [f"--profile: {note}" for note in profile.notes]
    if profile.hours and not np.isclose(hours, profile.hours, rtol=0.02):
        notes.append(f"The profile's times are {profile.hours:g} h apart, but --hours comes first.")
    _say(f"drawing the users of {load.size} periods")
    with _drawing(sample):
        planned, fresh = zip(*map(sample.at, load), strict=True)
    began = _say(f"searching on {sample.planned} snapshots a period")
    day = cf.schedule(
        planned, hours, args.wake_energy, outage=args.outage, time_limit=args.time_limit, progress=True
    )
    _note_limit(args, day.status, began, notes)
    _say(f"assessing on {sample.assessed} others a period")
    idle = float(planned[int(load.argmax())][0].fixed_power.sum())
    periods: list[Record] = []
    with reporting(lambda: f"plan: assessed {len(periods)} of {load.size} periods", True):
        for t, active in enumerate(day.active):
            period = {"start": t * hours, "load": load[t], "users": users_at(load[t], sample.users)}
            period |= _planned(planned[t], active, day.mean_power[t], day.unserved[t], day.unservable[t])
            if load[t]:
                period["assessed"] = _assessed(active, fresh[t])
            else:
                period |= {"all_on_power": idle, "assessed": None}
            periods.append(period)
    all_on = 3600 * hours * sum(period["all_on_power"] for period in periods)
    return {
        "status": day.status, "energy": day.energy, "all_on_energy": all_on, "wakes": day.wakes,
        "wake_energy": args.wake_energy, "hours": hours, "periods": periods,
        "clock": profile.clock if hours == profile.hours else None,
    }  # fmt: skip


def _fresh(sample: Sample, part: Record) -> Record | None:
    """The worst shortfall on fresh channel draws in the first snapshots served, if moments were simulated."""
    served = np.setdiff1d(np.arange(sample.planned), part["unserved"])[:CHECKED]
    nets = [sample.snapshot(i) for i in served.tolist() if sample.reading.channels]
    checks = [check for net in nets if (check := report.fresh_check(net, cf.allocate(net, part["active"])))]
    if not checks:
        return None
    worst = max(check.shortfall.max() for check in checks)
    return {"snapshots": len(checks), "realizations": checks[0].realizations, "shortfall": worst}


def _new_places(args: argparse.Namespace, sample: Sample, notes: list[str]) -> Record | None:
    """By cross-validation: how often a plan that was made without some places fails at those."""
    if sample.stacked or not args.folds:
        return None
    _say(f"planning {args.folds} more times without some of the places, to assess at those")
    counts: list[tuple[int, int]] = []  # of each fold: the snapshots that fail, and the servable ones
    try:
        with reporting(lambda: f"plan: {len(counts)} folds are done; Ctrl-C skips the rest", True):
            for known, new in sample.folds(args.folds):
                check = cf.assess(cf.plan(known, "local_search", args.outage, args.time_limit).active, new)
                counts.append((check.unserved.size - check.unservable.size, len(new) - check.unservable.size))
        if not counts:
            notes.append(f"The risk at new places is unknown: it takes at least {2 * sample.users} places.")
    except KeyboardInterrupt:  # the plan itself is finished, and must not be lost
        notes.append(f"The estimate for new places was stopped after {len(counts)} folds.")
    failed, trials = np.reshape(counts, (-1, 2)).T
    if not trials.any():
        return None
    found = {"outage": failed.sum() / trials.sum(), "failed": failed, "servable": trials}
    return found | {"places": np.unique(sample.places).size}


def _planned(
    nets: list[Network], active: Indices, power: float, unserved: Indices, unservable: Indices
) -> Record:
    """A set on the snapshots that it was chosen for, beside all APs on those that it serves."""
    from cfcore.design.snapshots import mean_served, powers

    served = [nets[s] for s in np.setdiff1d(np.arange(len(nets)), unserved)]
    return {
        "active": active, "mean_power": power, "all_on_power": mean_served(powers(served, None)[0]),
        "snapshots": len(nets), "unserved": unserved, "unservable": unservable,
        "out_of_reach": _out_of_reach(nets),
    }  # fmt: skip


def _assessed(active: Indices, nets: list[Network]) -> Record:
    found = {name: value for name, value in vars(cf.assess(active, nets)).items() if name != "power"}
    return {"snapshots": len(nets), "out_of_reach": _out_of_reach(nets)} | found


def _out_of_reach(nets: list[Network]) -> int:
    return sum(bool(unreached(net).any()) for net in nets)
