"""Turns the environments' arguments into objects. A name is that of a config in conf/, as on the command line."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from harness._wiring import build_option
from harness.core.errors import BadInput
from harness.core.robot import Robot
from harness.robots.loading import load_robot
from harness.robots.quadruped import Quadruped, require_quadruped
from harness.sim.perturb import Perturb

Made = TypeVar("Made")


def part_from(group: str, given: Any, **others: Any) -> Any:
    """What the config of this name builds, beside the `others` that it may refer to. Anything else is built already."""
    names = {other: name for other, name in others.items() if isinstance(name, str)}
    return build_option(group, given, **names) if isinstance(given, str) else given


def robot_from(given: Robot | str) -> Quadruped:
    return require_quadruped(given if isinstance(given, Robot) else load_robot(given), "the environment")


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
