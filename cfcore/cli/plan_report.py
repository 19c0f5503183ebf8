"""What `cfcore plan` prints, from the record that it saves."""

from dataclasses import replace

import numpy as np

from cfcore.cli import report
from cfcore.design.sampling import Sample
from cfcore.files import Reading
from cfcore.files.saved import Record

KWH = 3.6e6  # J
MOST_USERS = 12  # that are named
MOST_COLUMNS = 60  # APs in the chart of a day
MOST_LINES = 168  # periods in its table
ADVICE = "Try a lower --se, fewer --users-per-snapshot, or more pilots with --tau-p."

Rows = list[tuple[str, str]]


def understood(file: str, sample: Sample) -> str:
    """How the file was understood, and what was made of it."""
    reading = sample.drops[0]
    split = f"{sample.n_planned} to plan on and {sample.n_assessed} to assess on, "
    if sample.is_stack:
        reading = replace(reading, part=f"{reading.part}, as an example")
        split += "in the order of the drops"
    else:
        split += f"of {sample.users} random users"
    return f"{report.understood(file, reading, sample.snapshot(0))}\n{report.table([('Snapshots', split)])}"


def result(reading: Reading, found: Record, last: Rows) -> str:
    """A plan or a day, with these `last` rows."""
    is_day, rows = "periods" in found, []
    if found["status"] == "infeasible":
        where = "where the power is -" if is_day else "planned on"
        rows.append(("Infeasible", f"Even all APs together serve no snapshot {where}. {ADVICE}"))
    else:
        rows += _day(reading, found) if is_day else _one_set(reading, found)
        rows += _new_places(found)
    if found["unreached"].size:
        users = ", ".join(_user(reading, k) for k in found["unreached"][:MOST_USERS])
        text = f"No AP reaches {found['unreached'].size} of the users, such as {users}."
        rows.append(("Out of reach", f"{text} --users reached leaves them out."))
    if found["timed_out"]:
        rows.append(("Note", "The search reached its --time-limit. A longer one may save more."))
    return (_timetable(found) if is_day else "") + report.table(rows + last)


def _user(reading: Reading, index: int) -> str:
    """A user of the file, and its cell if the file is a map."""
    if reading.grid[1:]:
        return f"{index} (cell {','.join(map(str, np.unravel_index(index, reading.grid)))})"
    kept = np.flatnonzero(reading.users == index)
    return report.user_label(reading, int(kept[0])) if kept.size else str(index)


def _unservable(checks: list[Record]) -> Rows:
    """The part of the outage that no set can avoid. Only users within reach speak against the targets."""
    share = np.mean([check["unservable_share"] for check in checks])
    far = np.mean([check["out_of_reach"] / check["snapshots"] for check in checks])
    text = f"{share:.1%} fail even with all APs on, and count towards the outage."
    if far:
        text += f" {far:.1%} hold a user out of reach."
    if share - far > (1 - far) / 5:
        text += f" {ADVICE}"
    return [("Unservable", text)] if share else []


def _new_places(found: Record) -> Rows:
    new, when = found["new_places"], " at the peak" if "periods" in found else ""
    if not new:
        unknown = "Not estimated. That takes --folds, and two groups of places that each fill a snapshot."
        return [("New places", unknown)] if found["settings"]["drawn"] else []
    text = f"{new['outage']:.1%} outage{when} at places held out from planning, with "
    text += f"{new['unservable_share']:.1%} unservable; {min(new['folds']):.1%} to {max(new['folds']):.1%} "
    return [("New places", text + f"in {len(new['folds'])} folds of the {new['places']} places")]


def _one_set(reading: Reading, found: Record) -> Rows:
    check, settings = found["assessed"], found["settings"]
    served = f"{found['snapshots'] - found['unserved'].size} of the {found['snapshots']} snapshots planned on"
    where = " of the known places" if settings["drawn"] else ""
    outage = (
        f"{check['outage']:.1%}: {check['unserved'].size} of {check['snapshots']} other snapshots{where} "
    )
    outage += "leave a user short; 95% interval {:.1%} to {:.1%}".format(*check["interval"])
    proof = settings["method"], found["status"], found["lower_bound"]
    return [
        *report.choice_rows(reading, *proof, found["active"], " for these snapshots"),
        ("Mean power", f"{found['mean_power']:.2f} W where it serves: {served}"),
        ("Saving", report.saving(found["mean_power"], found["all_on_power"]) + " with all on"),
        ("Outage", outage),
        *_unservable([check]),
    ]


def _day(reading: Reading, found: Record) -> Rows:
    periods, energy = found["periods"], found["energy"] / KWH
    awake = np.bincount(np.concatenate([period["active"] for period in periods]), minlength=found["n_aps"])
    always = awake == len(periods)
    waking = f"{found['wakes']} wakes take {found['wakes'] * found['wake_energy'] / KWH:.3f} kWh"
    checks = [period["assessed"] for period in periods if period["assessed"]]
    outage = np.mean([check["outage"] for check in checks])
    return [
        ("Always on", report.ap_labels(reading, np.flatnonzero(always))),
        ("Sometimes on", report.ap_labels(reading, np.flatnonzero((awake > 0) & ~always))),
        ("Energy", f"{energy:.3f} kWh in {len(periods) * found['hours']:g} h, of which {waking}"),
        ("Saving", report.saving(energy, found["all_on_energy"] / KWH, "kWh") + " with all on"),
        ("Outage", f"{outage:.1%} of the other snapshots leave a user short, over the periods with users"),
        *_unservable(checks),
    ]


def _timetable(found: Record) -> str:
    """A line for each period. Its last column charts the APs, if there is room."""
    charted = range(found["n_aps"] if found["n_aps"] <= MOST_COLUMNS else 0)
    legend = f"APs 0 to {charted[-1]}: # is on" if charted else ""
    lines = [f"  From  Users  APs  Power, W  {'Outage (95% interval)':24} {legend}"]
    for period in found["periods"][:MOST_LINES]:
        hour, minute = divmod(round(60 * (period["start"] + (found["clock"] or 0))), 60)
        if found["clock"] is not None:
            hour %= 24
        check, active = period["assessed"], period["active"]
        outage = "{:.1%} ({:.1%} to {:.1%})".format(check["outage"], *check["interval"]) if check else "-"
        power = f"{period['mean_power']:.2f}" if period["mean_power"] < np.inf else "-"
        chart = "".join("#" if m in active else "." for m in charted)
        lines.append(
            f"{hour:3}:{minute:02} {period['users']:6} {active.size:4} {power:>9}  {outage:24} {chart}"
        )
    if found["periods"][MOST_LINES:]:
        lines.append("  --out and --json hold the later periods too.")
    return "".join(line.rstrip() + "\n" for line in lines) + "\n"
