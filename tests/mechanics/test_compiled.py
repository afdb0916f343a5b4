"""Machine code on disk is used again only while everything frozen into it is the same."""

import importlib
import runpy
import sys
from types import ModuleType

import numba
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
        (servo.run_servo, native.call_step.__wrapped__, "__code__", native._call_plainly.__code__),
    ],
)
def test_a_change_is_seen_through_the_kernels_between(monkeypatch, user, owner, name, value):
    before = fingerprint(user)
    monkeypatch.setattr(owner, name, value)
    assert fingerprint(user) != before


@pytest.mark.parametrize("cause", ["forced", "version"])
def test_with_a_numba_that_is_not_known_kernels_are_cached_plainly_and_no_edit_is_missed(tmp_path, monkeypatch, cause):
    def fresh_weight():
        compiled._edition.cache_clear()
        for name in ("shop", "shop.world", "shop.scales"):
            monkeypatch.delitem(sys.modules, name, raising=False)
        weight = importlib.import_module("shop.scales").weight
        assert type(weight._cache) is caching.FunctionCache and "_nrt" not in weight.targetoptions
        return weight(), sum(weight.stats.cache_hits.values())

    if cause == "forced":
        monkeypatch.setenv("LEGGED_HARNESS_PLAIN", "1")
    else:
        monkeypatch.setattr(numba, "__version__", "7.0.0")
    monkeypatch.syspath_prepend(tmp_path)
    (shop := tmp_path / "shop").mkdir()
    source = SOURCE.replace("import world", "from shop import world").replace("from world", "from shop.world")
    (shop / "scales.py").write_text(source.replace("kernel", "inner_kernel"))
    (shop / "world.py").write_text("GRAVITY, LIFT = 10.0, (0.0,)")
    assert [fresh_weight(), fresh_weight()] == [(20, 0), (20, 1)]
    (shop / "world.py").write_text("GRAVITY, LIFT = 1.5, (0.0,)")
    assert fresh_weight() == (3, 0)


@pytest.mark.parametrize("plain", ["0", "1"])
def test_with_nowhere_to_write_a_kernel_runs_and_names_the_setting(fresh, monkeypatch, plain):
    monkeypatch.setenv("LEGGED_HARNESS_PLAIN", plain)

    def refuse(self):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    compiled._warn_of_no_cache.cache_clear()
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        assert fresh()() == 20
