"""The rule of "followed", on a real run whose plan is bent by known amounts."""

from dataclasses import replace

import numpy as np
import pytest
from support import edited

from harness.core import FootTrack, Plan
from harness.core.reference import stay_put
from harness.judge.claims import contact_flags, foot_claims, tolerance
from harness.judge.following import compare
from harness.sim.rollout import Rollout


@pytest.fixture(scope="module")
def recording(flat_trial):
    """The flat trial's own motion as a plan, so that every error is zero."""
    robot, rollout = flat_trial.robot, flat_trial.rollout
    motion = robot.kinematics(rollout.qpos, rollout.qvel)
    planned = flat_trial.plan.resample(rollout.time)
    feet = {
        name: FootTrack(motion.balls[:, k] - (0, 0.015), rollout.foot_force[:, k], planned.feet[name].contact)
        for k, name in enumerate(robot.feet)
    }
    return Plan(rollout.time, motion.com, motion.pitch, motion.com_vel, motion.pitch_rate, feet)


def first(trial, plan, rollout=None, grazes=None):
    return compare(trial.robot, plan, rollout or trial.rollout, grazes).departure


def second_claim(robot, plan, standing):
    return [
        claim
        for claim in foot_claims(plan.time, contact_flags(robot, plan))
        if claim.standing == standing and claim.foot == 0
    ][1]


def test_the_tolerance_is_the_contracts(cheetah):
    assert tolerance(cheetah) == pytest.approx(0.0303)


def test_a_trial_says_that_it_was_followed(flat_trial):
    assert (flat_trial.result.followed, flat_trial.result.departure) == (True, None)


@pytest.mark.parametrize(
    ("column", "within", "past", "words"),
    [("com", (0.021, 0.021), (0.021, 0.023), "below"), ("pitch", 0.199, 0.201, "nose-down")],
)
def test_the_body_breaks_the_rule_at_its_tolerance(flat_trial, recording, column, within, past, words):
    def bent(by):
        return edited(recording, **{column: lambda values: values + np.multiply.outer(recording.time >= 1.0, by)})

    assert first(flat_trial, bent(np.array(within))) is None
    departure = first(flat_trial, bent(np.array(past)))
    assert (departure.rule, departure.when) == (column, pytest.approx(1.0))
    assert words in departure.what
    assert departure.where == pytest.approx(recording.com[500, 0])


def test_a_foothold_counts_from_the_balls_surface_and_only_in_the_middle_half(flat_trial, recording):
    claim = second_claim(flat_trial.robot, recording, standing=True)

    def lowered(depth, rows):
        return edited(recording, "front", position=lambda points: points - np.outer(rows, (0, depth)))

    middle = (claim.start - 1e-9 <= recording.time) & (recording.time <= claim.end + 1e-9)
    assert first(flat_trial, lowered(0.030, middle)) is None
    departure = first(flat_trial, lowered(0.031, middle))
    assert (departure.rule, departure.when) == ("foothold", pytest.approx(claim.start, abs=0.002))
    just_before = (claim.start - 0.02 < recording.time) & ~middle & (recording.time < claim.end)
    assert first(flat_trial, lowered(0.2, just_before)) is None


def test_one_touch_makes_a_stance_and_breaks_a_swing(flat_trial, recording):
    rollout, robot = flat_trial.rollout, flat_trial.robot
    stance, swing = (second_claim(robot, recording, standing).rows(rollout.time) for standing in (True, False))
    contact = rollout.foot_contact.copy()
    contact[stance, 0] = False
    assert first(flat_trial, recording, replace(rollout, foot_contact=contact)).rule == "touchdown"
    contact[stance.start + 3, 0] = True
    assert first(flat_trial, recording, replace(rollout, foot_contact=contact)) is None

    graze = np.zeros_like(contact)
    graze[swing.start + 3, 0] = True
    on_a_row = first(flat_trial, recording, replace(rollout, foot_contact=contact | graze))
    between_rows = first(flat_trial, recording, grazes=graze)
    assert on_a_row.rule == between_rows.rule == "swing"
    assert between_rows.when == pytest.approx(on_a_row.when + 0.001)


@pytest.mark.parametrize(("ticks", "broken"), [(29, False), (30, True)])
def test_a_swing_under_60_ms_claims_nothing(flat_trial, recording, ticks, broken):
    start = second_claim(flat_trial.robot, recording, standing=True).rows(recording.time).start
    gap = (start <= np.arange(len(recording.time))) & (np.arange(len(recording.time)) < start + ticks)
    assert (first(flat_trial, edited(recording, "front", contact=lambda flags: flags & ~gap)) is not None) == broken


@pytest.mark.parametrize(("length", "free"), [(0.2, 0.05), (0.4, 0.1), (6.0, 0.1)])
def test_a_quarter_of_a_phase_is_free_at_each_end_but_never_over_a_tenth_of_a_second(length, free):
    (claim,) = foot_claims(np.array([0, length]), np.ones((2, 1), bool))
    assert (claim.start, claim.end) == pytest.approx((free, length - free))


@pytest.mark.parametrize(
    ("ticks", "touch_at", "raised", "broken"),
    [
        (9, None, 0.0, False),
        (10, None, 0.0, True),
        (29, None, 0.0, True),
        (10, -15, 0.0, False),
        (10, -16, 0.0, True),
        (10, 25, 0.0, False),
        (10, 26, 0.0, True),
        (10, 5, 0.055, False),
        (10, 5, 0.065, True),
    ],
)
def test_a_brief_stance_must_be_touched_near_its_time_and_place(flat_task, ticks, touch_at, raised, broken):
    """The robot stands still, and its front foot is planned to bear for only `ticks`, between two short swings."""
    robot, rows = flat_task.robot, np.arange(ticks + 57)
    still = stay_put(flat_task).resample(0.002 * rows)
    plan = edited(
        still, "front", contact=lambda _: (rows >= 28) & (rows < 28 + ticks), position=lambda p: np.add(p, (0, raised))
    )
    contact = np.column_stack([rows == (-1 if touch_at is None else 28 + touch_at), rows >= 0])
    qpos, nothing = np.tile(flat_task.start.qpos, (len(rows), 1)), np.zeros((len(rows), 7), bool)
    rollout = Rollout(plan.time, qpos, None, None, None, None, contact, nothing, None)
    departure = compare(robot, plan, rollout).departure
    assert (departure and departure.rule) == ("touchdown" if broken else None)


def test_a_leg_strike_counts_until_the_plans_end(flat_trial):
    rollout, end = flat_trial.rollout, int(flat_trial.plan.duration / 0.002)
    touching = np.zeros_like(rollout.link_contact)
    touching[end + 2, 5] = True
    assert first(flat_trial, flat_trial.plan, replace(rollout, link_contact=touching)) is None
    touching[end - 2, 5] = True
    assert "rear thigh" in first(flat_trial, flat_trial.plan, replace(rollout, link_contact=touching)).what
