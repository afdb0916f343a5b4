"""Each check passes a sound plan, and finds its own fault with the right size, time and place."""

from dataclasses import replace

import numpy as np
import pytest
from support import edited

from harness.core import Terrain
from harness.core.reference import stay_put
from harness.judge.audit import audit


def report(task, plan):
    return {name: check.report() for name, check in audit(task, plan).items()}


def add(amount):
    """From the middle row on."""

    def change(values):
        values[len(values) // 2 :] += amount
        return values

    return change


def lifted(flags):
    flags[len(flags) // 2 :] = False
    return flags


@pytest.fixture
def standing(flat_task):
    return stay_put(flat_task).resample(np.linspace(0, 1, 101))


def test_sound_plans_pass(flat_task, standing, flat_trial):
    assert [name for name, check in report(flat_task, standing).items() if not check["ok"]] == []
    assert [name for name, check in flat_trial.result.audit.items() if not check["ok"]] == []


@pytest.mark.parametrize(
    ("check", "foot", "changes", "worst"),
    [
        ("force_balance", "front", {"force": add((0, 20))}, 20),
        ("moment_balance", "front", {"force": add((0, 20))}, 20 * (0.38 - 0.18346)),
        ("rates", None, {"com_vel": add((0.2, 0))}, None),
        ("friction_cone", "rear", {"force": add((50, 0))}, 50 - 0.8 * 87.427 * (0.38 - 0.18346) / 0.38),
        ("pulling", "rear", {"force": add((0, -100))}, 100 - 87.427 * (0.38 - 0.18346) / 0.38),
        ("force_in_air", "front", {"contact": lifted}, 87.427 * 0.18346 / 0.38),
        ("stance_slip", "rear", {"position": add((0.02, 0))}, 0.02),
        ("foothold_surface", "rear", {"position": add((0, 0.03))}, 0.03),
        ("foot_clearance", "rear", {"position": add((0, -0.04))}, 0.04),
        ("reach", None, {"com": add((0, 0.3))}, None),
        ("joint_range", "front", {"position": add((0.15, 0.5))}, None),
        ("torque", "front", {"force": add((0, 600))}, None),
        ("joint_speed", "rear", {"position": add((0.15, 0)), "contact": np.zeros_like}, None),
        ("trunk_clearance", None, {"com": add((0, -0.25))}, None),
        ("leg_clearance", None, {"com": add((-0.2, -0.15))}, None),
    ],
)
def test_each_fault_is_found(flat_task, standing, check, foot, changes, worst):
    found = report(flat_task, edited(standing, foot, **changes))[check]
    assert not found["ok"]
    assert found["worst"] > found["tolerance"]
    assert found["when"] > 0.47
    assert worst is None or found["worst"] == pytest.approx(worst, rel=1e-3)


def test_a_foothold_on_an_edge_is_found(flat_task, standing):
    brink = replace(flat_task, terrain=Terrain([0, 0.383, 0.383, 1], [0, 0, -0.2, -0.2]))
    found = report(brink, standing)["foothold_edge"]
    assert (found["ok"], found["part"]) == (False, "front")
    assert (found["worst"], found["where"]) == pytest.approx((0.012, 0.38))


def test_a_collision_between_two_clear_rows_is_found(flat_task):
    fence = replace(flat_task, terrain=Terrain([0, 0.45, 0.45, 0.47, 0.47, 1], [0, 0, 0.06, 0.06, 0, 0]))
    coarse = edited(stay_put(flat_task), "front", position=add((0.16, 0)), contact=np.zeros_like)
    found = report(fence, coarse)["foot_clearance"]
    assert found["worst"] == pytest.approx(0.06)
    assert 0.45 <= found["where"] <= 0.47


def test_forces_may_be_held_or_interpolated(flat_task):
    """A body lifted by a force that grows linearly, given only every 0.25 s."""
    time = np.linspace(0, 0.5, 3)
    plan = stay_put(flat_task).resample(time)
    jerk = np.array([0, 8.0])
    plan = edited(
        plan, com=lambda com: com + np.outer(time**3 / 6, jerk), com_vel=lambda _: np.outer(time**2 / 2, jerk)
    )
    for foot in plan.feet:
        plan = edited(plan, foot, force=lambda force: force * (1 + 8 * time / 9.81)[:, None])
    assert report(flat_task, plan)["force_balance"]["worst"] < 1e-6
