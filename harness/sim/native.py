"""Lets compiled code call MuJoCo's own `mj_step`, which costs less than a trip through Python."""

import ctypes
from functools import cache
from pathlib import Path
from typing import Any

import mujoco
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LIBRARY_NAMES = ("libmujoco.so*", "libmujoco.*dylib", "mujoco.dll")


@cache
def library_addresses() -> tuple[int, int]:
    """Where `mj_step` and the timer callback's slot are, in the library that `mujoco` has already loaded."""
    folder = Path(mujoco.__file__).parent
    library = ctypes.CDLL(str(next(file for name in LIBRARY_NAMES for file in folder.glob(name))))
    timer = ctypes.c_void_p.in_dll(library, "mjcb_time")
    return ctypes.cast(library.mj_step, ctypes.c_void_p).value or 0, ctypes.addressof(timer)


@intrinsic
def call_step(typing: Any, function: Any, timer: Any, model: Any, data: Any) -> Any:
    """`function(model, data)`, each given as an address. Passing addresses keeps the caller cacheable.

    MuJoCo's profiling timer takes a tenth of a step's time, so it is unset for the call and then put back.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        target = builder.inttoptr(arguments[0], ir.FunctionType(ir.VoidType(), [pointer, pointer]).as_pointer())
        slot = builder.inttoptr(arguments[1], pointer.as_pointer())
        callback = builder.load(slot)
        builder.store(ir.Constant(pointer, None), slot)
        builder.call(target, [builder.inttoptr(argument, pointer) for argument in arguments[2:]])
        builder.store(callback, slot)
        return context.get_dummy_value()

    return types.void(types.int64, types.int64, types.int64, types.int64), emit
