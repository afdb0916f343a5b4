"""A contact schedule: where the feet stand, in what order, and roughly how the body goes with them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_complex
from harness.robots.quadruped import Quadruped


@dataclass(frozen=True, eq=False)
class Phase:
    """A stretch with one set of feet on the ground. Any set will do, and none is a flight."""

    footholds: Array  # (feet,) complex: where each foot stands, or where it will next land
    contact: tuple[bool, bool]
    duration: tuple[float, float]  # least and most, s
    intervals: int
    pose: Array  # x, z and pitch that the body should be near at the phase's end


@dataclass(frozen=True, eq=False)
class Knots:
    """A schedule knot by knot. Each row holds from its knot to the next, and the last is the end."""

    points: Array  # (knots, feet) complex: as `Phase.footholds`
    normals: Array  # (knots, feet) complex
    balls: Array  # (knots, feet) complex: centres of the foot balls on those footholds
    contact: Array  # (knots, feet)
    step_bounds: Array  # (knots, 2), s
    poses: Array  # (knots, 3)
    phase: Array  # (knots,): index into the schedule

    def __len__(self) -> int:
        return len(self.phase)


def lay_knots(robot: Quadruped, terrain: Terrain, phases: Sequence[Phase], first_pose: Array) -> Knots:
    """A foot that swings must stand in some earlier and some later phase."""
    counts = np.array([phase.intervals for phase in phases])
    index = np.append(np.repeat(np.arange(len(phases)), counts), len(phases) - 1)
    points = np.array([phase.footholds for phase in phases])[index]
    normals = as_complex(terrain.normal(points.real))
    ends, targets = np.append(0, np.cumsum(counts)), np.array([first_pose, *(phase.pose for phase in phases)])
    return Knots(
        points=points,
        normals=normals,
        balls=points + robot.foot_radius * normals,
        contact=np.array([phase.contact for phase in phases])[index],
        step_bounds=(np.array([phase.duration for phase in phases]) / counts[:, None])[index],
        poses=np.column_stack([np.interp(np.arange(len(index)), ends, column) for column in targets.T]),
        phase=index,
    )
