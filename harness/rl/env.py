"""The Gymnasium environment: a trial, stepped from outside."""

import weakref
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import gymnasium
import numpy as np
from numpy.typing import ArrayLike

from harness.core.errors import BadInput
from harness.core.robot import Robot
from harness.core.task import Task, make_task
from harness.formats.policy_weights import ACTION_SIZE, OBSERVATION_SIZES, Actuation, Observations
from harness.judge.verdict import Verdict
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK
from harness.rl.arguments import perturb_from, robot_from, with_keys
from harness.rl.courses import Course, Courses, courses_from
from harness.rl.episode import Episode
from harness.rl.info import number_or_none
from harness.rl.reward import TERM_KEYS, Reward
from harness.robots.policy_interface import TICKS_PER_ACTION, Servo
from harness.robots.policy_senses import OBSERVATION_LIMIT, places_seen
from harness.sim.perturb import Perturb
from harness.sim.simulation import Simulation, Spare

RENDER_MODES = ["rgb_array", "human"]
FIRST_TRAINING_SEED = 2**32  # evaluation keeps below this


class PlanarCheetah(gymnasium.Env[Array, Array]):
    """`PlanarCheetah-v1`: cross the terrain to the goal. docs/rl.md describes the arguments, spaces and `info`."""

    metadata = {"render_modes": RENDER_MODES, "render_fps": round(1 / (TICKS_PER_ACTION * CONTROL_TICK))}  # noqa: RUF012
    observations: ClassVar[Observations] = "v1"
    observation_size: ClassVar[int] = OBSERVATION_SIZES["v1"]
    _courses: Courses

    def __init__(
        self,
        *,
        terrain: Any = "obstacles",
        level: int | range | None = None,
        robot: Robot | str = "mini_cheetah",
        task: Mapping[str, float | None] | None = None,
        perturb: Perturb | Mapping[str, Any] | str = "none",
        action: Any = Actuation.action,
        stiffness: float = Actuation.stiffness,
        damping: float = Actuation.damping,
        reward: Mapping[str, float] | None = None,
        render_mode: str | None = None,
    ) -> None:
        if render_mode not in (None, *RENDER_MODES):
            raise BadInput(f"render_mode must be one of {', '.join(RENDER_MODES)}, or None, not {render_mode!r}")
        self.render_mode = render_mode
        self.actuation = Actuation(action, stiffness, damping)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (ACTION_SIZE,), np.float32)
        limits = -OBSERVATION_LIMIT, OBSERVATION_LIMIT
        self.observation_space = gymnasium.spaces.Box(*limits, (self.observation_size,), np.float32)
        self.robot, self._perturb = robot_from(robot), perturb_from(perturb)
        self._choose(terrain, level)
        self._task_settings, self._reward = task or {}, with_keys("reward", Reward, reward or {})
        self.servo = Servo(self.robot, self.actuation)
        self._episode: Episode | None = None
        self._screen: Any = None
        for levels in self._courses.choices:  # so that bad settings are refused now
            self._make_task(levels[0], 0)

    @property
    def terrain(self) -> Any:
        """As the argument of that name. A change holds from the next reset."""
        return self._terrain

    @terrain.setter
    def terrain(self, terrain: Any) -> None:
        self._choose(terrain, self.level)

    @property
    def level(self) -> Any:
        """As the argument of that name. A change holds from the next reset."""
        return self._courses.level

    @level.setter
    def level(self, level: Any) -> None:
        self._courses = Courses(self._courses.terrains, level)

    @property
    def has_episode(self) -> bool:
        return self._episode is not None

    @property
    def episode(self) -> Episode:
        if self._episode is None:
            raise gymnasium.error.ResetNeeded("there is no episode yet: call reset() first")
        return self._episode

    @property
    def task(self) -> Task:
        """This episode's task, with the nominal robot and terrain."""
        return self.episode.task

    @property
    def simulation(self) -> Simulation:
        """This episode's simulation. Its `rollout()` holds everything so far."""
        return self.episode.simulation

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Array, dict[str, Any]]:
        """Start the trial of `seed`, or of a training seed. The options `terrain` and `level` hold until changed."""
        super().reset(seed=int(seed) if isinstance(seed, np.integer) else seed)
        self.apply_options(options)
        seed = training_seed(self.np_random) if seed is None else int(seed)
        return self.start(self._courses.draw(seed), seed)

    def apply_options(self, options: Mapping[str, Any] | None) -> None:
        given = {name: value for name, value in (options or {}).items() if value is not None}
        if unknown := given.keys() - {"terrain", "level"}:
            raise BadInput(f"unknown option {min(unknown)}. The options are terrain and level")
        if "terrain" in given:
            self._choose(given["terrain"], given.get("level", self.level))
        elif "level" in given:
            self.level = given["level"]

    def start(self, course: Course, seed: int) -> tuple[Array, dict[str, Any]]:
        """`reset`, once the course and the seed are known."""
        task = self._make_task(course, seed)
        self._episode = self._begin(task, seed, self._end_episode())
        self._origin = course, seed
        if self.render_mode == "human":
            self.render()
        observation = np.empty(self.observation_size, np.float32)
        self._episode.observe(observation)
        info = {"seed": seed, "terrain": course.name, "level": number_or_none(course.level), "outcome": None}
        return observation, info

    def step(self, action: ArrayLike) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        """Raises `ValueError` for a bad action, which changes nothing, and `Diverged` if the physics does."""
        if self.episode.over:
            raise gymnasium.error.ResetNeeded("the episode is over: call reset() before step()")
        observation, scores, verdict = self._step(self.servo.drive(action))
        if self.render_mode == "human":
            self.render()
        return observation, scores[-1], *ending_flags(verdict), self.step_info(verdict, scores)

    def step_info(self, verdict: Verdict | None, scores: Sequence[float]) -> dict[str, Any]:
        info: dict[str, Any] = {"outcome": None}
        info.update(zip(TERM_KEYS, scores, strict=False))  # the last score is their sum
        if verdict is not None:
            info.update(outcome=verdict.outcome, cause=self._cause(verdict))
        return info

    def render(self) -> Any:
        if self.render_mode is None:
            gymnasium.logger.warn("render() needs a render_mode, as in gymnasium.make(..., render_mode='rgb_array')")
            return None
        from harness.rl.frame import HEIGHT, WIDTH, draw_frame  # training never needs Pillow or GLFW

        frame = draw_frame(self.task, self.simulation, places_seen(self.observations))
        if self.render_mode == "rgb_array":
            return frame
        from harness.rl.screen import Screen

        if self._screen is None:
            self._screen = Screen(WIDTH, HEIGHT, self.metadata["render_fps"])
        self._screen.show(frame)
        return None

    def close(self) -> None:
        if self._screen is not None:
            self._screen.close()
        self._screen = None

    def __getstate__(self) -> dict[str, Any]:
        """A simulation holds raw addresses, so a copy gets the episode's actions, and replays them."""
        drives = None if self._episode is None else self._episode.drives
        return vars(self) | {"_screen": None, "_episode": drives}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if (drives := state["_episode"]) is not None:
            course, seed = self._origin
            self._episode = self._begin(self._make_task(course, seed), seed)
            for drive in drives:
                self._step(drive)

    def _choose(self, terrain: Any, level: Any) -> None:
        self._terrain, self._courses = terrain, Courses(courses_from(terrain, self.robot), level)

    def _step(self, drive: Array) -> tuple[Array, list[float], Verdict | None]:
        observation, scores = np.empty(self.observation_size, np.float32), np.empty(len(TERM_KEYS) + 1)
        verdict = self.episode.step(drive, observation, scores)
        return observation, scores.tolist(), verdict

    def _cause(self, verdict: Verdict) -> dict[str, Any]:
        return {"what": verdict.what, "when": verdict.when, "where": verdict.where}

    def _make_task(self, course: Course, seed: int) -> Task:
        return with_keys("task", make_task, self._task_settings, self.robot, course.generate(seed))

    def _end_episode(self) -> Spare | None:
        """Its compiled scene serves the next one, unless the caller has kept hold of its simulation."""
        if self._episode is None:
            return None
        spare, kept = self.simulation.spare, weakref.ref(self.simulation)
        self._episode = None
        return None if kept() else spare

    def _begin(self, task: Task, seed: int, spare: Spare | None = None) -> Episode:
        simulation = Simulation(task, self._perturb, seed, spare)
        return Episode(task, simulation, self.servo, self._reward, self.observations)


class PlanarCheetahV2(PlanarCheetah):
    """`PlanarCheetah-v2`, which differs only in seeing more."""

    observations = "v2"
    observation_size = OBSERVATION_SIZES["v2"]


def ending_flags(verdict: Verdict | None) -> tuple[bool, bool]:
    """Gymnasium's `terminated` and `truncated`."""
    if verdict is None:
        return False, False
    return verdict.outcome != "stalled", verdict.outcome == "stalled"


def training_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(FIRST_TRAINING_SEED, 2**53))
