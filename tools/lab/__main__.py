"""Lint and type-check the laboratory's JavaScript."""

import argparse
import shutil
import subprocess

from tools.lab import LAB


def lint() -> int:
    if not (npm := shutil.which("npm")):
        raise SystemExit("npm was not found. Install Node.js 20 or later.")
    installed = subprocess.run([npm, "install", "--no-audit", "--no-fund"], cwd=LAB)
    return installed.returncode or subprocess.run([npm, "run", "lint"], cwd=LAB).returncode


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.lab", description=__doc__)
    parser.add_argument("command", choices=["lint"])
    parser.parse_args()
    return lint()


if __name__ == "__main__":
    raise SystemExit(main())
