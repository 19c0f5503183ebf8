"""The live laboratory's tools: its script, and its place in the book."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LAB = ROOT / "lab"
CODE, MANIFEST = LAB / "compiled" / "kernels.wasm", LAB / "compiled" / "kernels.json"
