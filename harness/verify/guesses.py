"""What is known to be uncertain before anything is tried."""

from collections.abc import Sequence
from dataclasses import dataclass

from harness.core.robot import Robot
from harness.robots.description import is_limit_stated, parts_without_meshes, placeholder_torque
from harness.robots.quadruped import Quadruped
from harness.terrains.reading.profile import NOT_SIMULATED


@dataclass(frozen=True)
class Guesses:
    doubts: Sequence[str] = ()  # about how a file was read
    placeholder: float | None = None  # a torque limit that cannot be real
    limit_setting: str = "--torque-limit"  # by which the user would state the real one
    guessed_parts: Sequence[str] = ()  # of a planar quadruped, whose collision meshes are missing

    @classmethod
    def of_trial(cls, robot: Robot, notes: Sequence[str], doubts: Sequence[str]) -> "Guesses":
        """A stored trial has none of the user's files, so all that is known of them is in its `notes`."""
        doubts = [*doubts, *(note for note in notes if NOT_SIMULATED in note)]
        if not isinstance(robot, Quadruped):
            return cls(doubts)
        placeholder = None if any(map(is_limit_stated, notes)) else placeholder_torque(robot)
        parts = [part for note in notes for part in parts_without_meshes(note)]
        return cls(doubts, placeholder, "robot.torque_limit, and run the trial again", parts)
