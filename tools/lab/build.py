"""Compile cfcore's kernels for the browser, and tell whether the stored module is theirs."""

import hashlib
import json
import os
import sys
import tempfile
import warnings
from importlib.metadata import version
from pathlib import Path

from tools.lab import CODE, MANIFEST, ROOT


def fingerprint(root: Path = ROOT) -> str:
    """A hash of the sources that the module is made from. It does not depend on numba or on line endings."""
    kernels = sorted((root / "cfcore" / "kernels").glob("*.py"), key=lambda path: path.name)
    sources = [*kernels, root / "tools" / "lab" / "wasm.py", root / "tools" / "lab" / "runtime.ll"]
    texts = [path.read_text(encoding="utf-8") for path in sources]
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()


def is_stale(root: Path = ROOT) -> bool:
    return json.loads(MANIFEST.read_text(encoding="utf-8"))["sources"] != fingerprint(root)


def build() -> None:
    """Write the module and its manifest. numba reads its settings once, so it must not be loaded yet."""
    if "numba" in sys.modules:
        raise RuntimeError("the kernels must be compiled in a process of their own")
    with tempfile.TemporaryDirectory() as empty, warnings.catch_warnings():
        os.environ.update(NUMBA_CACHE_DIR=empty, NUMBA_OPT="0")  # the code for this processor is thrown away
        warnings.filterwarnings("ignore", "Cannot cache compiled function")
        from cfcore.kernels import NAMES, load, threads
        from tools.lab import wasm

        with wasm.recording() as modules:
            exports = {name: load(name) for name in NAMES if name != "lay_out_moments"}
        code, kernels = wasm.compile_module(modules, exports, {"heartbeat": threads.heartbeat})
    for folder in (sys.prefix, ROOT):  # numba's exceptions name their files, which the browser never reads
        code = code.replace(os.fsencode(folder), b"_" * len(os.fsencode(folder)))
    manifest = {"sources": fingerprint(), "numba": version("numba"), "kernels": kernels}
    CODE.write_bytes(code)
    MANIFEST.write_text(json.dumps(manifest) + "\n", encoding="utf-8")
    print(f"Wrote {CODE.relative_to(ROOT)}, {len(code) / 1000:.0f} KB.")
