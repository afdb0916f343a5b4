"""Every side view draws thick lines, and a box must come out filled."""

import numpy as np
import pytest
from support import ROOT

from harness.drawing.limbs import limb_ends, limb_radii
from harness.robots.quadruped import Quadruped


def test_a_box_is_filled_to_its_faces_at_any_pitch():
    xml, pitch = (ROOT / "models/mini_cheetah.xml").read_text(), '<joint name="root_pitch"'
    robot = Quadruped(xml.replace(pitch, f'<geom type="box" size="0.3 0.05 0.08" mass="0"/>{pitch}'))
    qpos = np.tile(robot.links["rest"], (2, 1))
    qpos[:, 2] = 0, 0.7
    outline, edges = robot.kinematics(qpos).outline, robot.shapes["radius"] == 0
    ends, radii = limb_ends(robot, outline), limb_radii(robot)

    assert np.array_equal(ends[:, ~edges], outline[:, ~edges])
    assert radii[edges] == pytest.approx([0.04] * 4)
    for moved, box in zip(ends[:, edges], outline[:, edges], strict=True):
        assert moved.mean(axis=(0, 1)) == pytest.approx(box.mean(axis=(0, 1)))
        assert sorted(np.linalg.norm(moved[:, 1] - moved[:, 0], axis=1)) == pytest.approx([0.08, 0.08, 0.52, 0.52])
