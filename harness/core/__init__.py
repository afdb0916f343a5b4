"""The types that planners, controllers and the harness share."""

from typing import TYPE_CHECKING

from harness._lazy import lazy_exports

if TYPE_CHECKING:
    from harness.core.errors import BadInput, NoPlan
    from harness.core.plan import FootTrack, Plan
    from harness.core.protocols import Controller, Planner
    from harness.core.robot import Robot, State
    from harness.core.stages import report_progress, stage
    from harness.core.task import Task, make_task
    from harness.core.terrain import Terrain
    from harness.robots.loading import load_robot

__all__ = [
    "BadInput",
    "Controller",
    "FootTrack",
    "NoPlan",
    "Plan",
    "Planner",
    "Robot",
    "State",
    "Task",
    "Terrain",
    "load_robot",
    "make_task",
    "report_progress",
    "stage",
]
__getattr__ = lazy_exports(
    __name__,
    {
        "BadInput": "errors",
        "Controller": "protocols",
        "FootTrack": "plan",
        "NoPlan": "errors",
        "Plan": "plan",
        "Planner": "protocols",
        "Robot": "robot",
        "State": "robot",
        "Task": "task",
        "Terrain": "terrain",
        "load_robot": "harness.robots.loading",
        "make_task": "task",
        "report_progress": "stages",
        "stage": "stages",
    },
)
