"""`--tau-p`: one pilot length, or several for a search or a sweep."""

import re

SEARCH = "search"
HELP = "Pilot symbols (default 5). With --pilots search, also the lengths to try, as 1-20 or 5,10,15"
LONGEST = 100_000


def parse_lengths(text: str, several: bool) -> list[int]:
    """The lengths in the value of `--tau-p`. A range includes both of its ends.

    >>> parse_lengths("1-3,8", several=True)
    [1, 2, 3, 8]
    """
    lengths: set[int] = set()
    for part in text.split(","):
        found = re.fullmatch(r"\s*\+?(\d+)\s*(?:(?:-|–|:|\.\.)\s*(\d+)\s*)?", part)
        if not found:
            raise ValueError(
                f"--tau-p must be a whole number, a range as 1-20 or a list as 5,10,15, got {text!r}"
            )
        first, last = int(found[1]), int(found[2] or found[1])
        if first < 1 or first > last:
            raise ValueError(f"--tau-p must be at least 1, and a range must run upwards, got {text!r}")
        lengths.update(range(first, max(first, min(last, LONGEST)) + 1))
    if len(lengths) > 1 and not several:
        raise ValueError(f"--tau-p {text} names several lengths: add --pilots search to choose among them")
    return sorted(lengths)
