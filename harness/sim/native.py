"""Lets compiled code call MuJoCo's `mj_step` by its address.

A fatal error in such a call, as when MuJoCo runs out of memory, ends the process with MuJoCo's message.
A state that runs away is caught before it can come to that.
"""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import mujoco
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _loaded_library() -> ctypes.CDLL:
    """The one that the `mujoco` package runs on, wherever it is installed."""
    if sys.platform == "win32":
        return ctypes.CDLL("mujoco.dll")
    bindings = sys.modules[mujoco.mj_step.__module__]
    return ctypes.CDLL(bindings.__file__)  # its handle also reaches what it is linked to


LIBRARY = _loaded_library()
_STEP = ctypes.cast(LIBRARY.mj_step, ctypes.c_void_p).value
# The bindings switch MuJoCo's profiler on whenever they make an `MjData`, and it takes a tenth of a step's time.
_PROFILER = ctypes.c_void_p.in_dll(LIBRARY, "mjcb_time")


class Stepper:
    """A model and its data. `addresses` is the argument of `call_step`, and holds only while this lives."""

    def __init__(self, model: mujoco.MjModel) -> None:
        profiler = _PROFILER.value
        self.model, self.data = model, mujoco.MjData(model)
        _PROFILER.value = profiler
        self.addresses = np.array([_STEP, ctypes.addressof(_PROFILER), model._address, self.data._address], np.int64)
        self.silence()

    def silence(self) -> None:
        """MuJoCo prints the first warning of each kind, and logs it in the working folder. So the counts start at 1."""
        self.data.warning.number[:] = 1

    def warnings(self) -> list[str]:
        return [mujoco.mjtWarning(kind).name for kind, count in enumerate(self.data.warning.number) if count > 1]


@contextmanager
def profiler_off() -> Iterator[None]:
    """For steps on several threads, which would otherwise switch it off and on under each other."""
    profiler, _PROFILER.value = _PROFILER.value, None
    try:
        yield
    finally:
        _PROFILER.value = profiler


@intrinsic
def call_step(typing: Any, addresses: Any) -> Any:
    """`mj_step`, with the profiler off. Addresses are arguments, so that the caller's machine code can be kept."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        items = context.make_array(addresses)(context, builder, arguments[0]).data
        step, profiler, model, data = (builder.load(builder.gep(items, [ir.IntType(64)(i)])) for i in range(4))
        step = builder.inttoptr(step, ir.FunctionType(ir.VoidType(), [pointer, pointer]).as_pointer())
        profiler = builder.inttoptr(profiler, pointer.as_pointer())
        timer = builder.load(profiler)
        profiling = builder.icmp_unsigned("!=", timer, pointer(None))
        with builder.if_then(profiling):
            builder.store(pointer(None), profiler)
        builder.call(step, [builder.inttoptr(model, pointer), builder.inttoptr(data, pointer)])
        with builder.if_then(profiling):
            builder.store(timer, profiler)
        return context.get_dummy_value()

    return types.none(addresses), emit
