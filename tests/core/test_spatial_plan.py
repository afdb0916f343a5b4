"""The 3-D plan's checks, and what it says between its rows."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from harness.core.errors import InvalidPlan
from harness.core.spatial_plan import SpatialPlan


def yawed(angle):
    return np.column_stack([np.cos(angle / 2), 0 * angle, 0 * angle, np.sin(angle / 2)])


def turning():
    """Walks along x at 1 m/s and turns at 4 rad/s, with every other quaternion negated."""
    time = np.linspace(0, 1, 51)
    com, quat = np.outer(time, [1, 0, 0]), yawed(4 * time) * (-1) ** np.arange(51)[:, None]
    contact = np.tile(time[:, None] < 0.5, 4)
    qpos, qvel = np.column_stack([com, quat, np.zeros((51, 12))]), np.ones((51, 18))
    return SpatialPlan(
        tuple("abcd"), time, com, 0 * com + (1, 0, 0), quat, np.zeros((51, 4, 3)), contact, ~contact, qpos, qvel
    )


def test_between_rows_it_turns_the_short_way_and_holds_its_flags_and_past_the_end_it_rests():
    at = np.array([0, 0.31, 0.499, 0.5, 1.5])
    plan = pickle.loads(pickle.dumps(turning())).resample(at)
    np.testing.assert_allclose(plan.quat, yawed(4 * at.clip(max=1)), atol=1e-4)
    np.testing.assert_allclose(plan.qpos[:, 3:7], plan.quat)
    np.testing.assert_allclose(plan.com[:, 0], at.clip(max=1))
    assert plan.contact[:, 0].tolist() == [True, True, True, False, False]
    assert plan.qvel[:, 0].tolist() == pytest.approx([1, 1, 1, 1, 0])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"soles": np.zeros((51, 2, 3))}, "soles must have shape"),
        ({"qvel": np.zeros((51, 19))}, "qvel must have shape"),
        ({"quat": np.zeros((51, 4))}, "not a unit quaternion at row 0"),
        ({"torques": np.full((51, 12), np.nan)}, "torques is not a finite number"),
    ],
)
def test_arrays_that_make_no_plan_are_refused(change, cause):
    with pytest.raises(InvalidPlan, match=cause):
        replace(turning(), **change)
