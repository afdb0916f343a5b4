"""The table of references that the controller reads at every tick."""

import numpy as np

from controllers.qp.regulator import solve_regulator
from harness.core.plan import Plan
from harness.core.reference import whole_body
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_complex, runs
from harness.mechanics.splines import subdivide
from harness.robots.quadruped import Quadruped

SPACING = 0.01  # s between rows, at most
FASTEST = 25.0  # rad/s; an overstretched leg's inverse kinematics asks for more, which will not happen
HOLD = 1.5  # s of standing still after the plan's end

TARGET = np.dtype(
    [
        ("time", float),
        ("body", float, (6,)),  # x, z, pitch, vx, vz, angular momentum over inertia
        ("body_rate", float, (3,)),  # of x, z and pitch
        ("price", float, (3, 7)),  # from the regulator
        ("ball", complex, (2,)),
        ("ball_vel", complex, (2,)),
        ("ball_acc", complex, (2,)),
        ("normal", complex, (2,)),
        ("force", complex, (2,)),  # over the robot's weight
        ("landing", complex, (2,)),  # where the ball next lands
        ("landing_time", float, (2,)),
        ("contact", np.uint8, (2,)),
    ],
    align=True,
)


def tabulate(robot: Quadruped, terrain: Terrain, plan: Plan, state_weights: Array, force_weights: Array) -> Array:
    """One `TARGET` for each of the plan's rows, with more where they are far apart, and past its end."""
    time = subdivide(np.append(plan.time, plan.duration + HOLD), SPACING)
    reference = whole_body(robot, terrain, plan.resample(time))
    dense = reference.plan
    momentum = robot.kinematics(reference.qpos, reference.qvel.clip(-FASTEST, FASTEST)).angular_momentum

    table = np.zeros(len(time), TARGET)
    table["time"], table["contact"] = time, reference.contact
    table["body"] = np.column_stack([dense.com, dense.pitch, dense.com_vel, momentum / robot.inertia])
    table["body_rate"] = np.column_stack([dense.com_vel, dense.pitch_rate])
    table["ball"], table["normal"] = as_complex(reference.balls), as_complex(reference.normals)
    table["force"] = as_complex(reference.forces) * reference.contact / robot.weight
    table["landing_time"] = np.inf
    for foot in range(len(robot.feet)):
        for first, landed in runs(~reference.contact[:, foot]):
            swing = slice(first, landed + 1)
            if len(time[swing]) > 1:
                velocity = np.gradient(table["ball"][swing, foot], time[swing])
                table["ball_vel"][swing, foot] = velocity
                table["ball_acc"][swing, foot] = np.gradient(velocity, time[swing])
            if landed < len(time):
                table["landing"][first:landed, foot] = table["ball"][landed, foot]
                table["landing_time"][first:landed, foot] = time[landed]

    body, forces = table["body"].copy(), table["force"].copy()
    gyration = robot.inertia / robot.mass
    points = as_complex(reference.points)
    table["price"] = solve_regulator(
        time, body, points, forces, reference.contact, gyration, state_weights, force_weights
    )
    return table
