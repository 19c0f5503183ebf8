"""`cfcore solve`: which APs of the network in a file can sleep."""

import argparse
import json
import sys
import time
from dataclasses import replace
from functools import partial
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

import cfcore as cf
from cfcore.cli import flags, lengths, outputs, report
from cfcore.cli import reading as inputs
from cfcore.disk import plain
from cfcore.files import Reading, companions, read, save, saved
from cfcore.files.channels import ONLY_GAINS
from cfcore.files.errors import FileError
from cfcore.model.checks import Floats, seconds, whole

STAMP = {"format": saved.FORMAT, "version": 1}  # of what --json prints
TIME_LIMIT = 60.0  # s for the default method, the search for pilots and the diagnosis


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the command's flags."""
    pilots = "Each user's pilot, from 0; cyclic; or search to choose them with the APs (default: by a rule)"
    inputs.add_arguments(parser, pilots={"help": pilots}, tau_p={"type": str, "help": lengths.HELP})
    parser.epilog = "Exit codes: 0 solved, 1 a solver failed, 2 bad input, 3 infeasible."
    limit = {"help": f"Seconds to search (default {TIME_LIMIT:g} for local_search, else no limit)"}
    flags.add(parser, cf.solve, ["method", "time_limit", "workers", "backend"], time_limit=limit)
    parser.add_argument("--admit", action="store_true", help="Leave users out if not all can be served")

    group = parser.add_argument_group("output")
    add = group.add_argument
    add("--json", action="store_true", help="Print the solution as JSON in place of the table")
    add("--out", metavar="FILE", help="Save the network and solution as .json, .csv or .mat")
    drawing = "Draw a map given positions, else the powers, as .png, .pdf or .svg (default cfcore-plot.png)"
    add("--plot", nargs="?", const="cfcore-plot.png", metavar="FILE", help=drawing)
    add("--ap-positions", metavar="FILE", help="x and y in metres, as FILE or FILE:NAME")
    add("--user-positions", metavar="FILE", help="The same for the users")
    outputs.add_force(group)


def run(args: argparse.Namespace) -> int:
    """Exit code 0 if solved, and 3 if infeasible."""
    args.method = args.method or "local_search"
    if args.method not in cf.METHODS:
        raise ValueError(f"method must be one of {', '.join(cf.METHODS)}, got {args.method!r}")
    seconds(args.time_limit), whole("workers", 1 if args.workers is None else args.workers)
    inputs.check_outputs(args, saved.SUFFIXES)
    reading, tried = _read(args)
    positions = _positions(args, reading)
    if not args.json:
        print(report.understood(args.file, reading, reading.network), flush=not (args.out or args.plot))
    answer = _solve(args, reading, tried)
    if answer.left_out:
        reading, positions = _admitted_only(reading, positions, answer)
    rows = [("Note", note) for note in answer.notes] + _write(args, reading, answer, positions)
    if args.json:
        print(json.dumps(plain(STAMP | report.record(reading, answer)), allow_nan=False))
        aside = [f"Note: {note}" for note in reading.notes + answer.notes]
        aside += [report.explanation(reading, answer)] if answer.diagnosis else []
        print(report.printable("\n".join(aside)), end="\n" if aside else "", file=sys.stderr)
    else:
        outcome = report.explanation(reading, answer) if answer.diagnosis else report.result(reading, answer)
        print("", outcome, *filter(None, [report.table(rows)]), sep="\n")
    return 3 if answer.diagnosis else 0


def _read(args: argparse.Namespace) -> tuple[Reading, list[int] | None]:
    """The network before any search for pilots, and the lengths to try in one."""
    options, searching = inputs.options(args), args.pilots == lengths.SEARCH
    tried = None if args.tau_p is None else lengths.parse_lengths(options.pop("tau_p"), searching)
    if searching:
        options["pilots"] = None
    is_too_long = args.precoder == "fzf" and args.n_antennas in range(6)  # the usual length, for F-ZF
    if tried and (len(tried) == 1 or is_too_long):
        options["tau_p"] = tried[0]
    reading = read(args.file, **options)
    if searching and reading.network.moments:
        raise FileError("--pilots search needs the paper's model: mrt or fzf, and no clusters", ONLY_GAINS)
    return reading, tried


def _solve(args: argparse.Namespace, reading: Reading, tried: list[int] | None) -> report.Answer:
    net, notes, choice = reading.network, [], {}
    limit = TIME_LIMIT if args.time_limit is None else args.time_limit
    keywords: dict[str, Any] = {"time_limit": limit} if args.method == "local_search" else {}
    keywords |= flags.given(args, ["time_limit", "backend", "workers"])
    solver, start = partial(cf.solve, net), time.monotonic()
    if args.pilots == lengths.SEARCH:
        from cfcore.design.pilots import solve_design

        before = cf.solve(net, time_limit=limit / 5)
        design = cf.design_pilots(net, tried, max(start + limit - time.monotonic(), 0))
        choice = {
            "tau_p_before": net.tau_p,
            "power_before": before.total_power,
            "pilot_bound": design.lower_bound,
        }
        net, solver = design.network, partial(solve_design, design)
    left_out: dict[int, str] | None = {} if args.admit else None
    if args.admit and 0 < (users := cf.admit(net)).size < net.n_users:
        others = np.delete(np.arange(net.n_users), users).tolist()
        left_out = {int(reading.users[k]): report.user_label(reading, k) for k in others}
        net = net.of_users(users)
        solver, start = partial(cf.solve, net), time.monotonic()
    solution = solver(args.method, progress=True, **keywords)
    is_timed = "time_limit" in keywords or choice
    if (
        is_timed
        and solution.status == "feasible"
        and time.monotonic() - start >= (0.75 if choice else 1) * limit
    ):
        notes.append(f"The search stopped at its limit of {limit:g} s. A longer --time-limit may save more.")
    all_on = cf.allocate(net, **flags.given(args, ["backend"]))
    diagnosis = cf.diagnose(net, limit) if solution.status == "infeasible" else None
    fresh = report.fresh_check(net, solution)
    return report.Answer(net, args.method, solution, all_on, diagnosis, fresh, choice, notes, left_out)


def _admitted_only(
    reading: Reading, positions: list[Floats], answer: report.Answer
) -> tuple[Reading, list[Floats]]:
    """The names and the positions of the users who are served."""
    kept = np.isin(reading.users, list(answer.left_out or ()), invert=True)
    names = list(compress(reading.user_names, kept))
    reading = replace(reading, gain=reading.gain[:, kept], users=reading.users[kept], user_names=names)
    return reading, [positions[0], positions[1][kept]] if positions else []


def _write(
    args: argparse.Namespace, reading: Reading, answer: report.Answer, positions: list[Floats]
) -> list[tuple[str, str]]:
    """Save and draw what was asked for. Returns rows that say so."""
    rows = []
    if args.out:
        notes = [*report.assumed(Path(args.file).name, reading, answer.net), *reading.notes, *answer.notes]
        notes += [f"{heading}: {text}." for heading, text in report.admission_rows(answer)]
        names = {"ap_names": reading.ap_names, "user_names": report.user_names(reading)}
        save(args.out, answer.net, answer.solution, notes=notes, **names)
        rows.append(("Saved", args.out))
    if args.plot and answer.diagnosis:
        rows.append(("Drawn", "nothing, as there is no solution"))
    elif args.plot:
        from cfcore.cli.picture import draw

        draw(args.plot, reading, answer, positions)
        rows.append(("Drawn", args.plot))
    return rows


def _positions(args: argparse.Namespace, reading: Reading) -> list[Floats]:
    if not (args.ap_positions or args.user_positions):
        return []
    if not (args.ap_positions and args.user_positions and args.plot):
        raise ValueError("a map needs all of --plot, --ap-positions and --user-positions")
    drop = reading.drop, reading.drops_in_file, reading.options.drops_last
    aps = companions.read_positions(args.ap_positions, [len(reading.gain)], "APs", drop)
    counts = [reading.users_in_file, reading.users.size]
    users = companions.read_positions(args.user_positions, counts, "users", drop)
    return [aps, users[reading.users] if len(users) == reading.users_in_file else users]
