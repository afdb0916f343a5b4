"""Column headings, and the units in them."""

import math
import re
from typing import Literal

from harness.core.errors import BadInput
from harness.mechanics.arrays import Array

Kind = Literal["length", "time", "angle", "speed", "angular speed", "force", "torque", "flag"]

_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
_ANGLES = {"rad": 1.0, "deg": math.pi / 180}
UNITS: dict[Kind, dict[str, float]] = {
    "length": _LENGTHS,
    "time": {"s": 1.0, "ms": 0.001, "us": 1e-6, "ns": 1e-9},
    "angle": _ANGLES,
    "speed": {f"{name}/s": size for name, size in _LENGTHS.items()},
    "angular speed": {f"{name}/s": size for name, size in _ANGLES.items()},
    "force": {"n": 1.0, "kn": 1000.0},
    "torque": dict.fromkeys(("nm", "n m", "n*m", "n.m", "n-m", "n\u00b7m"), 1.0),
    "flag": dict.fromkeys(("-", "bool", "0/1", "flag"), 1.0),
}
_SPELLINGS = {
    r"millimet(?:re|er)s?": "mm",
    r"centimet(?:re|er)s?": "cm",
    r"met(?:re|er)s?": "m",
    r"inch(?:es)?": "in",
    r"feet": "ft",
    r"milliseconds?|msec": "ms",
    r"microseconds?|usec|[\u00b5\u03bc]s": "us",
    r"nanoseconds?|nsec": "ns",
    r"seconds?|secs?": "s",
    r"degrees?|°|º": "deg",
    r"radians?": "rad",
    r"newtons?": "n",
    r"\s*(?:/|\bper\b|_per_|_)\s*": "/",
}


def unit_name(text: str) -> str:
    """The spelling in `UNITS`, if it is one of those."""
    text = text.strip(" ()[]{}").lower()
    for pattern, name in _SPELLINGS.items():
        text = re.sub(pattern, name, text)
    return text


def is_unit(text: str) -> bool:
    return any(unit_name(text) in units for units in UNITS.values())


def in_si(values: Array, kind: Kind, unit: str, file: object, column: str) -> Array:
    """Dividing 1175 mm by 1000 gives exactly the number that 1.175 reads as; multiplying by 0.001 may not."""
    if unit and unit not in UNITS[kind]:
        raise BadInput(f"{file}: the unit of {column} is {unit!r}, but must be one of {', '.join(UNITS[kind])}")
    scale = UNITS[kind].get(unit, 1.0)
    return values / round(1 / scale) if scale <= 0.01 else values * scale


def split_heading(heading: str) -> list[tuple[str, str]]:
    """The ways to read a heading as (name, unit): `Com X (mm)` is ("comx", "mm"), as are `com_x_mm` and `comX/mm`."""
    heading = heading.strip(" #%\"'")
    if bracketed := re.fullmatch(r"(.*?)[(\[{](.*)[)\]}]", heading):
        return [(squeeze(bracketed[1]), unit_name(bracketed[2]))]
    cuts = (cut for cut in re.finditer(r"\s+in\s+|[\s_/,]+", heading) if is_unit(heading[cut.end() :]))
    return [
        (squeeze(heading), ""),
        *((squeeze(heading[: cut.start()]), unit_name(heading[cut.end() :])) for cut in cuts),
    ]


def squeeze(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())
