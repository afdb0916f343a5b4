"""Arguments that no motion can follow a plan. docs/refutations.md says why each is sound."""

from harness.core.plan import Plan
from harness.core.spatial_plan import SpatialPlan
from harness.core.spatial_terrain import SpatialTerrain
from harness.core.task import Task
from harness.mechanics.physics import GROUND_FRICTION
from harness.robots.spatial import SpatialRobot
from harness.verify.refutations.anatomy import is_passive
from harness.verify.refutations.balance import unbalanced
from harness.verify.refutations.case import Case
from harness.verify.refutations.fault import Fault
from harness.verify.refutations.footholds import foothold_off_surface
from harness.verify.refutations.forces import forces_outside_cones
from harness.verify.refutations.planar.pose import no_clear_pose
from harness.verify.refutations.planar.side_view import SideView
from harness.verify.refutations.planar.touchdown import no_touchdown
from harness.verify.refutations.reach import feet_beyond_reach
from harness.verify.refutations.spatial import spatial_case
from harness.verify.refutations.start import start_breaks_rule
from harness.verify.refutations.trunk import trunk_inside_terrain

__all__ = ["Fault", "refute", "refute_spatial"]

# The plainest first, since a plan that fails one often fails those after it too.
ARGUMENTS = (
    start_breaks_rule,
    trunk_inside_terrain,
    foothold_off_surface,
    feet_beyond_reach,
    forces_outside_cones,
    unbalanced,
)
PLANAR_ARGUMENTS = (no_clear_pose, no_touchdown)  # slow, so they look only where nothing is refuted yet


def refute(task: Task, plan: Plan, tolerance: float | None = None, friction: float = GROUND_FRICTION) -> list[Fault]:
    """Every stretch of `plan` that no motion from the task's start can follow, by argument and then by time.

    An empty list does not mean that one can.
    """
    view = SideView(task, plan, tolerance, friction)
    if not view.arguable:
        return []
    faults = _faults(view.case)
    for argument in PLANAR_ARGUMENTS:
        faults += _in_time(list(argument(view, faults)))
    return faults


def refute_spatial(
    robot: SpatialRobot,
    terrain: SpatialTerrain,
    plan: SpatialPlan,
    tolerance: float,
    friction: float,
    motor_scale: float = 1.0,
) -> list[Fault]:
    """The same in 3-D, from the plan's first row. Stronger motors widen the allowances, so give their scale."""
    if not is_passive(robot.model):
        return []
    return _faults(spatial_case(robot, terrain, plan, tolerance, friction, motor_scale))


def _faults(case: Case) -> list[Fault]:
    return [fault for argument in ARGUMENTS for fault in _in_time(list(argument(case)))]


def _in_time(faults: list[Fault]) -> list[Fault]:
    return sorted(faults, key=lambda fault: fault.start)
