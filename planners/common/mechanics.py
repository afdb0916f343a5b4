"""Single-rigid-body mechanics as CasADi expressions. Forces are in body weights."""

import casadi as ca

from harness.mechanics.physics import GRAVITY
from planners.common.program import Expression


def cross(a: Expression, b: Expression) -> Expression:
    """The nose-up moment of force `b` at lever `a`."""
    return a[0] * b[1] - a[1] * b[0]


def rotate(angle: Expression, point: Expression) -> Expression:
    cos, sin = ca.cos(angle), ca.sin(angle)
    return ca.vertcat(cos * point[0] - sin * point[1], sin * point[0] + cos * point[1])


def on_body(pose: Expression, offset: complex) -> Expression:
    """A point fixed in the trunk, given from the centre of mass. `pose` is x, z and pitch."""
    return pose[:2] + rotate(pose[2], (offset.real, offset.imag))


def friction_cone(force: Expression, normal: Expression, friction: float) -> list[Expression]:
    """Two margins, both positive inside the cone. Together they also forbid pulling."""
    pressing, shear = ca.dot(force, normal), cross(force, normal)
    return [friction * pressing - shear, friction * pressing + shear]


def newton_euler(
    pose: Expression,
    velocity: Expression,
    contacts: list[tuple[Expression, Expression]],
    step: Expression,
    gyration: float,
    exact: bool,
) -> tuple[Expression, Expression]:
    """Pose and velocity after `step` seconds of constant forces, given as (point, force) pairs.

    `gyration` is inertia over mass. With `exact`, this is the closed form, which counts how the lever arms
    change as the body moves. Otherwise it is explicit Euler.
    """
    total: Expression = sum(force for _, force in contacts)
    linear = GRAVITY * (total - ca.vertcat(0, 1))
    gain = GRAVITY / gyration
    angular = gain * sum(cross(point - pose[:2], force) for point, force in contacts)
    acceleration = ca.vertcat(linear, angular)
    if not exact:
        return pose + step * velocity, velocity + step * acceleration
    jerk, snap = -gain * cross(velocity, total), -gain * GRAVITY * total[0]
    extra_turn = ca.vertcat(0, 0, step**3 * (jerk / 6 + step * snap / 24))
    extra_rate = ca.vertcat(0, 0, step**2 * (jerk / 2 + step * snap / 6))
    return (
        pose + step * (velocity + 0.5 * step * acceleration) + extra_turn,
        velocity + step * acceleration + extra_rate,
    )
