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
def step_address() -> int:
    """Where `mj_step` is, in the library that the `mujoco` package has already loaded."""
    folder = Path(mujoco.__file__).parent
    library = next(file for name in LIBRARY_NAMES for file in folder.glob(name))
    return ctypes.cast(ctypes.CDLL(str(library)).mj_step, ctypes.c_void_p).value or 0


@intrinsic
def call_step(typing: Any, function: Any, model: Any, data: Any) -> Any:
    """`function(model, data)`, each given as an address. Passing addresses keeps the caller cacheable."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        target = builder.inttoptr(arguments[0], ir.FunctionType(ir.VoidType(), [pointer, pointer]).as_pointer())
        builder.call(target, [builder.inttoptr(argument, pointer) for argument in arguments[1:]])
        return context.get_dummy_value()

    return types.void(types.int64, types.int64, types.int64), emit
