"""Calling MuJoCo by address: its library, its profiler and its warnings."""

import ctypes

import mujoco
import numpy as np
import pytest

from harness.sim import native
from harness.sim.simulation import Diverged, Simulation


def test_the_library_is_the_loaded_one():
    slot = ctypes.c_void_p.in_dll(native.LIBRARY, "mjcb_control")
    assert not slot.value
    mujoco.set_mjcb_control(lambda model, data: None)
    try:
        assert slot.value
    finally:
        mujoco.set_mjcb_control(None)


def test_our_steps_are_mujocos_and_only_the_callers_are_profiled(flat_task):
    ours = Simulation(flat_task)
    theirs = mujoco.MjData(ours.model)
    mujoco.mj_resetDataKeyframe(ours.model, theirs, 0)
    theirs.ctrl = np.ones(4)
    for _ in range(50):
        ours.advance(np.ones(4))
        mujoco.mj_step(ours.model, theirs, 2)
    np.testing.assert_array_equal(ours.data.qpos, theirs.qpos)
    step = mujoco.mjtTimer.mjTIMER_STEP
    assert ours.data.timer[step].duration == 0 < theirs.timer[step].duration


def test_our_warnings_are_kept_quiet_and_the_callers_are_not(flat_task, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    ours = Simulation(flat_task)
    ours.data.qvel[0] = np.nan
    with pytest.raises(Diverged):
        ours.advance(np.zeros(4))
    with pytest.raises(Diverged, match=r"BADQVEL|BADQPOS"):
        ours.check_health()
    ours.rollout()
    assert not list(tmp_path.iterdir())

    theirs = mujoco.MjData(ours.model)
    theirs.qvel[0] = np.nan
    mujoco.mj_step(ours.model, theirs)
    assert "QVEL" in (tmp_path / "MUJOCO_LOG.TXT").read_text()
