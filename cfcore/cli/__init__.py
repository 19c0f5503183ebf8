"""The `cfcore` command. Each subcommand parses its flags, calls the library and prints."""

import argparse
import errno
import io
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module

_COMMANDS = {
    "solve": "Find which APs of your own network can sleep, and what that saves.",
    "plan": "Find APs that can sleep while users come and go, or through a day, and the risk.",
    "simulate": "Run methods over many random drops.",
}
_NUMBERS = re.compile(r"(,?[-+−]?(\.?\d[\d.]*(e[-+]?\d+)?|inf))+", re.I)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand. The exit code is its own, or 1 if a solver failed and 2 for bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that the terminal cannot show
    try:
        try:
            return _run(list(sys.argv[1:] if argv is None else argv))
        finally:
            sys.stdout.flush()
    except OSError as error:
        if not _is_closed_pipe(error):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains as it exits
        return 141
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130


def _is_closed_pipe(error: Exception) -> bool:
    """Windows reports one as an invalid argument."""
    return isinstance(error, OSError) and error.errno in (errno.EPIPE, errno.EINVAL) and not error.filename


def _run(words: list[str]) -> int:
    import cfcore as cf
    from cfcore.cli import flags, report  # here, so that Ctrl-C is caught while they load

    parser = argparse.ArgumentParser(prog="cfcore", description="Switch off APs in cell-free massive MIMO.")
    parser.add_argument("--version", action="version", version=f"cfcore {cf.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:  # the others would take time to load
            module = import_module(f"cfcore.cli.{name}")
            module.add_arguments(command)
    typed = words if words[:1] == ["simulate"] else _with_numbers_joined(words)
    args = parser.parse_args(typed, argparse.Namespace(words=words))
    try:
        return module.run(args)
    except (ValueError, ImportError, OSError, MemoryError) as error:
        if _is_closed_pipe(error):
            raise
        code, message = 2, f"error: {flags.in_flags(error, args)}"
    except cf.SolverError as error:
        code, message = 1, f"the solver failed, which says nothing of the targets: {error}"
    print(report.printable(f"cfcore {args.command}: {message}"), file=sys.stderr)
    return code


def _with_numbers_joined(words: list[str]) -> list[str]:
    """Tie numbers to their flag: argparse takes -1e2 or -inf for a flag, and 1 2 3 for several values."""
    joined: list[str] = []
    for before, word in zip(["", *words], words, strict=False):
        if _NUMBERS.fullmatch(word) and before.startswith("--") and "=" not in before:
            joined[-1] += "=" + word.replace("−", "-")
        elif _NUMBERS.fullmatch(word) and _NUMBERS.fullmatch(before) and "=" in joined[-1]:
            joined[-1] += "," + word
        else:
            joined.append(word)
    return joined
