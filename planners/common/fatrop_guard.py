"""Ends the one loop in Fatrop that has no limit.

Fatrop adds ever more regularisation to a step's linear system until it can factorise it. Its test of a pivot is
relative, and the regularisation also reaches the system through the constraints' Jacobian, so beside a steep constraint
no amount passes. The amount overflows, and the loop goes on. No option bounds it, and it calls none of our functions.

So during a solve, Fatrop's calls to its linear solver go through a counter. Every answer is passed on as it is until
the loop is certain never to end. This needs a Fatrop whose flags are known, as a 64-bit ELF library on Linux.
Any other is called plainly, and nothing is counted.
"""

import ctypes
import mmap
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np

from harness._process import plain_calls_forced

KNOWN_FATROP = "libfatrop.so.1.1.*"  # a file of this name lies beside the library
MOST_TRIES = 500  # the amount starts at 1e-20 or more and grows at least eightfold, so it is infinite after 365
_RETRIED, _FATAL = (1, 2, 6), 5  # of Fatrop's LinsolReturnFlag: indefinite, rank deficient, NaN; and unknown
_SOLVE_IN_PLACE = re.compile(rb"_ZN6fatrop12LinearSolver\w+OcpType\w+14solve_in_placeE\w+\0")
_Solve = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)

_SECTION = np.dtype(
    [("name", "u4"), ("type", "u4"), ("_", "V16"), ("offset", "u8"), ("size", "u8"), ("link", "u4"), ("rest", "V20")]
)
_MAPS = Path("/proc/self/maps")
_RELOCATION = np.dtype([("place", "u8"), ("kind", "u4"), ("symbol", "u4"), ("addend", "i8")])
_RELOCATIONS, _SYMBOL_WORDS = 4, 6  # ELF's SHT_RELA, and the size of a symbol in words of 32 bits


class Tries(threading.local):
    """This thread's failed factorisations in a row."""

    failed = 0

    @property
    def exhausted(self) -> bool:
        return self.failed >= MOST_TRIES


_tries, _lock, _solving = Tries(), threading.Lock(), set[int]()


@contextmanager
def limiting_factorisations() -> Iterator[Tries]:
    """Inside this block, a Fatrop that is loaded fails its solve where it would have looped for ever."""
    _tries.failed = 0
    with _lock:
        _solving.add(threading.get_ident())
        for detour in _detours():
            detour.slot.value = detour.counted
    try:
        yield _tries
    finally:
        with _lock:
            _solving.remove(threading.get_ident())
            for detour in () if _solving else _detours():
                detour.slot.value = detour.original


class _Detour:
    """`slot` is where the library looks up the address of a function that it calls."""

    def __init__(self, slot: int, original: int) -> None:
        self.slot, self.original = ctypes.c_void_p.from_address(slot), original
        self._solve, self._callback = _Solve(original), _Solve(self._count)
        self.counted = _address(self._callback)

    def _count(self, solver: int, system: int) -> int:
        flag: int = self._solve(solver, system)
        _tries.failed = _tries.failed + 1 if flag in _RETRIED else 0
        return _FATAL if _tries.exhausted else flag


@cache
def _detours() -> list[_Detour]:
    """One for the ordinary iterations, and one for the restoration phase."""
    known = sys.platform == "linux" and sys.maxsize > 2**32 and sys.byteorder == "little" and _MAPS.exists()
    if plain_calls_forced() or not known:
        return []
    maps = [line.split(maxsplit=5) for line in _MAPS.read_text().splitlines()]
    if not (mapped := [row for row in maps if Path(row[-1]).name.startswith("libfatrop.so")]):
        return []
    file, start = mapped[0][-1], int(mapped[0][0].partition("-")[0], 16)
    if not any(Path(file).parent.glob(KNOWN_FATROP)):
        return []
    writable = [range(*(int(end, 16) for end in row[0].split("-"))) for row in mapped if "w" in row[1]]
    library = ctypes.CDLL(file)
    slots = [(start + place, name) for place, name in _slots(file)]
    return [_Detour(slot, _address(library[name])) for slot, name in slots if any(slot in span for span in writable)]


def _slots(file: str) -> Iterator[tuple[int, str]]:
    """The linear solvers in a library's relocation tables: each one's slot, from the library's start, and name."""
    with open(file, "rb") as opened:
        image = mmap.mmap(opened.fileno(), 0, access=mmap.ACCESS_READ)
    first, count = int.from_bytes(image[40:48], "little"), int.from_bytes(image[60:62], "little")
    sections = np.frombuffer(image, _SECTION, count, first)

    def content(section: np.void) -> bytes:
        return image[section["offset"] : section["offset"] + section["size"]]

    for table in sections[sections["type"] == _RELOCATIONS]:
        symbols, relocations = sections[table["link"]], np.frombuffer(content(table), _RELOCATION)
        names = np.frombuffer(content(symbols), "u4")[::_SYMBOL_WORDS][relocations["symbol"]]
        for found in _SOLVE_IN_PLACE.finditer(content(sections[symbols["link"]])):
            for place in relocations["place"][names == found.start()]:
                yield int(place), found[0][:-1].decode()


def _address(function: object) -> int:
    return ctypes.cast(function, ctypes.c_void_p).value or 0  # type: ignore[arg-type]
