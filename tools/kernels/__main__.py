"""Write the kernels as machine code to cfcore/kernels/compiled, and as WebAssembly to lab/compiled."""

import gc
import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

from cfcore.kernels import native
from tools import ROOT, lab
from tools.kernels import fingerprint, frontend, processors, wasm


def write(path: Path, code: bytes) -> None:
    path.write_bytes(code)
    print(f"Wrote {path.relative_to(ROOT)}, {len(code) / 1000:.0f} KB.", flush=True)


def write_manifest(path: Path, contents: dict[str, Any]) -> None:
    manifest = {"sources": fingerprint(), "numba": version("numba"), **contents}
    path.write_bytes(json.dumps(manifest).encode() + b"\n")


def main() -> None:
    gc.disable()  # looking for garbage would take a tenth of the time
    print("Compiling the kernels, which takes a minute or two.", flush=True)
    program = frontend.translate()
    for build in processors.BUILDS:
        write(native.FOLDER / f"{build}.o", processors.compile_object(program, build))
    write(lab.CODE, wasm.compile_module(program))
    for_python = {name: processors.describe(kernel) for name, kernel in program.kernels.items()}
    for_browser = {name: wasm.describe(program.kernels[name]) for name in wasm.EXPORTS}
    write_manifest(native.MANIFEST, {"x86-64": processors.X86_NEEDS, "kernels": for_python})
    write_manifest(lab.MANIFEST, {"kernels": for_browser})


if __name__ == "__main__":
    main()
