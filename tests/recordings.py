"""Real motions in 3-D: a made-up robot wriggles and lifts its feet in MuJoCo, in its maker's own model."""

from dataclasses import dataclass
from functools import cache

import mujoco
import numpy as np
from robots import makers
from scipy.spatial.transform import Rotation

SHORT = ("FL", "FR", "RL", "RR")
SERVO = '<position joint="{name}" kp="150" kv="3" forcerange="-{torque} {torque}"/>'


@dataclass(frozen=True, eq=False)
class Recording:
    xml: str
    joints: list  # leg by leg, from the trunk outwards
    time: np.ndarray
    qpos: np.ndarray  # of the maker's model
    qvel: np.ndarray
    angles: np.ndarray  # (rows, legs, 3)
    speeds: np.ndarray
    com: np.ndarray
    balls: np.ndarray
    contact: np.ndarray

    def whole_body(self, angles=None):
        angles = self.angles if angles is None else angles
        base = {"t": self.time, "base": self.qpos[:, :3], "quat_wxyz": self.qpos[:, 3:7]}
        return base | {f"q_{name}": values for name, values in zip(self.joints, angles.reshape(-1, 12).T, strict=True)}

    def four_footed(self, feet=None):
        feet = self.balls - (0, 0, makers.FOOT_RADIUS) if feet is None else feet
        body = {"t": self.time, "com": self.com, "quat_wxyz": self.qpos[:, 3:7]}
        return body | dict(zip(SHORT, feet.swapaxes(0, 1), strict=True))

    @property
    def rotation(self):
        return Rotation.from_quat(np.roll(self.qpos[:, 3:7], -1, axis=1))


@cache
def record(seed):
    """1.2 s at 100 Hz, from a moving start and with any heading."""
    maker, rng = makers.design(seed), np.random.default_rng(seed)
    xml = makers.mjcf(maker, SERVO).replace("<joint ", '<joint armature="0.02" ')
    ground = '<option timestep="0.001" integrator="implicitfast" cone="elliptic" impratio="10"/><worldbody>'
    ground += '<geom type="plane" size="0 0 1" priority="1" solref="0.005 1"/>'
    model = mujoco.MjModel.from_xml_string(xml.replace("<worldbody>", ground))
    data, joints = (
        mujoco.MjData(model),
        [name for hip, knee, _ in maker.legs for name in (hip.parent, hip.name, knee.name)],
    )
    stand = np.array([maker.angles([-0.75, 1.5, -0.75, 1.5]).get(name, 0.0) for name in joints])
    lift = np.array([maker.angles([-0.9, 1.8, -0.9, 1.8]).get(name, 0.0) for name in joints]) - stand
    at, rate = ([getattr(model.joint(name), key)[0] for name in joints] for key in ("qposadr", "dofadr"))
    motors = [model.actuator_trnid[:, 0].tolist().index(model.joint(name).id) for name in joints]
    feet, yaw = [model.body(leg[2].name).id for leg in maker.legs], rng.uniform(0.5, 2.5)
    data.qpos[3:7], data.qpos[at] = (np.cos(yaw / 2), 0, 0, np.sin(yaw / 2)), stand
    mujoco.mj_kinematics(model, data)
    data.qpos[2] -= data.xpos[feet, 2].min() - makers.FOOT_RADIUS
    swings, phases, rows = rng.uniform(0.02, 0.07, 12), rng.uniform(0, 2 * np.pi, 12), []
    for step in range(1701):
        steps = np.repeat(np.sin(14 * data.time + np.array([0, np.pi, np.pi, 0])).clip(0) ** 2, 3)
        data.ctrl[motors] = stand + min(3 * data.time, 1) * (swings * np.sin(5 * data.time + phases) + steps * lift)
        mujoco.mj_forward(model, data)
        if step >= 500 and step % 10 == 0:
            touching = np.isin(feet, model.geom_bodyid[data.contact.geom])
            state = data.qpos, data.qvel, data.qpos[at].reshape(4, 3), data.qvel[rate].reshape(4, 3)
            rows.append([np.copy(part) for part in (*state, data.subtree_com[1], data.xpos[feet], touching)])
        mujoco.mj_step(model, data)
    return Recording(xml, joints, np.arange(len(rows)) / 100, *map(np.array, zip(*rows, strict=True)))
