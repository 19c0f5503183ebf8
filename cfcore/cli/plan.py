"""`cfcore plan`: a set of APs that lasts, or one for each period of a day, with its risk."""

import argparse
import json
import shlex
import time

import numpy as np

import cfcore as cf
from cfcore import disk
from cfcore.cli import flags, lengths, outputs, plan_report, report
from cfcore.cli import reading as inputs
from cfcore.design.plans import METHODS
from cfcore.design.sampling import Sample, Trial, users_at
from cfcore.design.snapshots import share
from cfcore.files import read_drops
from cfcore.files.profile import Profile, read_profile
from cfcore.files.saved import Record
from cfcore.model.checks import scalar, seconds, whole
from cfcore.model.network import KEYWORDS
from cfcore.progress import bar

STAMP = {"format": "cfcore-plan", "version": 2}
OF_THE_SAMPLE = ("snapshots", "assess", "users_per_snapshot")


def fraction(text: str) -> float:
    """A number such as 0.05 or 5%."""
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the command's flags."""
    inputs.add_arguments(parser)
    parser.epilog = "Exit codes: 0 planned, 1 a solver failed, 2 bad input, 3 infeasible."
    group = parser.add_argument_group("snapshots", "The drops of a stack, or draws from one drop's users.")
    flags.add(group, Sample, OF_THE_SAMPLE)
    flags.add(group, Sample.new_places, ["folds"])

    group, names = parser.add_argument_group("the plan"), ["method", "outage", "time_limit", "workers"]
    flags.add(group, cf.plan, names, method={"choices": METHODS}, outage={"type": fraction})
    parser.set_defaults(method=METHODS[0], outage=0.0)

    group = parser.add_argument_group("a day")
    group.add_argument("--profile", metavar="LIST", help="Each period's load. The greatest has all the users")
    hours = "The length of a period (default: by the profile's times, or else 24 over their number)"
    group.add_argument("--hours", type=float, metavar="X", help=hours)
    flags.add(group, cf.schedule, ["wake_energy"])
    drawing = "Draw the day as .png, .pdf or .svg (default cfcore-day.png)"
    group.add_argument("--plot", nargs="?", const="cfcore-day.png", metavar="FILE", help=drawing)

    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="Print the result as JSON in place of the table")
    group.add_argument("--out", metavar="FILE", help="Save the same as .json")
    outputs.add_force(group)


def run(args: argparse.Namespace) -> int:
    """Exit code 0 if planned, and 3 if infeasible."""
    _check(args)
    profile = None if args.profile is None else read_profile(args.profile, args.hours)
    readings = read_drops(args.file, **inputs.options(args))
    sample = Sample(readings, **flags.given(args, [*OF_THE_SAMPLE, "seed"]), for_a_day=bool(profile))
    if not args.json:
        print(plan_report.understood(args.file, sample), flush=not (args.out or args.plot))
    found = _one_set(args, sample) if profile is None else _day(args, sample, profile)
    feasible = found["status"] != "infeasible"
    new = sample.new_places(**flags.given(args, ["folds", "outage", "time_limit"])) if feasible else None
    record = STAMP | found | {"new_places": new and vars(new)} | _circumstances(args, sample)
    text, rows = json.dumps(disk.plain(record), allow_nan=False), []
    if args.out:
        disk.write(args.out, text + "\n")
        rows.append(("Saved", args.out))
    if args.plot and feasible:
        from cfcore.cli.day_picture import draw_day

        draw_day(args.plot, record)
        rows.append(("Drawn", args.plot))
    print(text if args.json else "\n" + plan_report.result(readings[0], record, rows))
    return 0 if feasible else 3


def _check(args: argparse.Namespace) -> None:
    """Stop at a bad flag before any long work."""
    for name in flags.given(args, ["hours", "wake_energy", "plot"]):
        if args.profile is None:
            raise ValueError(f"{name} is for a day: give --profile too")
    if args.pilots == lengths.SEARCH:
        raise ValueError("plan cannot search for pilots, as the users change. Leave out --pilots")
    if args.profile is not None and args.method == "optimal":
        raise ValueError("a day is found by local search alone: leave out --method or --profile")
    if args.hours is not None:
        scalar("hours", args.hours)
    scalar("wake_energy", args.wake_energy or 0, strict=False)
    whole("folds", args.folds or 0, 0)
    share("outage", args.outage)
    seconds(args.time_limit)
    inputs.check_outputs(args, (".json",))


def _circumstances(args: argparse.Namespace, sample: Sample) -> Record:
    """What the file holds, and what it takes to get the same result again."""
    net, reading = sample.snapshot(0), sample.drops[0]
    settings = {
        "command": shlex.join(["cfcore", *args.words]),
        "method": args.method,
        "outage": args.outage,
        "seed": args.seed or 0,
        "snapshots": sample.n_planned,
        "assess": sample.n_assessed,
        "users_per_snapshot": sample.users,
        "drawn": not sample.is_stack,
        "fading": report.fading(net),
    }
    settings |= {name: getattr(net, name) for name in KEYWORDS if np.ndim(getattr(net, name)) == 0}
    unreached = np.concatenate([drop.users[~drop.gain.any(axis=0)] for drop in sample.drops])
    return {
        "settings": settings,
        "n_aps": net.n_aps,
        "ap_names": reading.ap_names,
        "notes": reading.notes,
        "unreached": np.unique(unreached),
    }


def _is_cut_short(args: argparse.Namespace, began: float) -> bool:
    return time.monotonic() - began >= 0.9 * seconds(args.time_limit)


def _one_set(args: argparse.Namespace, sample: Sample) -> Record:
    nets, began = sample.planned(), time.monotonic()
    plan = cf.plan(nets, **flags.given(args, ["method", "outage", "time_limit", "workers"]))
    found = {"status": plan.status, "lower_bound": plan.lower_bound, "active": plan.active}
    found["timed_out"] = plan.status == "feasible" and _is_cut_short(args, began)
    return found | _fields(sample.trial(plan.active))


def _day(args: argparse.Namespace, sample: Sample, profile: Profile) -> Record:
    nets, began = sample.periods(profile.load.tolist()), time.monotonic()
    day = cf.schedule(nets, profile.hours, **flags.given(args, ["wake_energy", "outage", "time_limit"]))
    timed_out, idle = _is_cut_short(args, began), sample.snapshot(0).fixed_power.sum()
    periods: list[Record] = []
    for t, load in enumerate(bar("assessing", profile.load, unit="period")):
        period = {"start": t * profile.hours, "load": load, "users": users_at(load, sample.users)}
        period |= {"active": day.active[t], "mean_power": day.mean_power[t]}
        if load:
            periods.append(period | _fields(sample.trial(day.active[t], load)))
        else:
            periods.append(period | {"all_on_power": idle, "snapshots": 0, "assessed": None})
    return {
        "status": day.status,
        "timed_out": timed_out,
        "energy": day.energy,
        "all_on_energy": 3600 * profile.hours * sum(period["all_on_power"] for period in periods),
        "wakes": day.wakes,
        "wake_energy": args.wake_energy or 0.0,
        "hours": profile.hours,
        "clock": profile.clock,
        "periods": periods,
    }


def _fields(trial: Trial) -> Record:
    planned, assessed = (dict(vars(part)) for part in (trial.planned, trial.assessed))
    for part in planned, assessed:
        part["snapshots"] = part.pop("power").size
    del planned["interval"]  # which holds only for snapshots that the set was not chosen for
    return planned | {"all_on_power": trial.all_on_power, "assessed": assessed}
