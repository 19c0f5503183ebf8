"""Join the laboratory into plain scripts and one style sheet, without Node.

A page that is opened from disk may neither import modules nor fetch files. So each module becomes a
function in one plain script, which also carries the kernels, the worker and the scenes. The modules keep to
``import { a, b } from "./x.js";`` and to ``export`` before a declaration.
"""

import base64
import gzip
import json
import re
import zlib
from functools import cache
from pathlib import Path
from typing import Any

from tools.lab import CODE, LAB, MANIFEST
from tools.lab.figures import figures
from tools.lab.scenes import scenes

IMPORT = re.compile(r'^import (\{[\w\s,]*\}) from "(\.[^"]+)";$', re.MULTILINE)
EXPORT = re.compile(r"^export ((?:async function|function|const|class) (\w+))", re.MULTILINE)
# Comments on lines of their own, and indentation. No string in the sources runs over several lines.
IDLE = re.compile(r"^ *(//.*\n|/\*(?:[^*]|\*(?!/))*\*/\n|\n)|^ +", re.MULTILINE)


def _read(path: Path) -> str:
    return IDLE.sub("", path.read_text(encoding="utf-8"))


def join(entry: Path) -> str:
    """One script that runs `entry` after the modules that it imports."""
    done: dict[Path, str] = {}

    def add(path: Path, importers: tuple[Path, ...]) -> str:
        if path in importers:
            raise ValueError(f"{path.name} imports itself by way of {importers[-1].name}")
        if path not in done:

            def link(found: re.Match[str]) -> str:
                return f"const {found[1]} = {add((path.parent / found[2]).resolve(), (*importers, path))};"

            source = _read(path)
            body = EXPORT.sub(r"\1", IMPORT.sub(link, source))
            if other := re.search(r"^(import|export)\b.*", body, re.MULTILINE):
                raise ValueError(f"{path.name}: the bundle cannot take {other[0]!r}")
            names = ", ".join(name for _, name in EXPORT.findall(source))
            done[path] = f"const module{len(done)} = (() => {{\n{body}\nreturn {{ {names} }};\n}})();"
        return f"module{list(done).index(path)}"

    add(entry.resolve(), ())
    return "\n".join(['(() => {\n"use strict";', *done.values(), "})();\n"])


def _packed(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, mtime=0)).decode()


def _with_solver(entry: Path, **data: Any) -> str:
    """A script that also carries the kernels, the worker and `data`, for lab/assets.js."""
    data["manifest"] = json.loads(MANIFEST.read_text(encoding="utf-8"))["kernels"]
    data["worker"] = join(LAB / "solver" / "worker.js")
    packed = _packed(json.dumps(data, separators=(",", ":")).encode())
    return join(entry).replace("@DATA@", packed).replace("@CODE@", _packed(CODE.read_bytes()))


def checksum(*texts: str) -> str:
    """For the end of an address, so that a browser keeps no old copy of these files."""
    return f"{zlib.crc32(''.join(texts).encode()):08x}"


@cache
def files() -> dict[str, str]:
    """The contents of _static/lab, by name."""
    style = "\n".join(_read(path) for path in sorted((LAB / "style").glob("*.css")))
    rerun = _with_solver(LAB / "rerun" / "main.js", figures=figures())
    return {
        "lab.css": style,
        "lab.js": _with_solver(LAB / "main.js", scenes=scenes()),
        "rerun.js": rerun,
        "offer.js": join(LAB / "rerun" / "offer.js").replace("@VERSION@", checksum(style, rerun)),
    }
