"""The Gymnasium environment: a trial, stepped from outside."""

import weakref
from collections.abc import Mapping
from typing import Any, ClassVar

import gymnasium
import numpy as np
from numpy.typing import ArrayLike

from harness.core.errors import BadInput
from harness.core.robot import Robot
from harness.core.task import Task, make_task
from harness.formats.policy_weights import ACTION_SIZE, OBSERVATION_SIZE, Actuation
from harness.judge.verdict import Referee, Verdict
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK
from harness.rl.arguments import at_level, perturb_from, terrain_from, with_keys
from harness.rl.curriculum import training_seed
from harness.rl.episode import Episode
from harness.rl.info import number_or_none
from harness.rl.reward import Reward, WatchReward
from harness.rl.v0 import ArrivalReferee
from harness.robots.loading import load_robot
from harness.robots.policy_interface import OBSERVATION_LIMIT, TICKS_PER_ACTION, Servo
from harness.robots.quadruped import require_quadruped
from harness.sim.perturb import Perturb
from harness.sim.simulation import Simulation, Spare

RENDER_MODES = ["rgb_array", "human"]


class PlanarCheetah(gymnasium.Env[Array, Array]):
    """`PlanarCheetah-v0`: cross the terrain to the goal. docs/rl.md describes the arguments, spaces and `info`."""

    metadata = {"render_modes": RENDER_MODES, "render_fps": round(1 / (TICKS_PER_ACTION * CONTROL_TICK))}  # noqa: RUF012
    _referee_type: ClassVar[type[Referee]] = ArrivalReferee
    _reward_type: ClassVar[type[Reward]] = Reward

    def __init__(
        self,
        *,
        terrain: Any = "obstacles",
        level: int | None = None,
        robot: Any = "mini_cheetah",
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
        self.observation_space = observation_box(OBSERVATION_SIZE)
        self._robot = require_quadruped(robot if isinstance(robot, Robot) else load_robot(robot), "the environment")
        self._terrain, self._perturb = terrain_from(terrain, level), perturb_from(perturb)
        self._task_settings, self._reward = task or {}, with_keys("reward", self._reward_type, reward or {})
        self._servo = Servo(self._robot, self.actuation)
        self._episode: Episode | None = None
        self._screen: Any = None
        self._make_task(0)  # so that bad settings are refused now

    @property
    def task(self) -> Task:
        """This episode's task, with the nominal robot and terrain."""
        return self._current().task

    @property
    def simulation(self) -> Simulation:
        """This episode's simulation. Its `rollout()` holds everything so far."""
        return self._current().simulation

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Array, dict[str, Any]]:
        """Start the trial of `seed`, or of a training seed. `options={"level": n}` holds until it is changed."""
        super().reset(seed=int(seed) if isinstance(seed, np.integer) else seed)
        if unknown := (options or {}).keys() - {"level"}:
            raise BadInput(f"unknown option {min(unknown)}. The only option is level")
        self._terrain = at_level(self._terrain, (options or {}).get("level"))
        seed = training_seed(self.np_random) if seed is None else int(seed)
        self._episode = self._begin(seed, self._end_episode())
        if self.render_mode == "human":
            self.render()
        level = number_or_none(getattr(self._terrain, "level", None))
        return self._episode.observe(), {"seed": seed, "level": level, "outcome": None}

    def step(self, action: ArrayLike) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        """Raises `ValueError` for a bad action, which changes nothing, and `Diverged` if the physics does."""
        episode = self._current()
        if episode.over:
            raise gymnasium.error.ResetNeeded("the episode is over: call reset() before step()")
        verdict, terms = episode.step(self._servo.drive(action))
        if self.render_mode == "human":
            self.render()
        observation, reward = episode.observe(), sum(terms.values())
        if verdict is None:
            return observation, reward, False, False, {"outcome": None, **terms}
        info = {"outcome": verdict.outcome, **terms, "cause": self._cause(verdict)}
        return observation, reward, verdict.outcome != "stalled", verdict.outcome == "stalled", info

    def render(self) -> Any:
        if self.render_mode is None:
            gymnasium.logger.warn("render() needs a render_mode, as in gymnasium.make(..., render_mode='rgb_array')")
            return None
        from harness.rl.frame import HEIGHT, WIDTH, draw_frame  # training never needs Pillow or GLFW

        frame = draw_frame(self.task, self.simulation)
        if self.render_mode == "rgb_array":
            return frame
        from harness.rl.screen import Screen

        self._screen = self._screen or Screen(WIDTH, HEIGHT, self.metadata["render_fps"])
        self._screen.show(frame)
        return None

    def close(self) -> None:
        if self._screen is not None:
            self._screen.close()
        self._screen = None

    def __getstate__(self) -> dict[str, Any]:
        """A simulation holds raw addresses, so a copy gets the episode's seed and actions, and replays them."""
        episode = self._episode
        replay = episode and (episode.seed, episode.drives)
        return vars(self) | {"_screen": None, "_episode": replay}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if state["_episode"] is not None:
            seed, drives = state["_episode"]
            self._episode = self._begin(seed)
            for drive in drives:
                self._episode.step(drive)

    def _cause(self, verdict: Verdict) -> dict[str, Any]:
        return {"what": verdict.what, "when": verdict.when, "where": verdict.where}

    def _make_task(self, seed: int) -> Task:
        return with_keys("task", make_task, self._task_settings, self._robot, self._terrain.generate(seed))

    def _end_episode(self) -> Spare | None:
        """Its compiled scene serves the next one, unless the caller has kept hold of its simulation."""
        if self._episode is None:
            return None
        spare, kept = self.simulation.spare, weakref.ref(self.simulation)
        self._episode = None
        return None if kept() else spare

    def _begin(self, seed: int, spare: Spare | None = None) -> Episode:
        task = self._make_task(seed)
        simulation = Simulation(task, self._perturb, seed, spare)
        return Episode(task, simulation, seed, self._servo, self._reward, self._referee_type)

    def _current(self) -> Episode:
        if self._episode is None:
            raise gymnasium.error.ResetNeeded("there is no episode yet: call reset() first")
        return self._episode


class PlanarCheetahV1(PlanarCheetah):
    """`PlanarCheetah-v1`: it ends as a trial does, so the robot must still stand at the goal when the watch ends."""

    _referee_type = Referee
    _reward_type = WatchReward


def observation_box(size: int) -> gymnasium.spaces.Box:
    return gymnasium.spaces.Box(-OBSERVATION_LIMIT, OBSERVATION_LIMIT, (size,), np.float32)
