"""Lets compiled code call `mj_step`: by address where `guard` can, and otherwise back through Python's bindings."""

import ctypes
from collections.abc import Callable
from functools import partial
from typing import Any

import mujoco
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from harness._process import plain_calls_forced
from harness.sim.guard import address_of, last_error, working_guard

_CALLBACK = ctypes.PYFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 3)
_raised: list[BaseException] = []  # in a plain call, which cannot raise through the compiled code that made it


class PhysicsError(RuntimeError):
    """MuJoCo met a fatal error. With no message given, it is that of the call that has just failed."""

    def __init__(self, message: str | None = None) -> None:
        said = last_error.subject.decode(errors="replace")
        if _raised and not message:
            if not isinstance(error := _raised.pop(), mujoco.FatalError):
                raise error  # Ctrl+C, say
            said = str(error)
        super().__init__(message or f"MuJoCo stopped: {' '.join(said.split())}")


class Stepper:
    """A model and its data. `addresses` are the four arguments of `call_step`, and hold only while this lives."""

    forward: Callable[[], int]  # `mj_forward`, and whether it ended with no fatal error

    def __init__(self, model: mujoco.MjModel) -> None:
        self.model, self.data = model, data = model, mujoco.MjData(model)
        if not plain_calls_forced() and (guard := working_guard()):
            addresses = guard.address, guard.step, model._address, data._address
            self.forward = partial(guard.call, guard.forward, *addresses[2:])
        else:
            self._callback = _CALLBACK(lambda *unused: _call_plainly(mujoco.mj_step, model, data))
            addresses = address_of(self._callback), 0, 0, 0
            self.forward = partial(_call_plainly, mujoco.mj_forward, model, data)
        self.addresses = np.array(addresses, dtype=np.int64)


@intrinsic
def call_step(typing: Any, guard: Any, function: Any, model: Any, data: Any) -> Any:
    """`mj_step`, and whether it ended with no fatal error. Passing addresses keeps the caller cacheable."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        target = builder.inttoptr(arguments[0], ir.FunctionType(ir.IntType(32), [pointer] * 3).as_pointer())
        done = builder.call(target, [builder.inttoptr(argument, pointer) for argument in arguments[1:]])
        return builder.trunc(done, ir.IntType(1))

    return types.boolean(types.int64, types.int64, types.int64, types.int64), emit


def _call_plainly(function: Callable[..., None], model: mujoco.MjModel, data: mujoco.MjData) -> int:
    try:
        function(model, data)
    except BaseException as error:
        _raised[:] = [error]
        return 0
    return 1
