"""Calling MuJoCo by address: its library, its fatal errors and its warnings."""

import ctypes
import ctypes.util

import mujoco
import numpy as np
import pytest

from harness import run_trial
from harness.sim import native, simulation
from harness.sim.simulation import Diverged, Simulation


def test_the_library_is_the_loaded_one_wherever_the_package_is(monkeypatch, tmp_path):
    monkeypatch.setattr(mujoco, "__file__", str(tmp_path / "__init__.py"))
    slot = ctypes.c_void_p.in_dll(native.loaded_library(), "mjcb_control")
    assert not slot.value
    mujoco.set_mjcb_control(lambda model, data: None)
    try:
        assert slot.value
    finally:
        mujoco.set_mjcb_control(None)


def test_a_library_out_of_reach_is_named(monkeypatch):
    monkeypatch.setattr(mujoco._functions, "__file__", ctypes.util.find_library("m"))
    with pytest.raises(RuntimeError, match="MuJoCo's shared library"):
        native.loaded_library()


def fill_stack(data):
    """Leave MuJoCo no room to work in."""
    library, address = native.loaded_library(), ctypes.c_void_p(data._address)
    library.mj_markStack(address)
    library.mj_stackAllocByte(
        address, ctypes.c_size_t(data.narena - data.pstack - data.parena - 64), ctypes.c_size_t(8)
    )


def test_a_fatal_error_is_the_trials_error(flat_task, monkeypatch, tmp_path):
    made = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(simulation, "step_addresses", lambda m, d: made.append(d) or native.step_addresses(m, d))

    class Limp:
        needs_plan = False

        def reset(self, task, plan):
            pass

        def act(self, state):
            if state.time > 0.009:
                made[-1].parena = 0
                fill_stack(made[-1])
            return np.zeros(4)

    trial = run_trial(flat_task, None, Limp())
    assert trial.result.outcome == "error"
    assert "stack overflow" in trial.result.cause["what"]
    assert len(trial.rollout.time) == 6
    assert not list(tmp_path.iterdir())
    Simulation(flat_task).advance(np.zeros(4))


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
