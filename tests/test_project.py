"""What the package and the repository promise as a whole."""

import ast
import doctest
import inspect
import re
import subprocess
import sys
import tomllib
from importlib.metadata import version

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import cfcore as cf
from tools import ROOT
from tools.book import notebooks

# Each part of cfcore may import from those before it.
LAYERS = [
    "disk",
    "progress",
    "stored",
    "model",
    "fading",
    "kernels",
    "allocation",
    "selection",
    "baselines",
    "methods",
    "admission",
    "design",
    "campaign",
    "files",
    "examples",
    "plots",
    "notebook",
    "cli",
]


def text(name):
    return (ROOT / name).read_text(encoding="utf-8")


def pins():
    lines = [Requirement(line) for line in text("requirements.txt").splitlines() if not line.startswith("#")]
    return {pin.name: str(pin.specifier) for pin in lines if not pin.marker or pin.marker.evaluate()}


def imports(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_importing_and_solving_load_neither_cvxpy_nor_matplotlib_nor_numba():
    code = """if True:
        import sys, cfcore as cf
        def heavy(): return [name for name in ("cvxpy", "matplotlib", "numba") if name in sys.modules]
        print(heavy())
        net = cf.random_network(6, 4)
        cf.solve(net, "algorithm1"), [getattr(cf, name) for name in cf.__all__]
        print(heavy())
        cf.allocate(net, backend="clarabel")
        print(heavy())
    """
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert printed.splitlines() == ["[]", "[]", "['cvxpy']"]


def test_imports_point_one_way():
    for rank, layer in enumerate(LAYERS):
        for path in [*ROOT.glob(f"cfcore/{layer}.py"), *ROOT.glob(f"cfcore/{layer}/**/*.py")]:
            later = (*(f"cfcore.{other}." for other in LAYERS[rank + 1 :]), "tools.", "tests.")
            assert not [name for name in imports(text(path)) if f"{name}.".startswith(later)], path


@pytest.mark.parametrize("name", cf.__all__)
def test_each_public_name_is_in_the_reference_and_each_function_has_an_example(name):
    assert re.search(rf":: (cfcore\.)?{name}\b", text("chapters/reference/api.md"))
    if inspect.isfunction(function := getattr(cf, name)):
        assert doctest.DocTestParser().get_examples(function.__doc__)


def test_the_pins_meet_every_requirement_of_the_package_and_its_extras():
    project, pinned = tomllib.loads(text("pyproject.toml"))["project"], pins()
    for needed in map(Requirement, sum(project["optional-dependencies"].values(), project["dependencies"])):
        if needed.marker and not needed.marker.evaluate():
            continue
        pin = pinned[canonicalize_name(needed.name)]
        assert pin.startswith("==") and pin[2:] in needed.specifier, needed


def test_the_conda_environment_wraps_the_pins_and_adds_none_of_its_own():
    python = tomllib.loads(text("pyproject.toml"))["project"]["requires-python"].removeprefix(">=")
    wanted = [f"python={python}", "pip", {"pip": ["-r requirements.txt", "-e ."]}]
    assert yaml.safe_load(text("environment.yml"))["dependencies"] == wanted
    assert f"--python-version {python} " in text("requirements.txt")


def test_the_citation_gives_the_packages_version():
    assert yaml.safe_load(text("CITATION.cff"))["version"] == cf.__version__ == version("cfcore")


def test_the_readmes_picture_is_that_of_the_opening_page():
    opening = notebooks.pictures(notebooks.read(notebooks.OPENING))["opening"]
    assert notebooks.README_PICTURE.read_bytes() == opening, "make refresh NB=chapters/index.ipynb"


@pytest.mark.parametrize("path", notebooks.chapters(), ids=lambda path: path.stem)
def test_a_chapter_is_stored_as_run_and_needs_no_checkout(path):
    cells = [cell for cell in notebooks.read(path).cells if cell.cell_type == "code"]
    assert notebooks.parameters(path)
    assert all(cell.execution_count for cell in cells), "nbval passes a notebook that has no outputs"
    assert str(ROOT) not in text(path)
    used = {name.split(".")[0] for cell in cells for name in imports(cell.source)}
    installed = {"cfcore", "numpy", "scipy", "matplotlib", "PIL", "cvxpy", "joblib", "IPython"}
    assert used - sys.stdlib_module_names <= installed
