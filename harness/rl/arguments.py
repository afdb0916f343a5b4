"""Turns the environments' arguments into objects. A name is that of a config in conf/, as on the command line."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from harness._wiring import build_option
from harness.core.errors import BadInput
from harness.core.terrain import Terrain
from harness.sim.perturb import Perturb

Made = TypeVar("Made")


@dataclass(frozen=True)
class _SameGround:
    terrain: Terrain

    def generate(self, seed: int) -> Terrain:
        return Terrain(self.terrain.x, self.terrain.z)  # read-only again, even after pickling


def part_from(group: str, given: Any, **others: Any) -> Any:
    """What the config of this name builds, beside the `others` that it may refer to. Anything else is built already."""
    names = {other: name for other, name in others.items() if isinstance(name, str)}
    return build_option(group, given, **names) if isinstance(given, str) else given


def terrain_from(given: Any, level: int | None) -> Any:
    source = _SameGround(given) if isinstance(given, Terrain) else part_from("terrain", given)
    if not callable(getattr(source, "generate", None)):
        raise BadInput(f"terrain must be a name, a Terrain or an object with generate(seed), not {given!r}")
    return at_level(source, level)


def at_level(source: Any, level: int | None) -> Any:
    if level is None:
        return source
    if "level" not in getattr(source, "__dataclass_fields__", ()):
        raise BadInput(f"this terrain has no levels, so level cannot be {level!r}")
    return replace(source, level=level)


def perturb_from(given: Any) -> Perturb:
    found = with_keys("perturb", Perturb, given) if isinstance(given, Mapping) else part_from("perturb", given)
    if not isinstance(found, Perturb | None):
        raise BadInput(f"perturb must be a name, a dict of settings or a Perturb, not {given!r}")
    found = found or Perturb()
    return found if found.push_impulse else replace(found, push_time_s=0.0)  # then a reset need draw nothing


def with_keys(name: str, target: Callable[..., Made], settings: Mapping[str, Any], *first: Any) -> Made:
    """`target(*first, **settings)`, or `BadInput` that lists the valid keys."""
    if not isinstance(settings, Mapping):
        raise BadInput(f"{name} must be a dict of settings, not {settings!r}")
    if settings:
        valid = list(inspect.signature(target).parameters)[len(first) :]
        if unknown := settings.keys() - set(valid):
            raise BadInput(f"unknown key {name}.{min(unknown)}. It takes: {', '.join(valid)}")
    return target(*first, **settings)
