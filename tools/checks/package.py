"""Install cfcore outside the checkout and use it: from git with the pins, and from a wheel with the oldest
versions that pyproject.toml allows."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from cfcore import disk
from tools import ROOT
from tools.install import interpreter

UV = [sys.executable, "-m", "uv", "--quiet"]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
FOR_TESTS = ["pytest>=8", "pandas>=2.2.2", "ipython>=8.20"]  # installed with the rest, so NumPy stays old

USE = """
import sys
from pathlib import Path

import cfcore as cf

package = Path(cf.__file__).resolve().parent
assert package.is_relative_to(Path(sys.prefix).resolve()), f"imported from {package}"
assert (package / "py.typed").is_file(), "py.typed was not installed"
assert not {"cvxpy", "matplotlib"} & set(sys.modules), "the import loads CVXPY or matplotlib"

import h5py, openpyxl, PIL.Image
import cfcore.plots
from cfcore.campaign.paper import study
from cfcore.examples import munich

assert study("small").drops == 5000, "the stored drops were not installed"
net = cf.Network(munich().gain[:, :10], se_target=1.0)
for backend in ("clarabel", "scs"):
    assert cf.solve(net).total_power < cf.allocate(net, backend=backend).total_power < float("inf")
"""
USE_ALONE = """
from importlib.util import find_spec

for name in "tools numba sphinx IPython papermill nbgrader ecos pyscipopt distributed".split():
    assert find_spec(name) is None, f"{name} came with the package"
"""
USE_EXTRAS = """
import distributed

net = cf.random_network(4, 3, se_target=0.5)
assert abs(cf.solve(net, "misocp").total_power / cf.solve(net, "optimal").total_power - 1) < 1e-4
"""


def clean_variables() -> dict[str, str]:
    """The environment, less what could lead Python back to the checkout."""
    return {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "VIRTUAL_ENV")}


def snapshot(clone: Path, folder: Path) -> Path:
    """Make `folder` a complete repository that holds the HEAD of `clone`.

    pip must never be given the clone itself: if that is shallow, git starts itself without end.
    """
    archive = folder.with_suffix(".zip")
    subprocess.run(["git", "archive", "--output", archive, "HEAD"], cwd=clone, check=True)
    shutil.unpack_archive(archive, folder)
    git = ["git", "-c", "user.name=cfcore", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for step in (
        ["init", "--quiet"],
        ["add", "--force", "."],
        ["commit", "--quiet", "--no-verify", "-m", "HEAD"],
    ):
        subprocess.run([*git, *step], cwd=folder, check=True)
    return folder


def environment(folder: Path, *requirements: str) -> Path:
    """Make an environment in `folder` with the requirements, and return its Python."""
    subprocess.run([*UV, "venv", "--python", sys.executable, folder], check=True)
    install = [*UV, "pip", "install", "--python", str(interpreter(folder)), "--only-binary", ":all:"]
    subprocess.run([*install, *requirements], cwd=ROOT, check=True)
    return interpreter(folder)


def use(python: Path, program: str, folder: Path) -> None:
    """Use the package from Python and from the shell."""
    subprocess.run([python, "-I", "-c", program], cwd=folder, check=True)
    (folder / "gains.csv").write_text("-80,-120\n-85,-84\n-120,-80\n")
    command = [shutil.which("cfcore", path=python.parent) or str(python.with_name("cfcore"))]
    command += ["solve", "gains.csv", "--unit", "db", "--json"]
    active = json.loads(subprocess.check_output(command, cwd=folder, env=clean_variables()))["active"]
    if active != [1]:
        raise SystemExit(f"The middle AP alone can serve both users, but `cfcore solve` chose {active}")


def lowest() -> list[str]:
    """uv's arguments for the lower bound of each requirement of the package, and of its extras for users."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    return [*project["dependencies"], *extras["scip"], *extras["dask"], "--resolution", "lowest-direct"]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.checks.package", description=__doc__)
    parser.add_argument(
        "--test",
        nargs="+",
        type=disk.user_path,
        metavar="PATH",
        help="also run these tests on the oldest versions",
    )
    tests = parser.parse_args().test
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        python = environment(folder / "git", "-r", "pyproject.toml", "--constraint", "requirements.txt")
        source = f"git+{snapshot(ROOT, folder / 'repository').as_uri()}"
        install = ["--python", str(python), "install", "--no-compile", source]
        subprocess.run([*PIP, *install], env=clean_variables(), check=True)
        use(python, USE + USE_ALONE, folder)
        print("Installed from git, and solved.", flush=True)

        subprocess.run([*UV, "build", "--wheel", "--out-dir", folder, ROOT], check=True)
        wheel = str(next(folder.glob("*.whl")))
        python = environment(folder / "wheel", wheel, *(FOR_TESTS if tests else []), *lowest())
        use(python, USE + USE_EXTRAS, folder)
        print("Installed from a wheel with the oldest versions, and solved.", flush=True)
        if tests:
            return subprocess.call([python, "-m", "pytest", "-q", *tests], cwd=ROOT)
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
