"""Machine code on disk is used again only while everything frozen into it is the same."""

import runpy
import sys
from types import ModuleType

import numpy as np
import pytest
from numba.core import caching

from harness.mechanics import compiled, dynamics
from harness.mechanics.fingerprint import fingerprint
from harness.sim import native, servo

SOURCE = """
import world
from world import GRAVITY as G
from harness.mechanics.compiled import kernel

@kernel
def weight():
    return 2 * G + world.LIFT[0]
"""


@pytest.fixture
def world(monkeypatch):
    module = ModuleType("world")
    module.GRAVITY, module.LIFT = 10.0, np.zeros(1)
    monkeypatch.setitem(sys.modules, "world", module)
    return module


@pytest.fixture
def fresh(tmp_path, world, monkeypatch):
    """The kernel as a new process would find it."""
    (tmp_path / "scales.py").write_text(SOURCE)
    monkeypatch.setitem(sys.modules, "scales", ModuleType("scales"))
    return lambda: runpy.run_path(str(tmp_path / "scales.py"), run_name="scales")["weight"]


def test_a_kernel_is_compiled_again_only_when_a_constant_elsewhere_changes(world, fresh):
    assert fresh()() == 20
    again = fresh()
    assert (again(), sum(again.stats.cache_hits.values())) == (20, 1)
    world.GRAVITY = 1.5
    assert fresh()() == 3
    world.LIFT = np.ones(1)
    assert fresh()() == 4


@pytest.mark.parametrize(
    ("user", "owner", "name", "value"),
    [
        (dynamics.needed_torques, dynamics, "GRAVITY", 1.62),
        (dynamics.trace, dynamics, "FRAME", dynamics.SHAPE),
        (servo.run_servo, dynamics, "turn", dynamics.dot),
        (servo.run_servo, native.call_step.__wrapped__, "__code__", native.forward.__code__),
    ],
)
def test_a_change_is_seen_through_the_kernels_between(monkeypatch, user, owner, name, value):
    before = fingerprint(user)
    monkeypatch.setattr(owner, name, value)
    assert fingerprint(user) != before


def test_with_nowhere_to_write_a_kernel_runs_and_names_the_setting(fresh, monkeypatch):
    def refuse(self):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    compiled._warn_of_no_cache.cache_clear()
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        assert fresh()() == 20
