"""Solves the whole-body program (P2) over a sketch."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.core.errors import NoPlan
from harness.core.robot import State
from harness.core.stages import stage
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_complex, as_pairs
from harness.mechanics.dynamics import ROOT
from harness.robots.quadruped import Quadruped
from planners.common.program import ProgramData
from planners.common.scale import length_scale, time_scale
from planners.common.transcription import NOT_FINITE
from planners.valenzuela.wholebody.collisions import nearest_walls
from planners.valenzuela.wholebody.formulation import ANGLES, RATE_UNIT, STEP_UNIT, whole_body_program
from planners.valenzuela.wholebody.motion import WholeBodyMotion
from planners.valenzuela.wholebody.settings import WholeBodySettings, form_of
from planners.valenzuela.wholebody.sketch import Sketch
from planners.valenzuela.wholebody.straight_ground import ROUGHNESS, ground_pieces

FEASIBLE = 2e-3  # the most that a constraint may be violated by, in its own unit
NEGLIGIBLE = 0.005  # m of lost clearance
TOO_DEEP, TOO_HARD = 0.02, 0.2  # m inside the terrain, and share of a motor, past which there is no plan
PITCH_LIMIT = 1.0  # rad
FINAL_BASE = 0.2  # hip spacings between the centre of mass and either foot, at the end
FINAL_EMPHASIS = 20.0  # knots' worth of cost on the posture in which the robot is left standing


@dataclass(frozen=True, eq=False)
class Ends:
    """Coordinates and then their rates, (2, 7). NaN leaves one free."""

    first: Array
    last: Array
    duration: tuple[float, float] = (0.0, np.inf)
    periodic: bool = False


def state_as_end(robot: Quadruped, state: State) -> Array:
    body = robot.kinematics(state.qpos, state.qvel)
    return np.array([[*body.com, body.pitch, *state.qpos[ROOT:]], [*body.com_vel, body.pitch_rate, *state.qvel[ROOT:]]])


def at_rest(x: float) -> Array:
    """Standing feet already tie the joints' rates to the body's, so those are left free."""
    end = np.full((2, 2 + ANGLES), np.nan)
    end[0, 0], end[1, :ROOT] = x, 0.0
    return end


def optimize_motion(
    robot: Quadruped, terrain: Terrain, sketch: Sketch, ends: Ends, settings: WholeBodySettings
) -> tuple[WholeBodyMotion, dict[str, Any]]:
    """The motion, and figures for `Plan.info`. It is solved again while it nears ground that it was not kept from."""
    size, slow, form = length_scale(robot), time_scale(robot), form_of(settings)
    with stage("build"):
        program = whole_body_program(robot, settings, ends.periodic)
        guess, pieces = _seed(robot, sketch, ends), ground_pieces(terrain, size * ROUGHNESS)
        parameters = _parameters(robot, sketch, guess["step"], form.timing == "knot")
        bounds = _bounds(robot, sketch, ends, settings, guess["step"])
    iterations, best = 0, None
    for _ in range(settings.passes):
        with stage("build"):
            angles = guess["angles"]
            walls = nearest_walls(robot, pieces, robot.configuration(guess["com"], angles[:, 0], angles[:, 1:]))
            parameters |= {"corners": walls.corners, "tilt_guess": walls.tilt, "tops": walls.tops}
            bounds["tilt"] = walls.low, walls.high
        found = program.solve(ProgramData(len(sketch), parameters, guess | {"tilt": walls.tilt}, bounds))
        iterations += found.iterations
        name, knot, violation = max(found.worst, _worst_bound(found.values, bounds), key=lambda worst: worst[2])
        if not violation < FEASIBLE:
            break
        guess = found.values
        motion = WholeBodyMotion(
            np.append(0, np.cumsum(guess["step"][:-1, 0])) * STEP_UNIT * slow,
            np.hstack([guess["com"], guess["angles"]]),
            np.hstack([guess["velocity"], guess["rates"] * RATE_UNIT / slow]),
            as_complex(guess["forces"].reshape(-1, 2, 2)) * sketch.contact,
            sketch.contact,
        )
        crowding, depth, where = _closest_pass(robot, terrain, sketch, motion, settings)
        if best is None or crowding < best[0]:
            best = crowding, depth, where, motion, guess["overload"][:, 0], found.converged
        if crowding < size * NEGLIGIBLE + np.max(guess.get("shortfall", 0.0)) / 2 and depth < size * NEGLIGIBLE:
            break
    if best is None:
        why = name if name == NOT_FINITE else f"{name} is violated by {violation:.3g}"
        reason = f"no feasible motion after {iterations} iterations: {why}"
        raise NoPlan("nlp", reason, float(sketch.pose[knot, 0]))
    _, depth, where, motion, overload, converged = best
    if depth > size * TOO_DEEP:
        raise NoPlan("nlp", f"the best motion found passes {depth:.3f} m inside the terrain", where)
    if overload.max() > TOO_HARD:
        reason = f"the best motion found needs {overload.max():.0%} of a motor more than torque_share allows"
        raise NoPlan("nlp", reason, float(motion.position[np.argmax(overload), 0]))
    info = {"iterations": iterations, "penetration_m": depth, "overload": max(float(overload.max()), 0.0)}
    return motion, info | {"converged": converged}


def drawn(robot: Quadruped, motion: WholeBodyMotion, settings: WholeBodySettings) -> WholeBodyMotion:
    """With the knots and rates through which a curve is drawn."""
    return motion if form_of(settings).transcription == "exact" else motion.from_euler(robot)


def _worst_bound(values: dict[str, Array], bounds: dict[str, tuple[Any, Any]]) -> tuple[str, int, float]:
    """As `Solution.worst`, for the variables. A solve that did not converge vouches for none of its bounds."""
    excess = {
        name: np.maximum(low - values[name], values[name] - high).max(axis=1)
        for name, (low, high) in bounds.items()
        if name in values
    }
    name = max(excess, key=lambda name: excess[name].max())
    return f"a bound on {name}", int(np.argmax(excess[name])), float(excess[name].max())


def _closest_pass(
    robot: Quadruped, terrain: Terrain, sketch: Sketch, motion: WholeBodyMotion, settings: WholeBodySettings
) -> tuple[float, float, float]:
    """Against the true terrain: the most that half the clearance is short, the depth, and its x."""
    clearance = length_scale(robot) * settings.clearance
    rows = motion if form_of(settings).collisions == "hinge" else drawn(robot, motion, settings).rows()
    gaps = robot.clearance(terrain, rows.qpos(robot))
    wanted = np.full(gaps.shape, clearance)
    for ball, lift in zip(robot.foot_shapes, sketch.lift.T, strict=True):
        lifted = np.interp(rows.time, motion.time, lift).clip(0, clearance)
        wanted[:, robot.shapes["link"] == ball["link"]] = lifted[:, None]
    where = float(rows.position[np.argmin(gaps.min(axis=1)), 0])
    return float((wanted / 2 - gaps).max()), max(float(-gaps.min()), 0.0), where


def _seed(robot: Quadruped, sketch: Sketch, ends: Ends) -> dict[str, Array]:
    """Section 6.2. The inverse kinematics (6.4) has a closed form here."""
    slow, time = time_scale(robot), sketch.time
    joints = robot.inverse_kinematics(sketch.pose[:, :2], sketch.pose[:, 2], as_pairs(sketch.balls))[:, ROOT:]
    limits = robot.links[ROOT:]
    room = 0.15 * (limits["upper"] - limits["lower"]).clip(0, np.pi)
    position = np.hstack([sketch.pose, joints.clip(limits["lower"] + room, limits["upper"] - room)])
    velocity, steps = np.gradient(position, time, axis=0), np.diff(time)
    return {
        "com": position[:, :2],
        "angles": position[:, 2:],
        "velocity": velocity[:, :2],
        "rates": (velocity[:, 2:] * slow / RATE_UNIT).clip(-1, 1),
        "spin": velocity[:, 2:3],
        "step": np.append(steps, steps[-1])[:, None] / (STEP_UNIT * slow),
        "clock": time[:, None],
        "forces": as_pairs(sketch.forces + 0.1j).reshape(-1, 4),
        "shortfall": np.array(0.05),
        "overload": np.array(0.5),
        "cycle": np.concatenate([position[0, 1:2], velocity[0, :2], position[0, 2:], np.zeros(ANGLES)]),
    }


def _parameters(robot: Quadruped, sketch: Sketch, steps: Array, free_steps: bool) -> dict[str, Any]:
    standing = robot.start_state(Terrain([0, 1], [0, 0]), 0.0, None, None).qpos[ROOT:]
    slope = np.angle(sketch.balls[:, 0] - sketch.balls[:, 1]).clip(-0.6, 0.6)
    later = np.vstack([sketch.contact[1:], sketch.contact[-1:]])
    # A standing ball is held on the ground by equalities, which its clearance must not duplicate.
    lift = np.where(sketch.lift > 0, sketch.lift, -length_scale(robot) * ROUGHNESS)
    final = FINAL_EMPHASIS if sketch.contact[-1].all() and not free_steps else 1.0
    return {
        "balls": as_pairs(sketch.balls).reshape(-1, 4),
        "contact": sketch.contact,
        "normals": as_pairs(sketch.normals).reshape(-1, 4),
        "soles": as_pairs(sketch.soles).reshape(-1, 4),
        "phase_ends": (later != sketch.contact).any(axis=1)[:, None] | free_steps,
        "step_guess": steps,
        "emphasis": np.append(np.ones(len(sketch) - 1), final)[:, None],
        "lift": np.stack([lift, np.vstack([lift[1:], lift[-1:]])], axis=-1).reshape(-1, 4),
        "nominal": np.column_stack([0.7 * slope, np.tile(standing, (len(sketch), 1))]),
    }


def _bounds(
    robot: Quadruped, sketch: Sketch, ends: Ends, settings: WholeBodySettings, steps: Array
) -> dict[str, tuple[Any, Any]]:
    knots, limits, slow = len(sketch), robot.links[ROOT:], time_scale(robot)
    first, last = np.arange(knots) == 0, np.arange(knots) == knots - 1

    def zero_where(holds: Array) -> tuple[Array, Array]:
        return np.where(holds, 0.0, -np.inf)[:, None], np.where(holds, 0.0, np.inf)[:, None]

    low, high = np.full((2, knots, 2, 2 + ANGLES), np.inf) * np.array([-1, 1]).reshape(2, 1, 1, 1)
    low[:, 0, 2:] = [-PITCH_LIMIT, *(limits["lower"] + settings.joint_margin)]  # (5.9)
    high[:, 0, 2:] = [PITCH_LIMIT, *(limits["upper"] - settings.joint_margin)]
    low[:, 1, ROOT:], high[:, 1, ROOT:] = -0.9 * limits["free_speed"], 0.9 * limits["free_speed"]  # (5.10)
    for knot, end in ((0, ends.first), (-1, ends.last)):
        given = np.isfinite(end)
        low[knot][given] = high[knot][given] = end[given]
    bounds: dict[str, tuple[Any, Any]] = {
        "com": (low[:, 0, :2], high[:, 0, :2]),
        "velocity": (low[:, 1, :2], high[:, 1, :2]),
        "angles": (low[:, 0, 2:], high[:, 0, 2:]),
        "rates": (low[:, 1, 2:] * slow / RATE_UNIT, high[:, 1, 2:] * slow / RATE_UNIT),
        "step": (settings.stretch[0] * steps, settings.stretch[1] * steps),
        "clock": zero_where(first),
        "shortfall": (0.0, np.inf),
        "overload": (0.0, np.inf),
        "momentum": (0.0, 0.0),
        "periodicity": zero_where(first | last),
    }
    bounds["clock"][0][-1], bounds["clock"][1][-1] = ends.duration
    form = form_of(settings)
    if form.timing == "knot":
        if ends.duration == (0.0, np.inf):  # a cost that is weighted by time would only hurry the motion
            bounds["clock"][0][-1] = min(max(1.0, settings.stretch[0]), settings.stretch[1]) * sketch.time[-1]
        bounds["retiming"] = zero_where(last)  # where it acts on nothing, and no cost decides it
    if not form.smoothing:
        bounds["accelerations"] = zero_where(last)
    if form.collisions == "hinge":  # the start is given, and may be nearer the ground than d_min
        bounds["clearance"] = np.where(first & (not ends.periodic), -np.inf, 0.0)[:, None], np.inf
    swinging = np.repeat(~sketch.contact & ~np.roll(sketch.contact, 1, axis=0), 2, axis=1)
    bounds["pinned feet"] = np.where(swinging, 0.0, -np.inf), np.where(swinging, 0.0, np.inf)
    for k, foot in enumerate(robot.feet):
        landing, (near, far) = sketch.landing[:, k], sketch.spans[:, k].T
        level = zero_where(landing)
        bounds[f"{foot} foothold"] = (
            np.column_stack([np.where(landing, near, -np.inf), level[0]]),
            np.column_stack([np.where(landing, far, np.inf), level[1]]),
        )
        if sketch.contact[-1].all() and landing.any():  # at rest is not enough: the feet must be astride the weight
            x, room, roll = ends.last[0, 0], FINAL_BASE * robot.hip_spacing, 2 * robot.foot_radius[k]
            if k == 0:
                bounds[f"{foot} foothold"][0][-1, 0] = min(x + room, far[-1] - roll)
            else:
                bounds[f"{foot} foothold"][1][-1, 0] = max(x - room, near[-1] + roll)
        bounds[f"{foot} touchdown"] = zero_where(landing & form.soft_landing)
        bounds[f"{foot} stance"] = zero_where(sketch.contact[:, k] & ~last)
        bounds[f"{foot} friction"] = np.where(sketch.contact[:, k], 0.0, -np.inf)[:, None], np.inf
    for i, constraint in enumerate(settings.constraints):
        (begin, until), shares = constraint.during, np.linspace(0, 1, knots)
        holds = (begin <= shares) & (shares <= until) & ~(first & (not ends.periodic))
        bounds[f"constraints[{i}]"] = np.where(holds, 0.0, -np.inf)[:, None], np.inf
    return bounds
