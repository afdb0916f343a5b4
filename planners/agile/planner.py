"""Choose footfalls, solve the whole body's motion over them, rehearse it, and try another way if it goes wrong."""

from dataclasses import dataclass, field, replace

import numpy as np

from harness.core.errors import NoPlan
from harness.core.plan import Plan
from harness.core.protocols import Controller
from harness.core.settings import setting
from harness.core.stages import stage
from harness.core.task import Task
from harness.judge.hooks import call_if_present
from harness.robots.quadruped import Quadruped
from harness.sim.perturb import Perturb
from planners.agile.footfalls import Footfall, Footfalls
from planners.agile.sketching import sketch_bound
from planners.common.scale import length_scale, time_scale
from planners.decoupled.replanning import Replanning
from planners.rehearsed.rehearsal import draw_worlds, rehearse, require_controller
from planners.valenzuela.wholebody.formulation import whole_body_program
from planners.valenzuela.wholebody.motion import to_plan
from planners.valenzuela.wholebody.settings import WholeBodySettings
from planners.valenzuela.wholebody.solve import Ends, at_rest, optimize_motion, state_as_end
from planners.valenzuela.wholebody.straight_ground import Foothold

START_AND_STOP = 0.7  # s that they add to a crossing at full speed, at the Mini Cheetah's size
EASING = 1.12  # on the time allowed, at every second attempt
STRAY = 0.03  # m from the plan at which a rehearsal's trouble is taken to begin


@dataclass(frozen=True)
class Agile(Replanning, WholeBodySettings):
    """`controller` is the one that will track the plan. As for `Rehearsed`, the worlds rehearsed in are drawn from
    the planner's own random stream.
    """

    controller: Controller = field(kw_only=True, compare=False)  # to rehearse with; the trial's own
    speed: float = setting(1.3, above=0.05)  # m/s between the start and the stop
    attempts: int = setting(8, low=1)  # most motions that are solved for
    perturbed_runs: int = setting(3, low=0)  # in each rehearsal, beside the nominal one
    expect: Perturb = field(default_factory=Perturb.realistic)  # what those are drawn from
    max_iterations: int = setting(100, low=1)  # of the solver, for each motion

    _name = "agile"

    def check(self, task: Task) -> None:
        super().check(task)
        require_controller(self.controller)

    def _prepare_crossing(self, task: Task) -> None:
        call_if_present(self.controller, "prepare", task)
        whole_body_program(self._robot(task), self, False)

    def _cross(self, task: Task, rng: np.random.Generator) -> Plan:
        robot, worlds = self._robot(task), draw_worlds(self.expect, self.perturbed_runs, rng)
        with stage("footfalls"):
            search = Footfalls(robot, task, self)
        found: list[tuple[tuple[bool, bool, float], Plan]] = []
        for attempt in range(self.attempts):
            ease = EASING ** (attempt // 2)
            with stage("footfalls"):
                footfalls = search.choose(self.speed * time_scale(robot) / ease)
            try:
                plan = self._solve(robot, task, search.first[0], footfalls, ease)
            except NoPlan as error:
                if attempt + 1 == self.attempts and not found:
                    raise
                search.avoid(footfalls, error.x)
                continue
            with stage("rehearse"):
                outcome = rehearse(task, plan, self.controller, worlds, STRAY * length_scale(robot))
            nominal = outcome.runs[0]
            found.append(((nominal.passed, nominal.followed, outcome.pass_rate), plan))
            if nominal.followed and outcome.pass_rate == 1:
                break
            search.avoid(footfalls, float(np.interp(outcome.trouble or 0.0, plan.time, plan.com[:, 0])))
        (_, _, pass_rate), best = max(found, key=lambda entry: entry[0])
        return replace(best, info={**best.info, "attempts": attempt + 1, "rehearsal_pass_rate": pass_rate})

    def _solve(self, robot: Quadruped, task: Task, front: Foothold, footfalls: list[Footfall], ease: float) -> Plan:
        first = state_as_end(robot, task.start)
        lengths = abs(task.goal_x - first[0, 0]) / length_scale(robot)
        allowed = ease * time_scale(robot) * (START_AND_STOP + lengths / self.speed)
        with stage("build"):
            sketch = sketch_bound(robot, task, front, footfalls, allowed, self)
        ends = Ends(first, at_rest(task.goal_x), (0.0, allowed))
        motion, info = optimize_motion(robot, task.terrain, sketch, ends, self)
        return to_plan(robot, task.terrain, motion, info | {"strides": len(footfalls) // 2})
