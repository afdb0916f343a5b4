"""Machine code on disk is used again only while all that was compiled into it is the same."""

import gc
import importlib
import sys
import tempfile
import time

import pytest

from harness.mechanics import compiled
from harness.mechanics.clocks import cpu_clock, wall_clock

FILES = {
    "world": "GRAVITY = 10.0",
    "other": "UNUSED = 1",
    "scales": """
from harness.mechanics.compiled import kernel
from shop.world import (
    GRAVITY,
)

@kernel
def weight(mass):
    return mass * GRAVITY
""",
    "till": """
from harness.mechanics.compiled import kernel
from shop import scales

@kernel
def total():
    return scales.weight(2.0)
""",
}


@pytest.fixture
def run_after(tmp_path, monkeypatch):
    """Writes files, and gives what a new process would get from `total`, and whether that came from the disk."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "shop").mkdir()

    def run(**files):
        for name, text in files.items():
            (tmp_path / "shop" / f"{name}.py").write_text(text)
        for remembered in (compiled._digest_with_imports, compiled._imports, compiled._source):
            remembered.cache_clear()
        for name in [name for name in sys.modules if name.partition(".")[0] == "shop"]:
            del sys.modules[name]
        total = importlib.import_module("shop.till").total
        return total(), bool(total.stats.cache_hits)

    return run


def test_a_kernel_is_compiled_again_only_when_a_file_that_it_imports_changes(run_after):
    assert run_after(**FILES) == (20, False)
    assert run_after(other="UNUSED = 2") == (20, True)
    assert run_after(world="GRAVITY = 1.5") == (3, False)
    assert run_after(scales=FILES["scales"].replace("mass *", "mass +")) == (3.5, False)


def test_the_clocks_stand_still_while_a_kernel_compiles(run_after):
    real, wall, cpu = time.process_time(), wall_clock(), cpu_clock()
    run_after(**FILES)
    assert 0 < cpu_clock() - cpu < 0.5 * (time.process_time() - real)
    assert wall_clock() > wall and gc.isenabled()


def test_with_nowhere_to_write_a_kernel_runs_and_names_the_setting(run_after, monkeypatch):
    def refuse(**_):
        raise PermissionError

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)  # with which Numba tries each folder
    compiled._warn_of_no_cache.cache_clear()
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        assert run_after(**FILES) == (20, False)
