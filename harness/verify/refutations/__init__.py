"""Arguments that no motion can follow a plan. docs/feasibility.md says why each is sound."""

from harness.core.plan import Plan
from harness.core.task import Task
from harness.verify.refutations.balance import unbalanced
from harness.verify.refutations.case import Case, Refutation
from harness.verify.refutations.footholds import foothold_off_surface
from harness.verify.refutations.forces import forces_outside_cones
from harness.verify.refutations.pose import no_clear_pose
from harness.verify.refutations.reach import foot_beyond_reach
from harness.verify.refutations.start import start_breaks_rule
from harness.verify.refutations.touchdown import no_touchdown
from harness.verify.refutations.trunk import trunk_inside_terrain

__all__ = ["Refutation", "refute"]

# The plainest first, since a plan that fails one often fails those after it too.
ARGUMENTS = (
    start_breaks_rule,
    foothold_off_surface,
    foot_beyond_reach,
    trunk_inside_terrain,
    forces_outside_cones,
    no_clear_pose,
    unbalanced,
    no_touchdown,
)


def refute(task: Task, plan: Plan) -> Refutation | None:
    """Why no motion from the task's start can follow `plan`. None does not mean that one can."""
    case = Case(task, plan)
    if not case.anatomy.ordinary or not len(case.time):
        return None
    return next(filter(None, (argument(case) for argument in ARGUMENTS)), None)
