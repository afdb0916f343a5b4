"""Where a motion rests on a joint's stop or on a wall. The rule allows both, but nobody would want a robot to."""

import mujoco
import numpy as np

from harness.judge.claims import Departure
from harness.mechanics.arrays import Array
from harness.mechanics.physics import GRAVITY
from harness.sim.rollout import Rollout

LIGHT_TOUCH = 0.1  # of a motor's peak torque, or of the robot's weight. Less is no leaning
WALL = 0.5  # a face whose normal points up by less than this is a wall: it is steeper than 60 degrees
JOINT_LIMIT = int(mujoco.mjtConstraint.mjCNSTR_LIMIT_JOINT)


def leanings(model: mujoco.MjModel, rollout: Rollout) -> list[Departure]:
    """The hardest moment on any stop and on any wall, in order of time. Their rules are `stop` and `wall`."""
    rows, weight = _suspect_rows(model, rollout), GRAVITY * model.body_subtreemass[model.jnt_bodyid[0]]
    if not len(rows):
        return []
    data, wrench = mujoco.MjData(model), np.zeros(6)
    peaks = dict(zip(model.actuator_trnid[:, 0], np.abs(model.actuator_ctrlrange).max(axis=1), strict=True))
    loads: dict[str, list[tuple[float, str, int]]] = {"stop": [], "wall": []}
    for row in rows:
        data.qpos, data.qvel, data.ctrl = rollout.qpos[row], rollout.qvel[row], rollout.ctrl[row]
        mujoco.mj_forward(model, data)
        for i in np.flatnonzero(data.efc_type == JOINT_LIMIT):
            joint, torque = data.efc_id[i], data.efc_force[i]
            what = f"{model.joint(joint).name} leans on its stop with {torque:.3g} N m"
            loads["stop"].append((torque / peaks.get(joint, np.inf), what, row))
        for i in np.flatnonzero(np.abs(data.contact.frame[:, 2]) < WALL):
            mujoco.mj_contactForce(model, data, i, wrench)
            what = f"the {model.geom(data.contact.geom[i].min()).name.replace('_', ' ')} leans on a wall"
            loads["wall"].append((wrench[0] / weight, f"{what} with {wrench[0]:.0f} N", row))
    hardest = {rule: max(found) for rule, found in loads.items() if found}
    departures = [
        Departure(rule, what, float(rollout.time[row]), float(rollout.qpos[row, 0]))
        for rule, (share, what, row) in hardest.items()
        if share > LIGHT_TOUCH
    ]
    return sorted(departures, key=lambda departure: departure.when)


def _suspect_rows(model: mujoco.MjModel, rollout: Rollout) -> Array:
    """Those with a joint past its range, or with a force on a foot that is not near upright."""
    limited = np.flatnonzero(model.jnt_limited)
    angles, (low, high) = rollout.qpos[:-1, model.jnt_qposadr[limited]], model.jnt_range[limited].T
    margin, forces = model.jnt_margin[limited], rollout.foot_force[:-1]
    past = (angles < low + margin) | (angles > high - margin)
    slanting = np.linalg.norm(forces[..., :-1], axis=-1) > 0.85 * np.abs(forces[..., -1])
    return np.flatnonzero(past.any(axis=1) | slanting.any(axis=1))
