from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from sample_trials import KINDS, pixels_of, sample_trial

from harness.drawing import page, palette, scenery
from harness.drawing.side_view import SideView
from harness.drawing.trial_figure import save_trial_figure


def drawn(trial, folder):
    save_trial_figure(trial, folder / "trial.png")
    with Image.open(folder / "trial.png") as picture:
        return picture.copy()


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_trial_shows_its_ground_and_outcome(kind, tmp_path):
    trial = sample_trial(kind)
    picture = drawn(trial, tmp_path)
    assert len(pixels_of(picture, palette.GROUND)[0]) > 20_000
    rows, _ = pixels_of(picture, palette.OUTCOME[trial.result.outcome])
    assert (rows < 100).any()


def test_a_figure_does_not_depend_on_those_drawn_before_it(tmp_path, monkeypatch):
    long_fall = sample_trial("fall", ((0, 1, 1, 1.3, 1.3, 60), (0, 0, -50, -50, 0, 3)))
    for trial in (sample_trial("success"), sample_trial("plan_only")):
        drawn(long_fall, tmp_path)
        after_another = drawn(trial, tmp_path)
        monkeypatch.setattr(page, "_figure", Figure())
        assert drawn(trial, tmp_path) == after_another


def test_only_a_failure_is_marked(tmp_path):
    assert not len(pixels_of(drawn(sample_trial("success"), tmp_path), palette.OUTCOME["fall"])[0])
    assert len(pixels_of(drawn(sample_trial("no_plan"), tmp_path), palette.OUTCOME["fall"])[0]) > 100


def test_the_first_departure_is_marked_even_if_the_result_lacks_it(tmp_path):
    trial = sample_trial("fall")
    picture = drawn(trial, tmp_path)
    rows, _ = pixels_of(picture, palette.DEPARTURE)
    assert ((rows > 200) & (rows < picture.height / 2)).sum() > 100  # in the side view
    assert drawn(replace(trial, result=replace(trial.result, followed=None, departure=None)), tmp_path) == picture
    assert not (pixels_of(drawn(sample_trial("success"), tmp_path), palette.DEPARTURE)[0] < picture.height / 2).any()


def test_a_long_course_with_a_deep_gap_keeps_the_robot_large(tmp_path):
    trial = sample_trial("fall", ((0, 1, 1, 1.3, 1.3, 60), (0, 0, -50, -50, 0, 3)))
    view = SideView(trial, 6.5)
    assert view.height < 4
    _, columns = pixels_of(drawn(trial, tmp_path), "#6598c3")  # the last pose's trunk
    assert np.ptp(columns) > 100


def test_a_diverged_rollout_can_be_drawn(tmp_path):
    trial = sample_trial("fall")
    qpos = trial.rollout.qpos.copy()
    qpos[-3:] = [[1e12], [np.inf], [np.nan]]
    picture = drawn(replace(trial, rollout=replace(trial.rollout, qpos=qpos)), tmp_path)
    assert len(pixels_of(picture, palette.GROUND)[0]) > 5_000


def test_a_pdf_is_a_vector_drawing(tmp_path):
    save_trial_figure(sample_trial("fall"), tmp_path / "trial.pdf")
    content = (tmp_path / "trial.pdf").read_bytes()
    assert content.startswith(b"%PDF") and b"/Subtype /Image" not in content and len(content) > 10_000


def test_thinning_keeps_a_spike_of_one_sample():
    values = np.zeros(100_001)
    values[[777, 99_990]] = 5, -3
    rows = scenery.extremes(values, 500)
    assert len(rows) <= 502 and {0, 777, 99_990, 100_000} <= set(rows)
