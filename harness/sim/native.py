"""Lets compiled code call MuJoCo's own `mj_step`, which costs less than a trip through Python."""

import ctypes
import sys
from functools import cache
from typing import Any

import mujoco
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic

from harness.mechanics.arrays import Array

# `guard(function, model, data)` makes the call, and returns 0 if MuJoCo met a fatal error in it. MuJoCo's log handler
# may not return from one, so ours keeps the message and jumps back, which neither Python nor Numba can express.
# Warnings go no further: they are counted in the data. The profiling timer takes a tenth of a step's time, so it is
# unset. Handler and timer are both put back. Every caller holds the GIL, so one jump buffer is enough.
GUARD = """
@landing = internal global [128 x i64] zeroinitializer, align 16

define internal void @listen(ptr %message) {{
  %level = load i32, ptr %message
  %fatal = icmp eq i32 %level, {error_level}
  br i1 %fatal, label %escape, label %ignore
escape:
  %copy = load [{words} x i32], ptr %message
  store [{words} x i32] %copy, ptr {last_error}
  call void {longjmp}(ptr @landing, i32 1)
  unreachable
ignore:
  ret void
}}

define internal i32 @attempt(ptr %function, ptr %model, ptr %data) noinline {{
  %jumped = call i32 {setjmp}(ptr @landing, ptr null) returns_twice
  %first = icmp eq i32 %jumped, 0
  br i1 %first, label %run, label %failed
run:
  call void %function(ptr %model, ptr %data)
  ret i32 1
failed:
  ret i32 0
}}

define i32 @guard(ptr %function, ptr %model, ptr %data) {{
  %timer = load ptr, ptr {timer}
  store ptr null, ptr {timer}
  %handler = call ptr {set_handler}(ptr @listen)
  %done = call i32 @attempt(ptr %function, ptr %model, ptr %data)
  call ptr {set_handler}(ptr %handler)
  store ptr %timer, ptr {timer}
  ret i32 %done
}}
"""


class _Message(ctypes.Structure):
    """The start of `mjLogMessage`, with as much of its subject as is kept."""

    _fields_ = (("level", ctypes.c_int), ("topic", ctypes.c_int), ("subject", ctypes.c_char * 248))


_last_error = _Message()


class PhysicsError(RuntimeError):
    """MuJoCo met a fatal error. With no message given, it is that of the guarded call that has just failed."""

    def __init__(self, message: str | None = None) -> None:
        said = " ".join(_last_error.subject.decode(errors="replace").split())
        super().__init__(message or f"MuJoCo stopped: {said}")


def step_addresses(model: mujoco.MjModel, data: mujoco.MjData) -> Array:
    """The four arguments of `call_step`. They hold only while `model` and `data` live."""
    return np.array([_guard().address, _guard().step, model._address, data._address], dtype=np.int64)


def forward(model: mujoco.MjModel, data: mujoco.MjData) -> bool:
    """`mj_forward`, guarded as `call_step` is."""
    guard = _guard()
    return bool(guard.call(guard.forward, model._address, data._address))


@intrinsic
def call_step(typing: Any, guard: Any, function: Any, model: Any, data: Any) -> Any:
    """`mj_step`, and whether it ended with no fatal error. Passing addresses keeps the caller cacheable."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        target = builder.inttoptr(arguments[0], ir.FunctionType(ir.IntType(32), [pointer] * 3).as_pointer())
        done = builder.call(target, [builder.inttoptr(argument, pointer) for argument in arguments[1:]])
        return builder.trunc(done, ir.IntType(1))

    return types.boolean(types.int64, types.int64, types.int64, types.int64), emit


def loaded_library() -> ctypes.CDLL:
    """The MuJoCo library that the `mujoco` package runs on, wherever it was installed.

    Windows finds a loaded library by its name. Elsewhere the bindings' handle reaches whatever they are linked to.
    """
    name = "mujoco.dll" if sys.platform == "win32" else mujoco._functions.__file__
    try:
        library = ctypes.CDLL(name)
        for symbol in ("mj_step", "mj_forward", "mjcb_time", "mju_setLogHandler"):
            getattr(library, symbol)
    except (OSError, AttributeError) as error:
        raise RuntimeError(
            f"MuJoCo's shared library is not found through {name}: {error}. Install mujoco from PyPI or conda-forge"
        ) from None
    return library


class _Guard:
    """`GUARD` as machine code, for the library that is loaded."""

    def __init__(self) -> None:
        library, windows = loaded_library(), sys.platform == "win32"
        runtime = ctypes.CDLL("msvcrt" if windows else None)
        places = {
            # The bindings' own setter is for one thread. The public one would also mute other threads for the call.
            "set_handler": getattr(library, "_mjPRIVATE_setTlsLogHandler", library.mju_setLogHandler),
            "timer": library.mjcb_time,
            "setjmp": runtime["_setjmp"],
            "longjmp": runtime["longjmp" if windows else "_longjmp"],
            "last_error": ctypes.pointer(_last_error),
        }
        text = GUARD.format(
            error_level=int(mujoco.mjtLogLevel.mjLOG_ERROR),
            words=ctypes.sizeof(_Message) // 4,
            **{name: f"inttoptr (i64 {_address(place)} to ptr)" for name, place in places.items()},
        )
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(opt=0, jit=True)
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(text), machine)  # it owns the code
        self._engine.finalize_object()
        self.address = self._engine.get_function_address("guard")
        self.call = ctypes.PYFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 3)(self.address)
        self.step, self.forward = _address(library.mj_step), _address(library.mj_forward)


_guard = cache(_Guard)


def _address(symbol: Any) -> int:
    return ctypes.cast(symbol, ctypes.c_void_p).value or 0
