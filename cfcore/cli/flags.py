"""Flags made from the library's own signatures and docstrings, so that each option is declared once."""

import argparse
import inspect
import re
from collections.abc import Callable, Iterable
from typing import Any, Literal, get_args, get_origin, get_type_hints

from cfcore.files.errors import FileError

# The flags that are not spelt as their keywords.
SHORT = {
    "n_aps": "--aps",
    "n_users": "--users",
    "n_antennas": "--antennas",
    "se_target": "--se",
    "serves": "--clusters",
}
YES_NO = {"yes": True, "no": False}


def flag(keyword: str) -> str:
    """The flag of a keyword, such as ``--tau-p`` for ``tau_p``."""
    return SHORT.get(keyword, "--" + keyword.replace("_", "-"))


def add(group: Any, declaration: Callable[..., Any], names: Iterable[str], **changes: dict[str, Any]) -> None:
    """Give a parser a flag for each of these keywords of a function or class.

    A flag that is not typed is None, so the library's default applies. `changes` holds other arguments of
    ``add_argument`` for some of the keywords.
    """
    parameters = inspect.signature(declaration).parameters
    types = get_type_hints(declaration.__init__ if inspect.isclass(declaration) else declaration)
    for name in names:
        default = parameters[name].default
        text = _description(declaration, name)
        if isinstance(default, str):
            text += f" (default {default})"
        elif type(default) in (int, float):
            text += f" (default {default:g})"
        arguments = _parsing(types[name], default) | {"help": text} | changes.get(name, {})
        group.add_argument(flag(name), dest=name, default=None, **arguments)


def given(args: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Those of these keywords whose flags were typed."""
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def in_flags(error: Exception, args: argparse.Namespace) -> str:
    """An error of the library, with flags in the place of the keywords that it names."""
    if isinstance(error, FileError):
        return error.explain(_spell)
    argument, _, problem = str(error).partition(" ")  # the library's messages begin with the argument
    if argument in args and argument != "file":
        return f"{flag(argument)} {problem}"
    return str(error) or "out of memory"


def _spell(options: dict[str, Any]) -> str:
    words = []
    for name, value in options.items():
        words.append(flag(name))
        if value is ...:
            words.append("X")
        elif name in ("header", "index"):
            words.append("yes" if value else "no")
        elif value is not True:
            words.append(f'"{value}"' if " " in str(value) else str(value))
    return " ".join(words)


def _description(declaration: Callable[..., Any], name: str) -> str:
    """What the docstring's section Parameters says of `name`, without its markup."""
    entry = re.search(rf"^{name} :.*\n((?:    .*\n?)+)", inspect.getdoc(declaration) or "", re.MULTILINE)
    text = " ".join(entry[1].split()) if entry else ""
    return re.sub(r":\w+:|[`~]", "", text).replace("%", "%%").removesuffix(".")


def _parsing(annotation: Any, default: Any) -> dict[str, Any]:
    """How argparse reads a value of this type. What may be a list or a file stays text."""
    kinds = {annotation} if get_origin(annotation) is Literal else set(get_args(annotation) or [annotation])
    kinds.discard(type(None))
    if kinds == {bool} and default is False:
        return {"action": "store_true"}
    if kinds == {bool}:
        return {"type": _yes_or_no, "metavar": "{yes,no}"}
    if kinds == {int}:
        return {"type": int, "metavar": "N"}
    if kinds == {float}:
        return {"type": float, "metavar": "X"}
    if kinds == {str}:
        return {"metavar": "NAME"}
    if all(get_origin(kind) is Literal for kind in kinds):
        return {"choices": get_args(kinds.pop())}
    return {"metavar": "LIST"}


def _yes_or_no(word: str) -> bool:
    if word not in YES_NO:
        raise argparse.ArgumentTypeError(f"must be yes or no, got {word!r}")
    return YES_NO[word]
