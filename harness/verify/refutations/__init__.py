"""Arguments that no motion can follow a plan. docs/refutations.md says why each is sound."""

from collections.abc import Callable, Iterator, Sequence

from harness.core.plan import Plan
from harness.core.task import Task
from harness.judge.question import SpatialQuestion
from harness.mechanics.physics import GROUND_FRICTION
from harness.mechanics.shapes import kind_of
from harness.verify.refutations.allowances import SKIN
from harness.verify.refutations.anatomy import is_passive
from harness.verify.refutations.balance import unbalanced
from harness.verify.refutations.case import Case
from harness.verify.refutations.crossing import link_through_terrain
from harness.verify.refutations.fault import Fault
from harness.verify.refutations.footholds import foothold_off_surface
from harness.verify.refutations.forces import forces_outside_cones
from harness.verify.refutations.limbs import pose_out_of_range, shape_inside_terrain
from harness.verify.refutations.planar.pose import no_clear_pose
from harness.verify.refutations.planar.side_view import SideView
from harness.verify.refutations.planar.touchdown import no_touchdown
from harness.verify.refutations.reach import feet_beyond_reach
from harness.verify.refutations.spatial import spatial_case
from harness.verify.refutations.start import start_breaks_rule
from harness.verify.refutations.trunk import trunk_inside_terrain

__all__ = ["Fault", "refute", "refute_spatial"]

Argument = Callable[[Case], Iterator[Fault]]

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
    faults = _faults(view.case, ARGUMENTS)
    for argument in PLANAR_ARGUMENTS:
        faults += _in_time(list(argument(view, faults)))
    return faults


def refute_spatial(question: SpatialQuestion) -> list[Fault]:
    """The same in 3-D, from the plan's first row."""
    case = spatial_case(question)
    faults = _faults(case, arguments_for(question))
    if question.plan.own_joints:
        for argument in (shape_inside_terrain, link_through_terrain, pose_out_of_range):
            faults += _in_time(list(argument(case, question)))
    return faults


def arguments_for(question: SpatialQuestion) -> list[Argument]:
    """Those that cover this robot and this scene."""
    robot, terrain = question.robot, question.terrain
    feels, feet = question.meeting.under_feet(terrain), [geom for foot in robot.feet for geom in foot.geoms]
    only_pushed = not (terrain.fluid or any(material.extras for material in terrain.materials))
    is_exact = all(feel.margin <= SKIN for feel in feels) and not robot.stand_ins[feet].any()
    on_balls = all(kind_of(robot.model, geom) == "sphere" for geom in feet) and len(feet) == len(robot.feet)
    is_plain = not (any(terrain.gravity[:2]) or robot.model.neq) and all(f.is_stiff and f.condim == 3 for f in feels)
    covers = {
        foothold_off_surface: is_exact,
        feet_beyond_reach: is_exact and is_passive(robot.model),
        forces_outside_cones: only_pushed and all(feel.margin <= 2 * SKIN for feel in feels),
        unbalanced: only_pushed and is_exact and is_passive(robot.model) and on_balls and is_plain,
    }
    return [argument for argument in ARGUMENTS if covers.get(argument, True)]


def _faults(case: Case, arguments: Sequence[Argument]) -> list[Fault]:
    return [fault for argument in arguments for fault in _in_time(list(argument(case)))]


def _in_time(faults: list[Fault]) -> list[Fault]:
    return sorted(faults, key=lambda fault: fault.start)
