"""The planner: find the measured state in the library, search a few steps ahead, and time the result."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from harness.core.arrays import Array
from harness.core.errors import NoPlan
from harness.core.plan import Plan
from harness.core.robot import State
from harness.core.stages import report_progress, stage
from harness.core.task import Task
from harness.core.walker import RIGHT, Walker, require_walker
from planners.primitives.cache import shared_library
from planners.primitives.library import Library, envelope_scale, just_after
from planners.primitives.motion import Footing, Step, measured_footing, to_plan
from planners.primitives.search import NODE, RULES, search
from planners.primitives.settings import Design, PrimitiveSettings

USER = "planner primitives"
SETTLED = 0.1  # m/s; a foot that is slower than this has finished its impact


@dataclass(frozen=True)
class Primitives(PrimitiveSettings):
    """Receding-horizon planning with virtual constraints. docs/planners/primitives.md has the method."""

    def check(self, task: Task) -> None:
        self.design(require_walker(task.robot, USER))

    def prepare(self, task: Task) -> None:
        """Build or load the library, and load the compiled kernels by planning once."""
        robot = require_walker(task.robot, USER)
        shared_library(robot, self.design(robot))
        report_progress("loading the compiled search")
        with suppress(NoPlan):
            self.plan(task, np.random.default_rng(0))

    def replan_due(self, task: Task, state: State) -> bool:
        """Once a footstep: when the walker stands on a new foot alone, and that foot has come to rest."""
        if not self.replan or state.contact[0] == state.contact[1]:
            return False
        foot = int(state.contact[1])
        if task.start.contact[foot] and not task.start.contact[1 - foot]:
            return False
        now = task.robot.kinematics(state.qpos, state.qvel)
        return bool(now.balls[foot, 0] > now.balls[1 - foot, 0] and np.linalg.norm(now.ball_vel[foot]) < SETTLED)

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        robot = require_walker(task.robot, USER)
        design = self.design(robot)
        library = shared_library(robot, design)
        footing = measured_footing(task, robot)
        # The centre of mass is past the goal once a foothold is a whole step past it.
        goal = np.inf if self.replan else task.goal_x + max(design.step_lengths)
        most = self.lookahead if self.replan else int(max(goal - footing.ball.real, 0) / min(design.step_lengths)) + 2
        stack = np.zeros(most, NODE)
        stack[0] = _root(task, robot, library, footing)
        rules = self._rules(robot, design, library, goal)
        keys = library.demands if self.search == "energy" else library.primitives["threshold"]
        tree = library.landings, library.primitives, library.groups, library.by_energy, keys
        with stage("search"):
            found, nodes, furthest = search(*tree, np.array(design.step_lengths), task.terrain.profile, rules, stack)
        if not found:
            ending = "within planner.max_nodes" if nodes == self.max_nodes else "in the library"
            raise NoPlan("search", f"no way past x = {furthest:.2f} m {ending} ({nodes} nodes evaluated)", furthest)
        with stage("timing"):
            steps = [self._step(task, library, node) for node in stack[:found]]
            info = {"nodes": nodes, "x": footing.ball.real, "step_lengths": [step.foot.real for step in steps]}
            return to_plan(task, robot, footing, steps, info)

    def _rules(self, robot: Walker, design: Design, library: Library, goal: float) -> Array:
        rules = np.zeros(1, RULES)
        for name in ("exact_heights", "max_nodes", "impact_speed", "edge_margin"):
            rules[name] = getattr(self, name)
        rules["by_energy"], rules["foresight"], rules["goal"] = self.search == "energy", self.lookahead, goal
        rules["height_spacing"], rules["heights"] = design.height_spacing, design.height_count
        rules["reserve"], rules["climb_cost"] = self.reserve * robot.weight, library.climb_cost
        rules["bin_width"], rules["unit"] = envelope_scale(robot, design)
        rules["foot_radius"] = robot.foot_radius[RIGHT]
        return rules

    def _step(self, task: Task, library: Library, node: np.void) -> Step:
        primitive = library.primitives[node["chosen"]]
        landing = library.landings[primitive["end"]]
        foot = complex(landing["foot"])
        if self.exact_heights:
            foot = complex(foot.real, np.diff(task.terrain.height([node["x"], node["x"] + foot.real]))[0])
        return Step(foot, landing["lean"], landing["share"], *library.paths[primitive["path"]])


def _root(task: Task, robot: Walker, library: Library, footing: Footing) -> tuple[int, float, float, complex, int]:
    """The nearest impact configuration, and the θ'² there that leads to the measured angular momentum."""
    nearest = int(np.argmin(np.sum((library.poses - footing.start.pose) ** 2, axis=1)))
    landing, now = library.landings[nearest], just_after(robot, footing.start)
    gone = robot.phase @ (footing.start.pose - library.poses[nearest])
    lost = (now["gamma"] * now["alpha"] + landing["gamma"] * landing["alpha"]) * gone
    speed = (now["alpha"] ** 2 * footing.speed + lost) / landing["alpha"] ** 2
    x, behind = footing.ball.real, -landing["foot"]
    drop = np.diff(task.terrain.height([x, robot.kinematics(task.start.qpos).balls[1 - footing.foot, 0]]))[0]
    error = np.clip(drop - behind.imag, -0.02 * robot.leg_length, 0.02 * robot.leg_length)
    return nearest, speed, x, complex(behind.real, error), -1
