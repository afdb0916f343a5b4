"""The optional methods of planners and controllers."""

import weakref
from contextlib import suppress
from typing import Any

from harness.core.task import Task

_prepared: weakref.WeakValueDictionary[tuple[int, str], Any] = weakref.WeakValueDictionary()


def call_if_present(part: object, method: str, *arguments: Any) -> Any:
    found = getattr(part, method, None)
    return found(*arguments) if callable(found) else None


def warm_up(task: Task, *parts: object) -> None:
    """Call `prepare` once for each part and robot, so that compiling never counts as a trial's time."""
    for part in parts:
        key = id(part), task.robot.xml
        if part is not None and _prepared.get(key) is not part:
            call_if_present(part, "prepare", task)
            with suppress(TypeError):  # an object with __slots__ is simply prepared every time
                _prepared[key] = part
