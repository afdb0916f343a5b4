"""Machine code that calls MuJoCo's library by address, and survives a fatal error in it.

It leans on the library's insides, so it is used only where it has been tried. `native` makes plain calls elsewhere.
"""

import ctypes
import platform
import sys
from functools import cache
from typing import Any

import mujoco
from llvmlite import binding

TRIED_SYSTEMS = {("linux", "x86_64")}
TRIED_VERSIONS = {"4.2"}  # of MuJoCo, whose messages have the layout of `Message`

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


class Message(ctypes.Structure):
    """The start of `mjLogMessage`, with as much of its subject as is kept."""

    _fields_ = (("level", ctypes.c_int), ("topic", ctypes.c_int), ("subject", ctypes.c_char * 248))


last_error = Message()


def loaded_library() -> ctypes.CDLL:
    """The one that the `mujoco` package runs on: the bindings' handle reaches whatever they are linked to."""
    return ctypes.CDLL(mujoco._functions.__file__)


class Guard:
    """`GUARD` as machine code, for the library that is loaded."""

    def __init__(self) -> None:
        library, runtime = loaded_library(), ctypes.CDLL(None)
        places = {
            # The bindings' own setter is for one thread. The public one would also mute other threads for the call.
            "set_handler": library._mjPRIVATE_setTlsLogHandler,
            "timer": library.mjcb_time,
            "setjmp": runtime["_setjmp"],
            "longjmp": runtime["_longjmp"],
            "last_error": ctypes.pointer(last_error),
        }
        text = GUARD.format(
            error_level=int(mujoco.mjtLogLevel.mjLOG_ERROR),
            words=ctypes.sizeof(Message) // 4,
            **{name: f"inttoptr (i64 {address_of(place)} to ptr)" for name, place in places.items()},
        )
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(opt=0, jit=True)
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(text), machine)  # it owns the code
        self._engine.finalize_object()
        self.address = self._engine.get_function_address("guard")
        self.call = ctypes.PYFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 3)(self.address)
        self.step, self.forward = address_of(library.mj_step), address_of(library.mj_forward)


@cache
def working_guard() -> Guard | None:
    """None on a system or a version that has not been tried, or if anything that it needs is missing."""
    version = ".".join(mujoco.mj_versionString().split(".")[:2])
    if (sys.platform, platform.machine()) not in TRIED_SYSTEMS or version not in TRIED_VERSIONS:
        return None
    try:
        return Guard()
    except (OSError, AttributeError, RuntimeError):
        return None


def address_of(symbol: Any) -> int:
    return ctypes.cast(symbol, ctypes.c_void_p).value or 0
