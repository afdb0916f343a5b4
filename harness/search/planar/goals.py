"""What is wanted at each knot, and the joint servo that the optimiser's torques are added to."""

from functools import cache

import numpy as np

from harness.core.plan import Plan
from harness.core.reference import whole_body
from harness.core.task import Task
from harness.judge.claims import contact_flags
from harness.mechanics.arrays import Array, as_complex
from harness.mechanics.dynamics import FRAME, ROOT, equations_of_motion, place_links
from harness.search.planar.swings import with_clear_swings
from harness.search.problem import TICKS_PER_KNOT, enter_claims, goal_fields, tick_times

SERVO_FREQUENCY = 50.0  # rad/s, of a leg in the air
STIFFEST = 10.0  # peak torques per rad
FASTEST = 25.0  # rad/s; an overstretched leg's inverse kinematics asks for more, which will not happen


@cache
def goal_type(joints: int, feet: int) -> np.dtype:
    return np.dtype(
        [
            ("com", complex),
            ("com_vel", complex),
            ("pitch", float),
            ("momentum", float),  # angular, about the centre of mass
            ("joint_vel", float, (joints,)),
            ("ball", complex, (feet,)),
            ("ball_vel", complex, (feet,)),
            ("foothold", complex, (feet,)),
            ("normal", complex, (feet,)),
            *goal_fields(joints, feet),
        ],
        align=True,
    )


def tabulate(task: Task, plan: Plan, duration: float) -> tuple[Array, Array]:
    """A `goal_type` for each knot, and the servo's gains."""
    robot, time = task.robot, tick_times(duration)
    dense = plan.resample(time)
    reference = whole_body(robot, task.terrain, with_clear_swings(robot, task.terrain, dense))
    qpos, qvel = reference.qpos, reference.qvel.clip(-FASTEST, FASTEST)
    motion, at = robot.kinematics(qpos, qvel), slice(None, None, TICKS_PER_KNOT)

    table = np.zeros(len(time[at]), goal_type(len(robot.joints), len(robot.feet)))
    table["com"], table["com_vel"] = as_complex(dense.com[at]), as_complex(dense.com_vel[at])
    table["pitch"], table["momentum"] = dense.pitch[at], motion.angular_momentum[at]
    table["joint_vel"] = qvel[at, ROOT:]
    table["ball"], table["ball_vel"] = as_complex(reference.balls[at]), as_complex(motion.ball_vel[at])
    table["foothold"] = np.column_stack([as_complex(dense.feet[foot].position[at]) for foot in robot.feet])
    table["normal"], table["planted"] = as_complex(reference.normals[at]), reference.contact[at]
    enter_claims(table, plan.time, contact_flags(robot, plan))

    gains, limits = _servo_gains(task), robot.links[ROOT:]
    forces = reference.forces * reference.contact[..., None]
    needed = robot.inverse_dynamics(qpos, qvel, np.zeros_like(qpos), reference.points, forces)[:, ROOT:]
    drive = needed.clip(limits["torque_min"], limits["torque_max"]) + gains[0] * qpos[:, ROOT:]
    table["drive"] = (drive + gains[1] * qvel[:, ROOT:]).reshape(table["drive"].shape)
    return table, gains


def _servo_gains(task: Task) -> Array:
    links = task.robot.links
    size = len(links)
    frames, inertia, still = np.empty(size, FRAME), np.empty((size, size)), np.zeros(size)
    place_links(links, np.array(task.start.qpos), still, frames)
    equations_of_motion(links, frames, still, inertia, np.empty(size))
    masses = np.diag(inertia)[ROOT:]
    stiffness = np.minimum(masses * SERVO_FREQUENCY**2, STIFFEST * links["torque_max"][ROOT:])
    return np.array([stiffness, 1.4 * np.sqrt(stiffness * masses)])
