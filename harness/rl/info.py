"""Values of `info` that a vector environment can gather, whichever of its members comes first."""

from numbers import Integral, Real
from typing import Any


class _Int(int):
    pass


class _Float(float):
    pass


def number_or_none(value: Any) -> Any:
    """The same value, for a key that may be None in another member.

    Gymnasium types a key's array by the first value that it meets, so a later None would raise or turn into NaN.
    For a subclass of a number it makes an array of objects, which holds both.
    """
    if isinstance(value, Integral):
        return _Int(int(value))
    if isinstance(value, Real):
        return _Float(value)
    return value
