"""What `cfcore solve` prints, and the rows that `cfcore plan` shares with it."""

import re
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cfcore.fading import FreshCheck, check_fresh
from cfcore.files import Reading
from cfcore.model import Network
from cfcore.model.checks import Indices

if TYPE_CHECKING:
    from cfcore.allocation import Solution
    from cfcore.allocation.diagnosis import Diagnosis


class Answer(NamedTuple):
    """All that `cfcore solve` has found. `choice` holds what a search for pilots adds to the JSON.

    With --admit, `left_out` holds the label of each user who is not served, under its place in the file.
    """

    net: Network
    method: str
    solution: "Solution"
    all_on: "Solution"
    diagnosis: "Diagnosis | None"
    fresh: FreshCheck | None
    choice: dict[str, Any]
    notes: list[str]
    left_out: dict[int, str] | None

    @property
    def served_share(self) -> float:
        if self.solution.status == "infeasible":
            return 0.0
        return self.net.n_users / (self.net.n_users + len(self.left_out or ()))


def printable(text: str) -> str:
    """`text` without the control characters by which a name could drive the terminal."""
    return re.sub(r"[\0-\t\v-\x1f\x7f-\x9f]", " ", text)


def table(rows: Sequence[tuple[str, str]]) -> str:
    """Headings on the left, and wrapped text on the right."""
    wrapper = textwrap.TextWrapper(100, " " * 15, " " * 15, break_long_words=False, break_on_hyphens=False)
    return "\n".join(f"{heading:15}{wrapper.fill(printable(text)).lstrip()}" for heading, text in rows)


def user_names(reading: Reading) -> list[str]:
    """The users' names. Those of a subset without names are their indices in the file."""
    whole_file = np.array_equal(reading.users, np.arange(reading.users.size))
    return reading.user_names or ([] if whole_file else list(map(str, reading.users)))


def _label(index: int, name: str) -> str:
    if name in ("", str(index)):
        return str(index)
    return f'{index} ("{name}")' if name.isdecimal() else name


def ap_labels(reading: Reading, aps: Indices) -> str:
    """The APs' names, or their indices."""
    return ", ".join(_label(m, reading.ap_names[m] if reading.ap_names else "") for m in aps) or "none"


def user_label(reading: Reading, k: int) -> str:
    """A user's name, or its index in the file."""
    return _label(reading.users[k], reading.user_names[k] if reading.user_names else "")


def _range_db(reading: Reading) -> list[float]:
    heard = reading.gain[reading.gain > 0]
    return (10 * np.log10([heard.min(), heard.max()])).tolist() if heard.size else []


def fading(net: Network) -> str | None:
    """Where a network's moments come from, if it has any."""
    if net.moments is None or (recipe := net.moments.source) is None:
        return "moments as saved" if net.moments else None
    return str(recipe.describe(net.precoder))


def fresh_check(net: Network, solution: "Solution") -> FreshCheck | None:
    """How a solution holds on other channel draws, if its network's moments were simulated."""
    recipe = net.moments and net.moments.source
    if not recipe or recipe.is_exact(net.precoder) or solution.status == "infeasible":
        return None
    return check_fresh(net, solution.rho)


def understood(file: str, reading: Reading, net: Network) -> str:
    """How the file was understood. `net` is a network of the reading, and shows its model."""
    n_aps, n_users = reading.gain.shape
    users = f"{n_users} of {reading.users_in_file}" if n_users < reading.users_in_file else n_users
    gains = "{:.1f} to {:.1f} dB".format(*span) if (span := _range_db(reading)) else "none"
    if unheard := np.sum(reading.gain == 0):
        gains += f"; {unheard} of {reading.gain.size} links are not heard"
    targets = " to ".join(f"{x:g}" for x in sorted({net.se_target.min(), net.se_target.max()}))
    radio = f"{net.precoder}, {net.n_antennas} antennas, {net.tau_p} pilots"
    rows = [
        ("File", f"{file} ({reading.part})" if reading.part else file),
        ("Read as", "; ".join(filter(None, [f"{n_aps} APs, {users} users", reading.layout, reading.unit]))),
        ("Gains", gains),
        ("Model", f"{targets} b/s/Hz, {radio}, noise {10 * np.log10(net.noise_dl) + 30:.4g} dBm"),
        ("Fading", fading(net) or "uncorrelated Rayleigh, as in the paper"),
    ]
    return table(rows + [("Note", note) for note in reading.notes])


def assumed(file: str, reading: Reading, net: Network) -> list[str]:
    """What a saved solution should keep of how its network was made. A saved network has that already."""
    if not reading.layout:
        return []
    source = ", ".join(filter(None, [file, reading.part, reading.layout, reading.unit]))
    return [f"Read from {source}.", f"Fading: {fading(net) or 'assumed to be uncorrelated Rayleigh'}."]


def saving(used: float, baseline: float, unit: str = "W") -> str:
    """How much less than `baseline` is used."""
    share, digits = 1 - used / baseline if baseline else 0, ".2f" if unit == "W" else ".3f"
    return f"{baseline - used:{digits}} {unit} ({share:.1%}) of {baseline:{digits}} {unit}"


def choice_rows(
    reading: Reading, method: str, status: str, bound: float, active: Indices, scope: str = ""
) -> list[tuple[str, str]]:
    """The method, what it has proved within `scope`, and the APs that it keeps on."""
    proof = f"proved optimal{scope}" if status == "optimal" else "not proved optimal"
    if status != "optimal" and method in ("optimal", "misocp"):
        proof += f"; no set needs less than {bound:.2f} W"
    on = f"{len(active)} of {len(reading.gain)}: {ap_labels(reading, active)}"
    return [("Method", f"{method} ({proof})"), ("APs on", on)]


def admission_rows(answer: Answer) -> list[tuple[str, str]]:
    """How many users are served and who is not, if --admit was given."""
    if answer.left_out is None or answer.diagnosis:
        return []
    served = answer.net.n_users
    rows = [("Users served", f"{served} of {served + len(answer.left_out)} ({answer.served_share:.1%})")]
    return [*rows, ("Left out", ", ".join(answer.left_out.values()) or "nobody")]


def result(reading: Reading, answer: Answer) -> str:
    """Which APs stay on, and what that saves."""
    net, solution, choice, total = answer.net, answer.solution, answer.choice, answer.solution.total_power
    parts = f"{solution.hardware_power:.2f} W hardware + {solution.transmit_power:.2f} W transmit"
    rows = admission_rows(answer)
    rows += choice_rows(reading, answer.method, solution.status, solution.lower_bound, solution.active)
    rows.append(("Total power", f"{total:.2f} W = {parts}"))
    rows.append(("Saving", f"{saving(total, answer.all_on.total_power)} with all on"))
    idle = net.gain.sum(axis=1) == 0
    if idle.any() and not idle[solution.active].any():
        baseline = answer.all_on.total_power - net.extra_power[idle].sum()
        rows.append(("", f"{saving(total, baseline)} with only the {(~idle).sum()} APs on that reach a user"))
    if choice:
        before = f"the {choice['tau_p_before']} pilots as read"
        if choice["power_before"] < np.inf:
            rows.append(("", f"{saving(total, choice['power_before'])} with local_search on {before}"))
        else:
            rows.append(("", f"With {before}, the targets cannot be met"))
        rows.append(("Pilots", f"{net.tau_p} chosen; by user: {', '.join(map(str, net.pilots))}"))
        rows.append(("Lower bound", f"{choice['pilot_bound']:.2f} W for any pilots of the lengths tried"))
    if (sent := solution.rho.sum(axis=0)).any():  # every target is met exactly, so margins tell nothing
        k = int(sent.argmax())
        rate = f"{solution.se[k]:.4g} b/s/Hz for a target of {net.se_target[k]:g}"
        share = f"{sent[k] / sent.sum():.0%} of the radiated power"
        rows.append(("Tightest user", f"{user_label(reading, k)}: {rate}, with {share}"))
    if answer.fresh:
        rows.append(("Check", str(answer.fresh)))
    return table(rows)


def explanation(reading: Reading, answer: Answer) -> str:
    """Why the network is infeasible, and the flags that would help."""
    net, diagnosis = answer.net, answer.diagnosis
    assert diagnosis
    lines = [f"Infeasible. {diagnosis.explain(lambda k: user_label(reading, k))}"]
    if answer.choice.get("pilot_bound") == np.inf:
        lines.append("No pilots of the lengths tried can serve everyone: that is proved.")
    elif answer.choice:
        lines.append(
            "The search found no pilots that serve everyone, but has not proved that there are none."
        )
    elif net.shares_pilot.any() and not diagnosis.unreached.size and not net.moments:
        lines.append("Other pilots may help: --pilots search --tau-p 1-20 looks for them.")
    if diagnosis.unreached.size:
        lines.append("--users chooses the users, and --users reached leaves out those whom no AP reaches.")
    if 1e-4 < diagnosis.fraction < 1:
        lines.append("--se sets lower targets. Close to the limit, few APs can sleep.")
    if answer.left_out is not None:
        lines.append("--admit found no user who can be served, even alone.")
    else:
        lines.append("--admit serves as many of the users as it can.")
    return printable("\n".join(lines))


def record(reading: Reading, answer: Answer) -> dict[str, Any]:
    """The solution's fields, and what the table would tell."""
    found = vars(answer.solution) | {
        "method": answer.method,
        "all_on_power": answer.all_on.total_power,
        "users": reading.users,
        "ap_names": reading.ap_names,
        "user_names": reading.user_names,
        "unit": reading.unit,
        "gain_range_db": _range_db(reading),
        "notes": reading.notes + answer.notes,
        "diagnosis": answer.diagnosis and vars(answer.diagnosis),
        "fading": fading(answer.net),
        "fresh": answer.fresh and vars(answer.fresh),
    }
    if answer.left_out is not None:
        found |= {"left_out": list(answer.left_out), "served_share": answer.served_share}
    if answer.choice:
        found |= {"tau_p": answer.net.tau_p, "pilots": answer.net.pilots} | answer.choice
    return found
