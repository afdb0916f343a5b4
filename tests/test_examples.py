"""The trot and the walk that ship with the package."""

import subprocess
import sys

import numpy as np
import pytest
from support import ROOT

from harness._paths import example_file
from harness.results.columns import read_own_csv
from harness.robots.build.facing import FOUR_FEET
from harness.robots.loading import shipped_spatial

TROT = read_own_csv(example_file("trot"))
COM = np.column_stack([TROT[f"com_{axis}"] for axis in "xyz"])
SOLES = np.stack([np.column_stack([TROT[f"{leg}_{axis}"] for axis in "xyz"]) for leg in FOUR_FEET], axis=1)
CONTACT = np.column_stack([TROT[f"{leg}_contact"] for leg in FOUR_FEET]) == 1


@pytest.mark.parametrize("name", ["trot", "walk"])
def test_the_shipped_file_is_what_its_script_makes(tmp_path, name):
    subprocess.run([sys.executable, ROOT / f"examples/make_{name}.py", tmp_path / "made.csv"], check=True)
    made, shipped = read_own_csv(tmp_path / "made.csv"), read_own_csv(example_file(name))
    assert list(made) == list(shipped) and np.array([*made.values()]) == pytest.approx(
        np.array([*shipped.values()]), abs=2e-5
    )
    with pytest.raises(ValueError, match="Choose from: example:trot"):
        example_file("../py")


def test_it_trots_from_the_robots_standing_pose_to_rest_on_feet_that_stay_put():
    robot = shipped_spatial()
    standing = robot.kinematics(robot.standing)
    assert COM[:5] == pytest.approx(np.tile(standing.com, (5, 1)), abs=4e-3)
    assert SOLES[[0, -1]] - COM[[0, -1], None] == pytest.approx(np.stack([SOLES[0] - COM[0]] * 2), abs=1e-5)
    assert SOLES[0] + (0, 0, 0.015) == pytest.approx(standing.feet, abs=1e-4)
    assert {tuple(row) for row in CONTACT.astype(int).tolist()} == {(1, 1, 1, 1), (1, 0, 0, 1), (0, 1, 1, 0)}
    assert not np.diff(SOLES, axis=0)[CONTACT[:-1]].any() and not SOLES[CONTACT][:, 2].any()


def test_the_centre_of_pressure_keeps_near_the_line_between_the_two_feet_that_carry_it():
    acceleration = np.gradient(np.gradient(COM, 0.02, axis=0), 0.02, axis=0)
    pressure = (COM - COM[:, 2:] / 9.81 * acceleration)[:, :2] @ (1, 1j)
    on_two = CONTACT.sum(axis=1) == 2
    front, rear = (SOLES[on_two][CONTACT[on_two]][:, :2] @ (1, 1j)).reshape(-1, 2).T
    beside = ((pressure[on_two] - rear) / (front - rear)).imag * np.abs(front - rear)
    assert np.abs(beside).max() < 0.035
