import base64
import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from cfcore import notebook
from cfcore.notebook import say, show


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr(
        notebook, "display", lambda data, raw, metadata=None: outputs.append((data, metadata))
    )
    return outputs


def test_say_drops_the_indentation_that_markdown_would_take_for_code(shown):
    say("""
        - one
          - two
    """)
    assert shown == [({"text/markdown": "- one\n  - two"}, None)]


def test_show_gives_the_picture_then_a_caption_with_the_papers_number(shown):
    fig = Figure(figsize=(2, 1))
    fig.subplots().set_facecolor("#0072B2")
    show(fig, "fig03", "Total\n   power.", "A blue\nbox.", html="<b>moving</b>")
    (data, metadata), (caption, _) = shown
    image = Image.open(io.BytesIO(base64.b64decode(data["image/png"]))).convert("RGB")
    assert image.getpixel((0, 0)) == (255, 255, 255)
    assert np.allclose(image.getpixel((image.width // 2, image.height // 3)), (0x00, 0x72, 0xB2), atol=1)
    assert data["text/html"] == "<b>moving</b>"
    assert (metadata["figure"], metadata["image/png"]["alt"]) == ("fig03", "A blue box.")
    assert caption == {"text/markdown": "**Figure 3.** Total power."}


def test_a_pale_ground_stays_apart_from_the_page_in_a_picture_of_many_colours(shown):
    fig = Figure(figsize=(4, 2))
    pale, colourful = fig.subplots(1, 2)
    pale.set(facecolor="#F6F8FB", xticks=[], yticks=[])
    colourful.imshow(np.random.default_rng(0).random((30, 30, 3)))
    show(fig, "pale", "A caption.", "Two boxes.")
    image = Image.open(io.BytesIO(base64.b64decode(shown[0][0]["image/png"]))).convert("RGB")
    assert image.getpixel((0, 0)) == (255, 255, 255)
    assert np.allclose(image.getpixel((image.width // 4, image.height // 2)), (0xF6, 0xF8, 0xFB), atol=1)


@pytest.mark.parametrize(("points", "readable"), [(10, True), (9, False)])
def test_show_narrows_a_wide_figure_and_reports_its_smallest_type_on_a_phone(shown, points, readable):
    fig = Figure(figsize=(9, 3), layout="constrained")
    fig.subplots().set_xlabel("Distance", size=points)
    show(fig, "wide", "Caption", "Alt")
    assert (shown[0][1]["phone_type_px"] >= 9) == readable


@pytest.mark.parametrize("words", [("../up", "Caption", "Alt"), ("map", " ", "Alt"), ("map", "Caption", "")])
def test_show_refuses_a_bad_name_or_missing_words(shown, words):
    with pytest.raises(ValueError, match="must"):
        show(Figure(), *words)
    assert not shown


def test_a_claim_that_fails_tells_a_reader_and_stops_our_own_checks(shown, monkeypatch):
    monkeypatch.delenv(notebook.STRICT_VARIABLE, raising=False)
    notebook.claim(True, "It holds.")
    notebook.claim(False, "Sleep pays.")
    assert [data["text/markdown"] for data, _ in shown] == [f"{notebook.FAILED} Sleep pays."]
    monkeypatch.setenv(notebook.STRICT_VARIABLE, "1")
    with pytest.raises(AssertionError, match="Sleep pays."):
        notebook.claim(False, "Sleep pays.")


def test_a_caption_lists_only_the_changes_that_the_figure_follows(shown):
    show(Figure(), "sweep", "Power.", "Alt", changes={"tau_p": 8, "side": 500}, fixed=["tau_p"])
    assert shown[1][0] == {"text/markdown": "Power. Changed: `side=500`."}
