"""What is wanted at each knot, and the joint servo that the optimiser's torques are added to."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from controllers.mpc.swings import with_clear_swings
from harness.core.plan import Plan
from harness.core.reference import whole_body
from harness.core.task import Task
from harness.judge.claims import Claim, contact_flags, foot_claims, touch_claims
from harness.mechanics.arrays import Array, as_complex
from harness.mechanics.dynamics import FRAME, ROOT, equations_of_motion, place_links
from harness.mechanics.physics import CONTROL_TICK

TICKS_PER_KNOT = 5
KNOT = TICKS_PER_KNOT * CONTROL_TICK  # s
SERVO_FREQUENCY = 50.0  # rad/s, of a leg in the air
STIFFEST = 10.0  # peak torques per rad
FASTEST = 25.0  # rad/s; an overstretched leg's inverse kinematics asks for more, which will not happen
RULES = ("com", "pitch", "collision", "foothold", "touchdown", "swing", "stop", "wall")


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
            ("planted", float, (feet,)),  # 1 in a planned stance
            ("standing", float, (feet,)),  # 1 where the plan claims the foothold
            ("swinging", float, (feet,)),  # 1 where it claims that the foot touches nothing
            ("slack", float),  # a factor on the margins kept from every rule, lowered where they cannot all be had
            ("stress", float, (len(RULES),)),  # a factor on each rule's weight, raised where it was broken
            ("drive", float, (TICKS_PER_KNOT, joints)),  # torque is this, plus the knot's input, less the servo's
        ],
        align=True,
    )


@dataclass(frozen=True, eq=False)
class Goals:
    table: Array  # one `goal_type` for each knot
    gains: Array  # (2, joints): the servo's stiffness and damping


def tabulate(task: Task, plan: Plan, duration: float) -> Goals:
    """For `duration` seconds. Past its end, the plan stands still."""
    robot, knots = task.robot, int(np.ceil(duration / KNOT - 1e-9)) + 1
    time = np.arange(knots * TICKS_PER_KNOT) * CONTROL_TICK
    dense = plan.resample(time)
    reference = whole_body(robot, task.terrain, with_clear_swings(robot, task.terrain, dense))
    qpos, qvel = reference.qpos, reference.qvel.clip(-FASTEST, FASTEST)
    motion, at = robot.kinematics(qpos, qvel), slice(None, None, TICKS_PER_KNOT)

    table = np.zeros(knots, goal_type(len(robot.joints), len(robot.feet)))
    table["com"], table["com_vel"] = as_complex(dense.com[at]), as_complex(dense.com_vel[at])
    table["pitch"], table["momentum"] = dense.pitch[at], motion.angular_momentum[at]
    table["joint_vel"] = qvel[at, ROOT:]
    table["ball"], table["ball_vel"] = as_complex(reference.balls[at]), as_complex(motion.ball_vel[at])
    table["foothold"] = np.column_stack([as_complex(dense.feet[foot].position[at]) for foot in robot.feet])
    table["normal"], table["planted"], table["stress"] = as_complex(reference.normals[at]), reference.contact[at], 1.0
    table["slack"] = 1.0
    contact = contact_flags(robot, plan)
    brief = [Claim(t.foot, t.landed + KNOT / 2, t.lifted - KNOT, True) for t in touch_claims(plan.time, contact)]
    for claim in foot_claims(plan.time, contact) + brief:
        covering = slice(int(claim.start / KNOT + 1e-6), int(np.ceil(claim.end / KNOT - 1e-6)) + 1)
        table["standing" if claim.standing else "swinging"][covering, claim.foot] = 1.0
    table["standing"][time[at] > plan.duration] = reference.contact[-1]

    gains, limits = _servo_gains(task), robot.links[ROOT:]
    forces = reference.forces * reference.contact[..., None]
    needed = robot.inverse_dynamics(qpos, qvel, np.zeros_like(qpos), reference.points, forces)[:, ROOT:]
    drive = needed.clip(limits["torque_min"], limits["torque_max"]) + gains[0] * qpos[:, ROOT:]
    table["drive"] = (drive + gains[1] * qvel[:, ROOT:]).reshape(table["drive"].shape)
    return Goals(table, gains)


def _servo_gains(task: Task) -> Array:
    links = task.robot.links
    size = len(links)
    frames, inertia, still = np.empty(size, FRAME), np.empty((size, size)), np.zeros(size)
    place_links(links, np.array(task.start.qpos), still, frames)
    equations_of_motion(links, frames, still, inertia, np.empty(size))
    masses = np.diag(inertia)[ROOT:]
    stiffness = np.minimum(masses * SERVO_FREQUENCY**2, STIFFEST * links["torque_max"][ROOT:])
    return np.array([stiffness, 1.4 * np.sqrt(stiffness * masses)])
