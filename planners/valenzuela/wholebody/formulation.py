"""One stage of the whole-body program (P2): centroidal dynamics with full kinematics (section 5.4)."""

from functools import lru_cache

import casadi as ca
import numpy as np

from harness.mechanics.dynamics import ROOT
from harness.mechanics.physics import GRAVITY
from harness.robots.quadruped import Quadruped
from planners.common.mechanics import cross, friction_cone
from planners.common.program import Expression, Program, Stage
from planners.common.scale import length_scale, time_scale
from planners.valenzuela.wholebody.collisions import keep_clear, keep_hinge_shut
from planners.valenzuela.wholebody.settings import WholeBodySettings, form_of, pinned_swings
from planners.valenzuela.wholebody.skeleton import Skeleton

ANGLES = 5  # pitch and the joints
CYCLE = 2 * (2 + ANGLES) - 1  # all that a stride repeats: every position and rate but x
# Units that bring the variables near 1.
STEP_UNIT = 0.03  # s
RATE_UNIT = 10.0  # rad/s
ACCELERATION_UNIT = 200.0  # rad/s^2
# Weights, for each knot.
PITCH_WEIGHT, JOINT_WEIGHT = 2.0, 0.2  # Q_q, on radians
RATE_WEIGHTS = np.array([3.0, 0.2, 0.2, 0.2, 0.2])  # Q_v, on `RATE_UNIT`
COM_WEIGHT, FORCE_WEIGHT = 0.3, 0.3  # on acceleration in g, and c_1 on body weights
TIMING_WEIGHT = 1.0  # on a step's change from its guess, as a share
SHORTFALL_PRICE = 300.0  # for a metre of clearance
OVERLOAD_PRICE = 30.0  # for a motor's whole torque, or for friction on a body weight
# The variables are already scaled, and a motion must be feasible but need not be optimal to many digits.
IPOPT = {
    "tol": 1e-2,
    "compl_inf_tol": 1e-2,
    "mu_init": 0.02,
    "fast_step_computation": "yes",
    "min_refinement_steps": 0,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_pivot_order": 6,
    "mumps_pivtol": 1e-10,
    "mumps_mem_percent": 100,
}


@lru_cache(maxsize=8)
def whole_body_program(robot: Quadruped, settings: WholeBodySettings, periodic: bool) -> Program:
    stage = Stage()
    slow, form = time_scale(robot), form_of(settings)
    exact = form.transcription == "exact"
    com, velocity = stage.state("com", 2), stage.state("velocity", 2)
    angles, unit_rates = stage.state("angles", ANGLES), stage.state("rates", ANGLES)
    unit_step, clock, spin = stage.state("step"), stage.state("clock"), stage.state("spin")
    forces, unit_accelerations = stage.control("forces", 4), stage.control("accelerations", ANGLES)
    step, rates = STEP_UNIT * slow * unit_step, RATE_UNIT / slow * unit_rates
    accelerations = ACCELERATION_UNIT / slow**2 * unit_accelerations
    contact, normals = stage.parameter("contact", 2), ca.reshape(stage.parameter("normals", 4), 2, 2)
    pushes = [contact[k] * forces[2 * k : 2 * k + 2] for k in range(2)]

    # Forces and joint accelerations are constant over an interval. To backward Euler they are its last knot's.
    total = pushes[0] + pushes[1]
    acceleration = GRAVITY * (total - ca.vertcat(0, 1))
    parts = 2 if exact else 1  # rates and levers are taken half way through it, or at its end
    next_com = com + step * (velocity + step / parts * acceleration)
    next_angles = angles + step * (rates + step / parts * accelerations)
    now, then = Skeleton(robot, com, angles), Skeleton(robot, next_com, next_angles)
    soles = [now.balls[k] - robot.foot_radius[k] * normals[:, k] for k in range(2)]
    mean_soles = [soles[k] + (then.balls[k] - now.balls[k]) / parts for k in range(2)]
    mean_com = com + step * (velocity / 2 + step / 6 * acceleration) if exact else next_com
    moment = robot.weight * sum(cross(sole - mean_com, push) for sole, push in zip(mean_soles, pushes, strict=True))
    following = {
        "com": next_com,
        "velocity": velocity + step * acceleration,
        "angles": next_angles,
        "rates": (rates + step * accelerations) * slow / RATE_UNIT,
        "step": unit_step + stage.parameter("phase_ends") * stage.control("retiming"),
        "clock": clock + step,
        "spin": spin + step * moment / robot.inertia,  # (4.10b); k over the standing inertia
    }
    stage.require("momentum", ca.mtimes(now.momentum_matrix(), rates) / robot.inertia - spin)  # (5.6)

    overload = stage.control("overload")
    soles_guess = ca.reshape(stage.parameter("soles", 4), 2, 2)
    for k, foot in enumerate(robot.feet):  # (6.1)-(6.3); the problem's bounds say at which knots each holds
        stage.require(f"{foot} foothold", [soles[k][0], ca.dot(soles[k] - soles_guess[:, k], normals[:, k])])
        # The ball rolls. Through a take-off that moves the contact by 2 cm, which is enough to spoil the flight.
        shank = int(robot.foot_shapes["link"][k])
        rim = form.rolling * robot.foot_radius[k] * ca.vertcat(normals[1, k], -normals[0, k])
        stage.require(f"{foot} touchdown", velocity + now.rate(now.balls[k] + rim * now.facing[shank], rates))
        stage.require(f"{foot} stance", then.balls[k] - now.balls[k] + rim * (then.facing[shank] - now.facing[shank]))
        stage.require(f"{foot} friction", friction_cone(forces[2 * k : 2 * k + 2], normals[:, k], settings.friction))
    clearance = length_scale(robot) * settings.clearance
    shortfall = (keep_clear if form.collisions == "swept" else keep_hinge_shut)(stage, robot, (now, then), clearance)
    if settings.torque_share is not None:
        loads = [(sole, robot.weight * push) for sole, push in zip(soles, pushes, strict=True)]
        torques = now.torques(rates, accelerations, loads)
        stage.require("torque", _motor_margins(robot, torques, rates[1:], settings.torque_share) + overload)
    for i, constraint in enumerate(settings.constraints):
        stage.require(f"constraints[{i}]", constraint.margins(now))
    if pinned_swings(settings):  # (P2')
        stage.require("pinned feet", ca.vertcat(*now.balls) - stage.parameter("balls", 4))
    if periodic:  # the first knot's state is carried along, to meet the last one's
        following["cycle"] = stage.state("cycle", CYCLE)
        stage.require("periodicity", ca.vertcat(com[1], velocity, angles, unit_rates) - following["cycle"])
    stage.evolve(**following)

    posture = (angles if exact else next_angles) - stage.parameter("nominal", ANGLES)
    cost = (  # section 5.4.1, and the smoothing
        stage.parameter("emphasis") * (PITCH_WEIGHT * posture[0] ** 2 + JOINT_WEIGHT * ca.sumsqr(posture[1:]))
        + ca.dot(RATE_WEIGHTS, (unit_rates if exact else following["rates"]) ** 2)
        + COM_WEIGHT * ca.sumsqr(acceleration / GRAVITY)
        + FORCE_WEIGHT * ca.sumsqr(forces)
        + form.smoothing * ca.sumsqr(unit_accelerations)
    )
    if form.timing == "knot":
        cost *= unit_step
    else:
        change = unit_step / stage.parameter("step_guess") - 1
        cost += TIMING_WEIGHT * (change**2 + 0.01 * stage.controls["retiming"] ** 2)
    stage.minimize(cost + SHORTFALL_PRICE * ca.sum1(shortfall) / length_scale(robot) + OVERLOAD_PRICE * overload)
    return Program(stage, "ipopt", settings.max_iterations, IPOPT)  # Fatrop can hang on this program


def _motor_margins(robot: Quadruped, torques: Expression, speeds: Expression, share: float) -> Expression:
    """What is left of `share` of each motor's peak torque, and of its torque-speed line, in either direction."""
    margins = []
    for i, motor in enumerate(robot.links[ROOT:]):
        for way, peak in ((1, motor["torque_max"]), (-1, -motor["torque_min"])):
            used = way * torques[i] / peak
            margins.append(share - used)
            if np.isfinite(free := motor["free_speed"]):
                margins.append((share * free - way * speeds[i]) / (free - motor["corner_speed"]) - used)
    return ca.vertcat(*margins)
