"""Which course each training episode gets, and when it is cut off."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.mechanics.arrays import Array
from harness.rl.courses import Course
from harness.rl.env import training_seed
from harness.rl.vector import PlanarCheetahVector
from harness.terrains.generators import Flat

PASS_RATE = 0.55  # a terrain's level settles where this share of episodes cross
LEVEL_GAIN = 0.1  # levels that an episode moves it by, times how far its result is from `PASS_RATE`
SPREAD = 0.8  # standard deviation of the levels that are drawn about it
REVIEW_SHARE = 0.25  # of episodes are instead at any level up to it, so that easy ones are not forgotten
SAME_TERRAIN_SHARE = 0.85  # of a copy's episodes are on the terrain of its last, whose compiled scene may serve again
NEAR_GOAL = 0.3  # m. To end upright this near counts as crossing, since exploration noise often lifts a foot

# A robot that learns to run before it learns to stop dives for the goal, and may never find out what standing pays.
# So at first, a share of the episodes are drills on level ground, with the goal at most so many leg lengths away.
DRILL_STEPS, DRILL_SHARE, DRILL_DISTANCE = 500_000, 0.5, 2.5

# A trial allows a minute or so, which a robot that is stuck would waste, and most of the watch teaches nothing new.
PATIENCE, HEADWAY = 60, 0.05  # steps in which the robot must come so many m nearer to the goal than ever
SHORT_WATCH, SHORT_WATCH_SHARE = 15, 0.75  # steps after arrival, and the share of episodes that end there


@dataclass
class Curriculum:
    """A level for each terrain. It rises with each crossing and sinks with each failure."""

    levels: list[float]
    tops: list[int]
    drill_steps: int = 0  # that are left

    def draw(self, terrain: int, rng: np.random.Generator) -> tuple[int, bool]:
        """A level of the terrain with this number, and whether the result is to be noted."""
        if rng.random() < REVIEW_SHARE:
            return int(rng.integers(round(self.levels[terrain]) + 1)), False
        level = round(rng.normal(self.levels[terrain], SPREAD))
        return min(max(level, 0), self.tops[terrain]), True

    def note(self, terrain: int, crossed: bool) -> None:
        level = self.levels[terrain] + LEVEL_GAIN * (crossed - PASS_RATE)
        self.levels[terrain] = min(max(level, 0.0), self.tops[terrain])


@dataclass
class _Lesson:
    """One training episode so far."""

    terrain: int
    counts: bool  # towards its terrain's level
    short_watch: bool
    nearest: float = np.inf  # m from the goal
    idle_steps: int = 0  # since it last made headway
    watched_steps: int = 0
    distance: float = np.inf


class TrainingVector(PlanarCheetahVector):
    """Gives every episode a course from `curriculum` and a training seed, whatever seed `reset` is given.

    Only a fall terminates. The policy cannot see when the watch will end, so it learns to stand as if for ever.
    """

    def __init__(
        self, count: int, courses: list[Course], curriculum: Curriculum, rng: np.random.Generator, **arguments: Any
    ) -> None:
        super().__init__(count, autoreset_mode="SameStep", terrain=[one.source for one in courses], **arguments)
        self._curriculum, self._rngs = curriculum, rng.spawn(count)  # one each, so that threads change nothing
        self._courses = [
            [course.at_level(level) for level in range(top + 1)]
            for course, top in zip(courses, curriculum.tops, strict=True)
        ]
        self._lessons: list[Any] = [None] * count

    def step(self, actions: Any) -> tuple[Array, Array, Array, Array, dict[str, Any]]:
        lessons = list(self._lessons)
        observations, rewards, terminated, truncated, infos = super().step(actions)
        self._curriculum.drill_steps = max(self._curriculum.drill_steps - self.num_envs, 0)
        over, fell = terminated | truncated, np.zeros(self.num_envs, bool)
        for i in np.flatnonzero(over).tolist():
            fell[i] = infos["final_info"]["outcome"][i] == "fall"
            crossed = not fell[i] and lessons[i].distance < NEAR_GOAL
            self._add_info(infos["final_info"], {"crossed": crossed}, i)
            if lessons[i].counts:
                self._curriculum.note(lessons[i].terrain, crossed)
        return observations, rewards, fell, over & ~fell, infos

    def _reset_copy(self, i: int, seed: int | None) -> tuple[Array, dict[str, Any]]:
        rng, last = self._rngs[i], self._lessons[i]
        if last is not None and rng.random() < SAME_TERRAIN_SHARE:
            terrain = last.terrain
        else:
            terrain = int(rng.integers(len(self._courses)))
        if self._curriculum.drill_steps > 0 and rng.random() < DRILL_SHARE:
            robot = self.envs[i].robot
            length = robot.hip_spacing + rng.uniform(0, DRILL_DISTANCE) * robot.leg_length
            course, counts = Course("flat", Flat(length)), False
        else:
            level, counts = self._curriculum.draw(terrain, rng)
            course = self._courses[terrain][level]
        self._lessons[i] = _Lesson(terrain, counts, rng.random() < SHORT_WATCH_SHARE)
        return self.envs[i].start(course, training_seed(rng))

    def _is_cut_off(self, i: int) -> bool:
        lesson, episode = self._lessons[i], self.envs[i].episode
        lesson.distance = episode.distance
        if episode.compiled.arrived:
            lesson.watched_steps += 1
            return lesson.short_watch and lesson.watched_steps >= SHORT_WATCH
        lesson.idle_steps += 1
        if lesson.distance < lesson.nearest - HEADWAY:
            lesson.nearest, lesson.idle_steps = lesson.distance, 0
        return lesson.idle_steps >= PATIENCE
