"""The manual's recipes, on made-up files in each program's layout."""

import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.io import savemat

from cfcore.fading import local_scattering

PAGE = (Path(__file__).parents[2] / "chapters/reference/files.md").read_text(encoding="utf-8")
TABLE = PAGE.partition("## Recipes")[2].partition("\n## ")[0]
RECIPES = {program: rest for program, *rest in re.findall(r"^\| (.*) \| (.*) \| `(.*)` \|$", TABLE, re.M)}
GAIN = 10 ** np.random.default_rng(0).uniform(-12, -7, (3, 60))
GAIN[np.random.default_rng(1).random(GAIN.shape) < 0.2] = 0


def decibels(gain, floor):
    return np.where(gain > 0, 10 * np.log10(gain.clip(1e-99)), floor)


def sionnas_paths():
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random((60, 1, 3, 4, 2, 1)))
    return {"a": np.sqrt(GAIN.T / 2)[:, None, :, None, None, None] * phases}


def deepmimo():
    paths = decibels(GAIN[..., None] * [0.75, 0.25, 0], np.nan)
    return {"dataset": [SimpleNamespace(power=power) for power in paths]}


def insite():
    files = [f"town.pl.t00{m}_01.r002.p2m" for m in range(3)]
    for file, loss in zip(files, -decibels(GAIN, -250), strict=True):
        np.savetxt(file, np.c_[np.ones((60, 5)), loss], header="Receiver Set")
    return {"files": files}


def quadriga():
    cells = np.empty((1, 3), dtype=object)
    cells[0] = list(GAIN.reshape(3, 6, 10))
    savemat("quadriga.mat", {"map": cells, "x_coords": np.arange(10), "y_coords": np.arange(6)})


def book():
    over_noise = (np.dstack([GAIN, GAIN[::-1]]) + 1e-20 * np.arange(1, 61)[:, None] / 60) / 10**-9.2
    shape = local_scattering(4, 30, 0, spread_deg=15)[..., None, None, None]
    savemat(
        "book.mat", {"gainOverNoisedB": 10 * np.log10(over_noise), "R": shape * over_noise, "L": 3, "K": 60}
    )


MAKERS = {
    "Sionna RT, paths": sionnas_paths,
    "Sionna RT, radio map": lambda: {"path_gain": GAIN.reshape(3, 6, 10)},
    "DeepMIMO 4": deepmimo,
    "Wireless InSite": insite,
    "QuaDRiGa": quadriga,
    "The cell-free book": book,
}


@pytest.mark.parametrize("program", MAKERS)
def test_recipe(program, run):
    saving, command = RECIPES[program]
    if variables := MAKERS[program]():
        exec(saving.split("`")[1], {"np": np, **variables})
    found = run(command)
    assert not isinstance(found, str), found
    np.testing.assert_allclose(found.gain, GAIN[:, found.users], rtol=1e-9, atol=1e-19)
    assert found.has_moments == (program in ("Sionna RT, paths", "The cell-free book"))


def test_each_recipe_is_tested():
    assert RECIPES.keys() == MAKERS.keys()
