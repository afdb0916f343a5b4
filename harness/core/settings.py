"""Dataclasses whose fields are checked on entry, from Python and from the command line alike."""

import math
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from numbers import Integral, Real
from os import PathLike
from types import NoneType, UnionType
from typing import Any, ClassVar, Literal, Union, get_args, get_origin, get_type_hints

from harness.core.errors import BadInput

_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text", NoneType: "null"}
_type_hints: Any = cache(get_type_hints)  # training checks a terrain's settings at every reset


@dataclass(frozen=True)
class Limits:
    low: float = -math.inf
    high: float = math.inf
    above: float = -math.inf

    def admit(self, value: float) -> bool:
        return math.isfinite(value) and self.low <= value <= self.high and value > self.above

    def __str__(self) -> str:
        if math.isfinite(self.low) and math.isfinite(self.high):
            return f" from {self.low:g} to {self.high:.12g}"
        named = (("at least", self.low), ("above", self.above), ("at most", self.high))
        return " and".join(f" {words} {bound:g}" for words, bound in named if math.isfinite(bound))


def setting(default: Any = MISSING, **limits: float) -> Any:
    """A field whose numbers must lie within `low` and `high`, or be `above` a bound."""
    return field(default=default, metadata={"limits": Limits(**limits)})


def checked(name: str, value: Any, kind: Any, limits: Limits | None = None) -> Any:
    """`value` as the annotation `kind` describes it, or `BadInput` saying what `name` may be."""
    if value is None and NoneType in get_args(kind):
        return None
    limits = limits or Limits()
    try:
        return _convert(value, kind, limits)
    except TypeError:
        raise BadInput(f"{name} must be {_describe(kind, limits)}, not {value!r}") from None


class Settings:
    """Base for the dataclasses of planners, controllers and generators: the fields are the config keys."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __post_init__(self) -> None:
        hints = _type_hints(type(self))
        for item in fields(self):
            if item.init:
                value = getattr(self, item.name)
                value = checked(item.name, value, hints[item.name], item.metadata.get("limits"))
                object.__setattr__(self, item.name, value)

    def require_order(self, *names: str) -> None:
        """Refuse any of these (low, high) pairs that is the wrong way round."""
        for name in names:
            pair = getattr(self, name)
            if isinstance(pair, tuple) and pair[0] > pair[1]:
                raise BadInput(f"{name} must be [low, high], not {list(pair)}")


def _convert(value: Any, kind: Any, limits: Limits) -> Any:
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        for part in parts:
            try:
                return _convert(value, part, limits)
            except TypeError:
                continue
    elif origin is Literal:
        if value in parts:
            return value
    elif origin is tuple:
        if isinstance(value, list | tuple):
            kinds = parts[:1] * len(value) if parts[-1] is Ellipsis else parts
            if len(kinds) == len(value):
                return tuple(_convert(item, part, limits) for item, part in zip(value, kinds, strict=True))
    elif kind in (int, float):
        is_number = isinstance(value, Integral if kind is int else Real) and not isinstance(value, bool)
        if is_number and limits.admit(value):
            return kind(value)
    elif kind is str and isinstance(value, PathLike):
        return str(value)
    elif kind not in _WORDS or isinstance(value, kind):
        return value
    raise TypeError


def _describe(kind: Any, limits: Limits) -> str:
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return ", or ".join(_describe(part, limits) for part in parts)
    if origin is Literal:
        return "one of " + ", ".join(map(str, parts))
    if origin is tuple:
        count = "" if parts[-1] is Ellipsis else f" of {len(parts)}"
        return f"a list{count}, each {_describe(parts[0], limits)}"
    return _WORDS.get(kind, str(kind)) + (str(limits) if kind in (int, float) else "")
