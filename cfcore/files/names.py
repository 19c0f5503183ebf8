"""What the names of columns, rows, axes and variables say. Teach the reader a new word or program here."""

import re
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

from cfcore.model.network import KEYWORDS

_pattern = partial(re.compile, flags=re.I)

# For a whole name as it is written.
_AP, _USER = r"(w?ap|access.?point|bs|rr[uh]|bssid|beacon)", r"(ue|user|ms|terminal)"
_NUMBERED = r"s?[ _]?(id|index|name|no\.?)?"
AN_AP = _pattern(rf"({_AP}|gateway|gw|[eg]nb|mast|cell|tx)[\W_]*\d.*|([\da-f]{{2}}[:-]){{5}}[\da-f]{{2}}")
A_USER = _pattern(rf"({_USER}|u|rx)[\W_]*\d.*")
THE_APS, THE_USERS = _pattern(rf"{_AP}{_NUMBERED}"), _pattern(rf"{_USER}{_NUMBERED}")
INDEX = _pattern(rf"|unnamed: 0|#|index|idx|id|no\.?|name|({_AP}|{_USER}){_NUMBERED}|.*\\.*")
TOTAL = _pattern(r"(grand )?total|sum|mean|average")
SIDE = _pattern(
    r"((pos|position|coord|loc|ue|user|ap)[ _.]?)?"
    r"([xyzt]|lat(itude)?|lon(g|gitude)?|alt(itude)?|height|east(ing)?|north(ing)?|date|(date.?)?time(.?stamp)?"
    r"|(floor|building|space|room|phone|device|user|location|scan)([ _]?id)?"
    r"|relativeposition|label|comments?|notes?|remarks?|description)"
    r"([ _]?(pos|coord)|[ _](m|s|ms|deg|utc)| ?[(\[].*[)\]])?"
)
CLOCK = r"\d\d?(:\d\d(:\d\d(\D{1,2}\d+)?)?Z?( ?[AP]M)?| ?[AP]M)"
MOMENT = _pattern(rf"\d{{1,4}}([-/.])\w{{1,3}}\1\d{{1,4}}([ T].*)?|{CLOCK}")
UNIT = _pattern(
    r"\W*(|k?m|m?s|sec|min|h|hh:mm(:ss)?|utc|dB[miW]?|m?W|[kMG]?Hz|deg|rad|erl(ang)?s?|percent|count"
    r"|[kMGT]?i?(b|bps|bits?|bytes?)(/\w+)?)\W*|[(\[].*[)\]]"
)
ERROR = _pattern(r"#[A-Z/0]+[!?]|Err:\d+|#{3,}")  # what a spreadsheet writes for a formula that failed

# For `find`: a whole name without its unit, blanks and marks. In each pair, the first is the surer.
_ID = r"(id|idx|index|name|label|no|nr|num|number|mac|addr|address|site)?"
AP_KEYS = (
    r"(w?ap|accesspoint|bs|basestation|rr[uh]|o?ru|trp|bssid|beacon|cell|site|sector|mast|tower|gateway|gw"
    rf"|anchor|[eg]nb|[eg]nodeb|pci){_ID}",
    rf"(tx|transmitter|sender|source|src|from|mac|ssid|m|l){_ID}",
)
USER_KEYS = (
    r"(ue|user|ms|terminal|imsi|sta|client|device|deveui|phone|tag|location|loc|point|spot|position|room|rp)"
    + _ID,
    rf"(rx|receiver|destination|dst|to|target|node|scan|sample|k){_ID}",
)
PLACE = rf"(location|loc|point|spot|position|place|rp){_ID}"
DROP = rf"(drop|setup|snapshot|reali[sz]ation|run|seed|trial){_ID}"
TIME = rf"{DROP}|(sim|rx|gps|unix)?(t|ts|date|(date)?time(stamp)?|epoch|hour|slot|frame|step)(s|sec|ms|utc)?"
PERIOD = rf"hours?(ofday)?|h|hr|minutes?|min|seconds?|period|interval|time\w*|{TIME}"
PATH = rf"(path|ray|tap|mpc|cluster){_ID}"
AXES = {  # what an axis of this name holds, in the order of a labelled array's axes
    "drop": r"(drop|setup|snapshot|batch|run|trial|seed)s?",
    "sample": r"(sample|subcarrier|time(step)?|mean|reali[sz]ation|(rx|ue|user)ant(enna)?)s?",
    "path": rf"{PATH}s?",
    "antenna": r"(tx|ap|bs)?ant(enna)?s?",
    "ap": rf"({AP_KEYS[0]}|tx|transmitter)s?",
    "user": rf"({USER_KEYS[0]}|rx|receiver|[xyz]|lat(itude)?|lon(gitude)?)s?",
}
PARAMETERS = _pattern(r"(sys|sim)?_?(par(am(eter)?)?s?|config|cfg|settings?)")  # a struct of settings
SETTINGS = {keyword: keyword.replace("_", "") for keyword in (*KEYWORDS, "serves", "noise_dbm")} | {
    "n_antennas": r"(n|nbrof|num(ber)?(of)?)?antennas(perap)?|(n|num)ant",
    "tau_p": r"taup|pilotlength",
    "pilots": r"pilots?(index|indices|idx|assignment|allocation)?",
}

# For `says`: some of a name's words.
LOSS = r"(path ?)?loss|pl|attenuation"
GAIN = r"(?<!tx )(?<!rx )(?<!antenna )(path|channel)?gains?|betaa?s?|pg|lsf|fading|(channel|h) power"
POWER = r"rssi?|rsrp|prx|(?<!tx )(?<!noise )(?<!max )(?<!pilot )(dbm|power)|signal|level$"
QUANTITY = f"{LOSS}|{POWER}|{GAIN}"
CORRELATION = r"^r$|corr(elations?)?|cov(ariances?)?"
CHANNEL = r"^(a|h|h freq|h time|cir|cfr|taps|channels?|samples)$"
BAND = r"freq(uency)?|band|bwp|carrier|earfcn|beam|antenna"  # these part a link's samples, not its paths
RAY = r"[az]od|departure|bounces|reflections|interactions"  # only a path has these
AZIMUTH, ELEVATION, ZENITH = r"azimuth|az|phi|aod", r"elev(ation)?|el|eod", r"zenith|theta|zod"
ARRIVAL = r"[aez]oa|doa|arrival|rx|r|ue|user"  # an angle at the user
BEARING = rf"{AZIMUTH}|{ELEVATION}|{ZENITH}|[aezt]oa|arrival|delay|tau"
OTHER = (
    r"dist(ance)?|lat(itude)?|lon(gitude)?|lng|altitude|elev(ation)?|height|speed|heading|bearing|azimuth|angle"
    r"|time(stamp)?|epoch|freq(uency)?|snr|sinr|rsrq|noise|hdop|sf|temp(erature)?|humidity|seq|count|num|phase"
    r"|delays?|tau|toa|amplitudes?|magnitudes?|accuracy|tx ?power|(?<=\w )channel$|rnti|bwp|penetration"
    r"|shadow(ing)?|(best|strongest|serving|max|min|mean|avg|median|std) \w+"
)


class Program(NamedTuple):
    """What a known program means by an array: its name, its axes by their number, and other options."""

    words: str
    name: str  # a pattern for FILE:VARIABLE
    axes: dict[int, str]
    options: dict[str, Any] = {}


def _sionna(what: str, name: str, *last: str) -> Program:
    layouts = [f"user,sample,ap,antenna,{axes}" for axes in last]
    layouts.append(f"drop,{layouts[-1]}")
    return Program(f"Sionna's {what}", f".*:({name})", {axes.count(",") + 1: axes for axes in layouts})


BOOKS_GAINS = "gainOverNoisedB"
BOOKS_UNIT = {"unit": "db", "over_noise": True, "noise_unit": "mW"}
BOOKS_POWERS = {"pilot_power": "p", "max_power": "rho_tot"}
PROGRAMS = [
    _sionna("paths", "a|cir", "path", "path,sample"),
    _sionna("frequency response", "h_freq|cfr", "sample,sample"),
    _sionna("taps", "h_time|taps", "sample,path"),
    Program(
        "DeepMIMO's paths from one AP",
        r"power_t\d+_tx\d+_r\d+:.*",
        {2: "user,path"},
        {"unit": "db", "missing": "nan"},
    ),
    Program(
        "QuaDRiGa's power map for 0 dBm",
        r".*:maps?\{\}",
        {3: "ap,y,x", 4: "ap,y,x,sample", 5: "ap,y,x,sample,sample"},
        {"unit": "linear"},
    ),
    Program("the cell-free book's gains", f".*:{BOOKS_GAINS}", {2: "ap,user", 3: "ap,user,drop"}, BOOKS_UNIT),
]


@lru_cache(4096)
def _words(name: str) -> str:
    """``pathLoss(dB)`` as ``path loss db``."""
    name = re.sub(r"dB(m?)", r" db\1 ", name)
    return " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+", name)).lower()


def says(pattern: str, name: str) -> bool:
    """Whether `pattern` is among the words of `name`."""
    return bool(re.search(rf"\b({pattern})\b", _words(name)))


def saying(pattern: str, names: Sequence[str]) -> list[int]:
    """Which of the names have `pattern` among their words, and no number that would make them a label."""
    return [j for j, name in enumerate(names) if says(pattern, name) and not says(r"\d+", name)]


def find(pattern: str, names: Sequence[str]) -> list[int]:
    """Which of the names are `pattern`."""
    bare = (re.sub(r"[(\[].*|[\W_]", "", name.lower()) for name in names)
    return [j for j, name in enumerate(bare) if re.fullmatch(pattern, name)]


def settings(names: Sequence[str]) -> dict[str, int]:
    """The keywords of a network among these names, and where each stands."""
    return {keyword: j for keyword, pattern in SETTINGS.items() for j in find(pattern, names)}


def role(axis: str) -> str | None:
    """The key of `AXES` for an axis of this name.

    >>> role("num_tx_ant"), role("Users"), role("colour")
    ('antenna', 'user', None)
    """
    return next((key for key, pattern in AXES.items() if find(f"(n|num)?({pattern})", [axis])), None)


def is_heading(name: str) -> bool:
    """Whether this is a known name for a column."""
    known = "|".join([*AP_KEYS, *USER_KEYS, PERIOD, QUANTITY, "load|traffic"])
    return bool(name and INDEX.fullmatch(name) or find(known, [name]))


def names_links(names: Sequence[str]) -> bool:
    """Whether one of these names is an AP's column and another a user's."""
    return all(find("|".join(keys), names) for keys in (AP_KEYS, USER_KEYS))


def coordinates(names: Sequence[str]) -> list[list[int]]:
    """Groups of names that differ only in x, y and perhaps z, or in latitude and longitude.

    >>> coordinates(["van_x", "mast", "van_y", "GPS lat", "GPS lon", "site_w", "site_x", "site_y"])
    [[0, 2], [3, 4]]
    """
    axes = {"latitude": "x", "lat": "x", "longitude": "y", "lon": "y", "long": "y", "lng": "y", "alt": "z"}
    groups: dict[str, dict[str, int]] = {}
    for j, name in enumerate(names):
        words = [axes.get(word, word) for word in _words(name).split()]
        for i, word in enumerate(words):
            if word in tuple("abcwxyz"):
                groups.setdefault(" ".join([*words[:i], "?", *words[i + 1 :]]), {})[word] = j
    return [[*group.values()] for group in groups.values() if {*"xy"} <= group.keys() <= {*"xyz"}]


def mostly(pattern: re.Pattern[str], names: Sequence[str]) -> bool:
    """Whether most of the names are like `pattern`."""
    return sum(bool(pattern.fullmatch(name)) for name in names) > 0.7 * len(names)
