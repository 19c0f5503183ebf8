"""What the names of columns, rows, axes and variables say. Teach the reader a new word or program here."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from typing import Any

from cfcore.model.network import KEYWORDS

_pattern = partial(re.compile, flags=re.I)

# For a whole name as it is written.
_AP, _USER = r"(w?ap|access.?point|bs|rr[uh]|bssid|beacon)", r"(ue|user|ms|terminal)"
_NUMBERED = r"s?[ _]?(id|index|name|no\.?)?"
_AN_AP = _pattern(rf"({_AP}|gateway|gw|[eg]nb|mast|cell|tx)[\W_]*\d.*|([\da-f]{{2}}[:-]){{5}}[\da-f]{{2}}")
_A_USER = _pattern(rf"({_USER}|u|rx)[\W_]*\d.*")
THE_APS, THE_USERS = _pattern(rf"{_AP}{_NUMBERED}"), _pattern(rf"{_USER}{_NUMBERED}")
INDEX = _pattern(rf"|\[\d+\]|unnamed: 0|#|index|idx|id|no\.?|name|({_AP}|{_USER}){_NUMBERED}|.*\\.*")
TOTAL = _pattern(r"(grand )?total|sum|mean|average")
SIDE = _pattern(
    r"((pos|position|coord|loc|ue|user|ap)[ _.]?)?"
    r"([xyzt]|lat(itude)?|lon(g|gitude)?|alt(itude)?|height|east(ing)?|north(ing)?|date|(date.?)?time(.?stamp)?"
    r"|(floor|building|space|room|phone|device|user|location|scan)([ _]?id)?"
    r"|relativeposition|label|comments?|notes?|remarks?|description)"
    r"([ _]?(pos|coord)|[ _](m|s|ms|deg|utc)| ?[(\[].*[)\]])?"
)
CLOCK = r"\d\d?(:\d\d(:\d\d(\D{1,2}\d+)?)?Z?( ?[AP]M)?| ?[AP]M)"
_SPELT = r"(\w+,? )?(\d\d?\w{0,2}\.? )?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W+\d.*"
MOMENT = _pattern(rf"\d{{1,4}}([-/.])(\d\d?|[a-z]{{3}})\1\d{{1,4}}([ T].*)?|{CLOCK}|{_SPELT}")
UNIT = _pattern(
    r"\W*(|k?m|m?s|sec|min|h|hh:mm(:ss)?|utc|dB[miW]?|m?W|[kMG]?Hz|deg|rad|erl(ang)?s?|percent|count"
    r"|[kMGT]?i?(b|bps|bits?|bytes?)(/\w+)?)\W*|[(\[].*[)\]]"
)
# What stands in the place of a number, such as a spreadsheet's word for a formula that failed.
NO_VALUE = _pattern(r"|#?n/?a|nan|<na>|null|none|#[A-Z/0]+[!?]|Err:\d+|#{3,}|[-\d.,e]+(\s+[-\d.,e]+)+")
SIDE_OR_LABEL = _pattern("[txyz]|north|east|phone|device|room|building")  # it may name an AP or a user
_COORDINATE = _pattern(r"\b([xyz]|lat(itude)?|lon(g|gitude)?|lng|alt)\b")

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
PERIOD = rf"days?|hours?(ofday)?|h|hr|minutes?|min|seconds?|period|interval|time\w*|{TIME}"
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
OF_AP = "tx|ap|bs|cell|site|gw|gateway"
RECEIVED = r"rssi?|rsrp|prx|(rx|received) (power|signal)|(?<=\w )m? ?w$|(?<!tx )(?<!noise )(?<!tx power )dbm"
POWER = rf"{RECEIVED}|(?<!tx )(?<!noise )(?<!max )(?<!pilot )power|signal|level$"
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


BOOKS_GAINS = "gainOverNoisedB"
BOOKS_NOISE = {"over_noise": True, "noise_unit": "mW"}
BOOKS_POWERS = {"pilot_power": "p", "max_power": "rho_tot"}
# What known programs write, by FILE:VARIABLE:KIND, where c6 is a complex array of six axes, and f real.
PROGRAMS: dict[str, dict[str, Any]] = {
    ".*:(a|cir):c5": {"axes": "user,sample,ap,antenna,path"},  # Sionna
    ".*:(a|cir):c6": {"axes": "user,sample,ap,antenna,path,sample"},
    ".*:(a|cir):c7": {"axes": "drop,user,sample,ap,antenna,path,sample"},
    ".*:(h_freq|cfr):c6": {"axes": "user,sample,ap,antenna,sample,sample"},
    ".*:(h_freq|cfr):c7": {"axes": "drop,user,sample,ap,antenna,sample,sample"},
    ".*:(h_time|taps):c6": {"axes": "user,sample,ap,antenna,sample,path"},
    ".*:(h_time|taps):c7": {"axes": "drop,user,sample,ap,antenna,sample,path"},
    r"power_t\d+_tx\d+_r\d+:.*:f2": {"axes": "user,path", "unit": "db", "missing": "nan"},  # DeepMIMO
    ".*:map:cells3": {"axes": "ap,y,x"},  # QuaDRiGa, at its default of 0 dBm
    ".*:map:cells4": {"axes": "ap,y,x,sample"},
    ".*:map:cells5": {"axes": "ap,y,x,sample,sample"},
    f".*:{BOOKS_GAINS}:f[23]": {"drop_axis": "last", "unit": "db", **BOOKS_NOISE},  # the cell-free book
}


@lru_cache(4096)
def _words(name: str) -> str:
    """``pathLoss(dB)`` as ``path loss db``."""
    name = re.sub(r"dB(m?)", r" db\1 ", name)
    return " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+", name)).lower()


def says(pattern: str, name: str) -> bool:
    """Whether `pattern` is among the words of `name`."""
    return bool(re.search(rf"\b({pattern})\b", _words(name)))


def saying(pattern: str, names: Iterable[str], numbered: bool = False) -> list[str]:
    """The names that have `pattern` among their words. One with a number is a label, unless `numbered`."""
    return [name for name in names if says(pattern, name) and (numbered or not says(r"\d+", name))]


def find(pattern: str, names: Iterable[str]) -> list[str]:
    """The names that are `pattern`."""
    return [name for name in names if re.fullmatch(pattern, _bare(name))]


@lru_cache(4096)
def _bare(name: str) -> str:
    return re.sub(r"[(\[].*|[\W_]", "", name.lower())


def settings(names: Iterable[str]) -> dict[str, str]:
    """The keywords of a network among these names, and how each is written."""
    found = find("|".join(SETTINGS.values()), names)
    return {keyword: name for keyword, pattern in SETTINGS.items() for name in find(pattern, found)}


def role(axis: str) -> str | None:
    """The key of `AXES` for an axis of this name.

    >>> role("num_tx_ant"), role("Users"), role("colour")
    ('antenna', 'user', None)
    """
    return next((key for key, pattern in AXES.items() if find(f"(n|num)?({pattern})", [axis])), None)


def is_heading(name: str) -> bool:
    """Whether this is a known name for a column."""
    return bool(
        INDEX.fullmatch(name)
        or find("|".join([*AP_KEYS, *USER_KEYS, PERIOD, QUANTITY, "load|traffic"]), [name])
    )


def names_links(names: Iterable[str]) -> bool:
    """Whether one of these names is an AP's column and another a user's."""
    return all(find("|".join(keys), names) for keys in (AP_KEYS, USER_KEYS))


def are_roles(aps: Sequence[str], users: Sequence[str]) -> bool:
    """Whether the first names are like those of APs, or the others like those of users."""
    pairs = (_AN_AP, aps[:100]), (_A_USER, users[:100])
    return any(sum(bool(like.fullmatch(name)) for name in names) > 0.7 * len(names) for like, names in pairs)


def coordinates(names: Iterable[str]) -> list[list[str]]:
    """Groups of names that differ only in x, y and perhaps z, or in latitude and longitude.

    >>> coordinates(["van_x", "mast", "van_y", "GPS lat", "GPS lon", "site_z"])
    [['van_x', 'van_y'], ['GPS lat', 'GPS lon']]
    """
    groups = defaultdict(list)
    for name in names:
        groups[_COORDINATE.sub("?", _words(name))].append(name)
    return [group for key, group in groups.items() if "?" in key and len(group) > 1]
