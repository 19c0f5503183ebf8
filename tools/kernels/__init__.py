"""Compile cfcore's kernels, for the package and for the laboratory, and tell whether that is due."""

import hashlib
import json
from pathlib import Path

from cfcore.kernels import native
from tools import ROOT
from tools.lab import MANIFEST

NOT_COMPILED = ("__init__.py", "native.py")


def fingerprint(root: Path = ROOT) -> str:
    """A hash of the sources that the code is made from. It does not depend on line endings."""
    kernels = [path for path in root.glob("cfcore/kernels/*.py") if path.name not in NOT_COMPILED]
    sources = [*kernels, *root.glob("tools/kernels/*.py"), *root.glob("tools/kernels/*.ll")]
    texts = [path.read_text(encoding="utf-8") for path in sorted(sources, key=Path.as_posix)]
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()


def is_stale() -> bool:
    """Whether the package's code or the laboratory's was made from other sources."""
    return any(
        json.loads(path.read_bytes())["sources"] != fingerprint() for path in (native.MANIFEST, MANIFEST)
    )
