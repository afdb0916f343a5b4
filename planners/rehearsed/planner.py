"""Plan, rehearse, repair the first stretch that goes wrong, and keep the rest."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from harness.core.errors import BadInput, NoPlan
from harness.core.plan import Plan
from harness.core.protocols import Controller
from harness.core.settings import setting
from harness.core.stages import stage
from harness.core.task import Task
from harness.judge.hooks import call_if_present
from harness.sim.perturb import Perturb
from planners.common.assembly import Draft, join
from planners.common.scale import length_scale
from planners.decoupled.crossing import Crossing, Waypoint
from planners.decoupled.replanning import Replanning
from planners.decoupled.settings import SteppingSettings
from planners.rehearsed.refinement import refine
from planners.rehearsed.rehearsal import Rehearsal, draw_worlds, rehearse, require_controller
from planners.valenzuela.wholebody.settings import WholeBodySettings

STEPS_AROUND = 2  # replanned on each side of a trouble
REFINE_AFTER = 1  # failed repairs with other footholds, before the full-kinematics pass
REPAIR_ATTEMPTS = 3  # rehearsal is the judge of a repair, so few are made before one is tried
DARING = (1.2, 0.5), (1.4, 0.25)  # on friction and the edge margin, in turn
ROOMIER = 1.3  # on clearance and swing height in every other repair, which also swings more slowly


@dataclass(frozen=True)
class Rehearsed(Replanning, SteppingSettings):
    """`controller` is the one that will track the plan. The worlds rehearsed in are drawn from the planner's own
    random stream, so it never sees the trial's perturbation.
    """

    controller: Controller = field(kw_only=True, compare=False)  # to rehearse with; the trial's own
    rollouts: int = setting(28, low=1)  # the budget
    perturbed_runs: int = setting(3, low=0)  # in each rehearsal, beside the nominal one
    expect: Perturb = field(default_factory=Perturb.realistic)  # what those are drawn from
    stray: float = setting(0.04, above=0)  # m from the plan at which a run has nearly failed
    leaps: bool = True  # whether a route may leap
    full_kinematics: bool = True  # whether a repair may solve its stretch for the whole body
    motor_share: float | None = setting(0.75, above=0, high=1)  # a leap would otherwise ask for more than there is
    daring: bool = field(default=True, kw_only=True)  # with no route, plan with more friction and nearer to edges

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rollouts <= self.perturbed_runs:
            raise BadInput(f"rollouts must be at least {self.perturbed_runs + 1}, enough for one rehearsal")
        if self.branching is None or self.clearance is None:
            raise BadInput(
                "planner rehearsed repairs plans in the stance graph: branching and clearance cannot be null"
            )

    _name = "rehearsed"

    def check(self, task: Task) -> None:
        super().check(task)
        require_controller(self.controller)

    def _prepare_crossing(self, task: Task) -> None:
        call_if_present(self.controller, "prepare", task)
        replace(self, rollouts=1, perturbed_runs=0)._warm_up(task)

    def _cross(self, task: Task, rng: np.random.Generator) -> Plan:
        """Where the margins leave no route, some are given up, for as long as rehearsal bears the plan out."""
        try:
            return self._rehearsed(task, rng)
        except NoPlan as blocked:
            for grip, room in DARING if self.daring and blocked.stage == "sample" else ():
                with suppress(NoPlan):
                    bolder = replace(self, friction=grip * self.friction, edge_margin=room * self.edge_margin)
                    plan = bolder._rehearsed(task, rng)
                    if plan.info["rehearsal_pass_rate"] > 0:
                        used = f"friction {bolder.friction:.2f}, edge_margin {bolder.edge_margin:.3g}"
                        return replace(plan, info={**plan.info, "notes": [f"the planner gave up margins: {used}"]})
            raise

    def _rehearsed(self, task: Task, rng: np.random.Generator) -> Plan:
        robot, worlds = self._robot(task), draw_worlds(self.expect, self.perturbed_runs, rng)

        def tried(drafts: list[Draft]) -> Rehearsal:
            with stage("rehearse"):
                return rehearse(
                    task, join(robot, drafts, {}), self.controller, worlds, self.stray * length_scale(robot)
                )

        crossing = Crossing(robot, task, self, rng, self.leaps)
        best = crossing.connect(crossing.start, None, self)
        record, spent, repairs, failures = tried(best), len(worlds), 0, 0
        for _ in range(self.rollouts // len(worlds) - 1):
            if record.trouble is None:
                break
            try:
                candidate = self._repair(task, crossing, best, record.trouble, failures)
            except NoPlan:
                failures += 1
                continue
            outcome, spent = tried(candidate), spent + len(worlds)
            if (outcome.rank, outcome.trouble or np.inf) > (record.rank, record.trouble + self.swing_time[1]):
                best, record, repairs, failures = candidate, outcome, repairs + 1, 0
            else:
                failures += 1
        flights = sum(bool((~draft.contact).all(axis=1).any()) for draft in best)
        info = {"rehearsal_pass_rate": record.pass_rate, "rollouts": spent, "repairs": repairs, "leaps": flights}
        return join(robot, best, info)

    def _repair(
        self, task: Task, crossing: Crossing, drafts: list[Draft], trouble: float, failures: int
    ) -> list[Draft]:
        """Plan the steps around the time `trouble` again, joined to the rest in position and velocity.

        Each of the `failures` so far makes the stretch wider and its stances dearer, until a leap is the cheaper way.
        """
        ends, last = np.cumsum([draft.time[-1] for draft in drafts]), len(drafts) - 1
        troubled = min(int(np.searchsorted(ends, trouble)), last)
        before, after = troubled - troubled % 2, troubled + troubled % 2
        refining = self.full_kinematics and failures == REFINE_AFTER
        steps = STEPS_AROUND + (0 if refining else failures)
        first, final = max(before - 2 * steps, 0), after + 2 * steps
        if refining:
            stretch = refine(crossing.robot, task.terrain, drafts[first : final + 1], self._whole_body())
        else:
            crossing.sampler.avoid(np.array([drafts[i].points[0] for i in {before, after}]), 1.0 + failures)
            settings = replace(self if failures % 2 else self._roomier(), attempts=min(self.attempts, REPAIR_ATTEMPTS))
            end = Waypoint.at(drafts[final], -1) if final < last else None
            stretch = crossing.connect(Waypoint.at(drafts[first], 0), end, settings)
        return drafts[:first] + stretch + drafts[final + 1 :]

    def _whole_body(self) -> WholeBodySettings:
        shared = {name: getattr(self, name) for name in ("friction", "clearance", "swing_height")}
        return WholeBodySettings(**shared, max_iterations=100, passes=2)

    def _roomier(self) -> "Rehearsed":
        return replace(
            self,
            clearance=ROOMIER * (self.clearance or 0.0),
            swing_height=ROOMIER * self.swing_height,
            foot_speed=self.foot_speed and self.foot_speed / ROOMIER**0.5,
        )
