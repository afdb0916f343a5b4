"""Calling MuJoCo by address: its library, its fatal errors and its warnings."""

import ctypes
import ctypes.util
import signal

import mujoco
import numpy as np
import pytest

from harness import run_trial
from harness.sim import guard, native, simulation
from harness.sim.simulation import Diverged, Simulation


def test_the_library_is_the_loaded_one_wherever_the_package_is(monkeypatch, tmp_path):
    monkeypatch.setattr(mujoco, "__file__", str(tmp_path / "__init__.py"))
    slot = ctypes.c_void_p.in_dll(guard.loaded_library(), "mjcb_control")
    assert not slot.value
    mujoco.set_mjcb_control(lambda model, data: None)
    try:
        assert slot.value
    finally:
        mujoco.set_mjcb_control(None)


@pytest.mark.parametrize("change", ["system", "version", "library"])
def test_where_the_guard_has_not_been_tried_plain_calls_give_the_same_run(flat_task, monkeypatch, change):
    def run():
        simulation = Simulation(flat_task)
        for _ in range(100):
            simulation.advance(np.ones(4))
        return simulation.rollout()

    usual, steps, step = run(), [], mujoco.mj_step
    monkeypatch.setattr(native, "working_guard", guard.working_guard.__wrapped__)
    monkeypatch.setattr(mujoco, "mj_step", lambda model, data: steps.append(step(model, data)))
    if change == "system":
        monkeypatch.setattr(guard.platform, "machine", lambda: "arm64")
    elif change == "version":
        monkeypatch.setattr(mujoco, "mj_versionString", lambda: "9.0.0")
    else:
        monkeypatch.setattr(mujoco._functions, "__file__", ctypes.util.find_library("m"))
    plain = run()
    assert len(steps) == 200
    assert all(np.array_equal(values, getattr(plain, name)) for name, values in vars(usual).items())


def test_ctrl_c_in_a_plain_call_is_not_lost(flat_task, monkeypatch):
    monkeypatch.setenv("LEGGED_HARNESS_PLAIN", "1")
    monkeypatch.setattr(mujoco, "mj_step", lambda model, data: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        Simulation(flat_task).advance(np.zeros(4))


def fill_stack(data):
    """Leave MuJoCo no room to work in."""
    library, address = guard.loaded_library(), ctypes.c_void_p(data._address)
    library.mj_markStack(address)
    library.mj_stackAllocByte(
        address, ctypes.c_size_t(data.narena - data.pstack - data.parena - 64), ctypes.c_size_t(8)
    )


@pytest.mark.parametrize("plain", ["0", "1"])
def test_a_fatal_error_is_the_trials_error(flat_task, monkeypatch, tmp_path, plain):
    monkeypatch.setenv("LEGGED_HARNESS_PLAIN", plain)
    made = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(simulation, "Stepper", lambda model: made.append(native.Stepper(model)) or made[-1])

    class Limp:
        needs_plan = False

        def reset(self, task, plan):
            pass

        def act(self, state):
            if state.time > 0.009:
                made[-1].data.parena = 0
                fill_stack(made[-1].data)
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
