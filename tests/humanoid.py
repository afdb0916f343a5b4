"""A made-up humanoid, and motions of it whose bodies and velocities come from MuJoCo."""

from dataclasses import dataclass
from functools import cache

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

LIMBS = """
<body name="{side}_hip" pos="0 {hip} -0.05"><joint name="{side}_hip_roll" axis="1 0 0" range="-0.7 0.7"/>
 <geom size="0.03"/>
 <body name="{side}_thigh" pos="0 0 -0.04"><joint name="{side}_hip_pitch" range="-2.5 1"/>
  <geom type="capsule" size="0.04" fromto="0 0 -0.03 0 0 -0.3"/>
  <body name="{side}_shin" pos="0 0 -0.32"><joint name="{side}_knee" range="-0.05 2.6"/>
   <geom type="capsule" size="0.035" fromto="0 0 0 0 0 -0.25"/>
   <body name="{side}_ankle" pos="0 0 -0.32"><joint name="{side}_ankle_pitch" range="-1 1"/><geom size="0.015"/>
    <body name="{side}_foot" pos="0 0 -0.02"><joint name="{side}_ankle_roll" axis="1 0 0" range="-0.4 0.4"/>
     <geom type="box" size="0.1 0.04 0.01" pos="0.03 0 -0.02"/>
</body></body></body></body></body>
<body name="{side}_arm" pos="0 {shoulder} 0.35"><joint name="{side}_shoulder" axis="1 0 0" range="{spread}"/>
 <geom type="capsule" size="0.025" fromto="0 0 0 0 0 -0.18"/>
 <body name="{side}_forearm" pos="0 0 -0.2"><joint name="{side}_elbow" range="-2.2 0.1"/>
  <geom type="capsule" size="0.02" fromto="0 0 0 0 0 -0.18"/>
</body></body>
"""
PARTS = ("hip_roll", "hip_pitch", "knee", "ankle_pitch", "ankle_roll", "shoulder", "elbow")
JOINTS = [f"{side}_{part}" for side in ("left", "right") for part in PARTS]
STANCE = np.array([0, -0.4, 0.8, -0.4, 0, 0.4, -0.8, 0, -0.4, 0.8, -0.4, 0, -0.4, -0.8])
XML = f"""<mujoco model="manikin"><compiler angle="radian"/>
<default><joint axis="0 1 0" armature="0.02"/><motor ctrlrange="-120 120"/></default>
<worldbody><body name="pelvis"><freejoint name="floating_base"/>
<geom type="box" size="0.07 0.12 0.22" pos="0 0 0.17" density="700"/>
{LIMBS.format(side="left", hip=0.09, shoulder=0.17, spread="-1 2")}
{LIMBS.format(side="right", hip=-0.09, shoulder=-0.17, spread="-2 1")}
</body></worldbody>
<actuator>{"".join(f'<motor joint="{name}"/>' for name in JOINTS)}</actuator>
<keyframe><key qpos="0 0 0.73 1 0 0 0 {" ".join(map(str, STANCE))}"/></keyframe></mujoco>"""
MODEL = mujoco.MjModel.from_xml_string(XML)
BODIES = [MODEL.body(k).name for k in range(1, MODEL.nbody)]
# Places in `JOINTS`, and less one in `BODIES`, as PhysX lists them.
BREADTH_FIRST = [0, 5, 7, 12, 1, 6, 8, 13, 2, 9, 3, 10, 4, 11]
SOLE, FPS = np.array([0.03, 0, -0.03]), 50


@dataclass(frozen=True, eq=False)
class Clip:
    time: np.ndarray
    qpos: np.ndarray
    qvel: np.ndarray
    com: np.ndarray
    places: np.ndarray  # (rows, bodies, 3)
    quats: np.ndarray
    velocities: np.ndarray  # (rows, bodies, 6): turning, and then the motion of each body's origin
    soles: np.ndarray

    @property
    def rotation(self):
        return Rotation.from_quat(self.qpos[:, 3:7], scalar_first=True)

    @property
    def angles(self):
        return self.qpos[:, 7:]

    def whole_body(self, angles=None):
        angles = self.angles if angles is None else angles
        base = {"t": self.time, "base": self.qpos[:, :3], "quat_wxyz": self.qpos[:, 3:7]}
        return base | {f"q_{name}": values for name, values in zip(JOINTS, angles.T, strict=True)}

    def footed(self):
        body = {"t": self.time, "com": self.com, "quat_wxyz": self.qpos[:, 3:7]}
        return body | {"left": self.soles[:, 0], "right": self.soles[:, 1]}


def clip_of(time, qpos):
    data, rows, qvel = mujoco.MjData(MODEL), [], np.zeros((len(time), MODEL.nv))
    for k in range(len(time)):
        before, after = max(k - 1, 0), min(k + 1, len(time) - 1)
        mujoco.mj_differentiatePos(MODEL, qvel[k], time[after] - time[before], qpos[before], qpos[after])
        data.qpos, data.qvel = qpos[k], qvel[k]
        mujoco.mj_forward(MODEL, data)
        velocities = np.zeros((len(BODIES), 6))
        for body, velocity in enumerate(velocities, 1):
            mujoco.mj_objectVelocity(MODEL, data, mujoco.mjtObj.mjOBJ_XBODY, body, velocity, 0)
        soles = [foot.xpos + foot.xmat.reshape(3, 3) @ SOLE for foot in map(data.body, ("left_foot", "right_foot"))]
        rows.append([np.copy(part) for part in (data.subtree_com[1], data.xpos[1:], data.xquat[1:], velocities, soles)])
    return Clip(time, qpos, qvel, *map(np.array, zip(*rows, strict=True)))


@cache
def kick(seed):
    """1 s on a left foot that is fixed to the ground, in any heading, while all the joints move."""
    rng, time, data = np.random.default_rng(seed), np.arange(FPS + 1) / FPS, mujoco.MjData(MODEL)
    angles = STANCE + rng.uniform(0.1, 0.2, 14) * np.sin(5 * time[:, None] + rng.uniform(0, 6, 14))
    angles[:, [0, 3, 4]] = STANCE[[0, 3, 4]] + 0.5 * (angles - STANCE)[:, [0, 3, 4]]
    angles[:, 7:10] += (-0.15, -0.6, 0.9)
    heading, rows = Rotation.from_euler("z", rng.uniform(1.0, 2.2)), []
    for row in angles:
        data.qpos = [0, 0, 0, 1, 0, 0, 0, *row]
        mujoco.mj_kinematics(MODEL, data)
        foot = data.body("left_foot")
        turn = heading * Rotation.from_quat(foot.xquat, scalar_first=True).inv()
        place = -turn.apply(foot.xpos + foot.xmat.reshape(3, 3) @ SOLE)
        rows.append([*place, *turn.as_quat(canonical=True, scalar_first=True), *row])
    return clip_of(time, np.array(rows))


def on_the_floor(pitch, legs):
    """It rests on whatever is lowest, with the trunk at this pitch, and swings its legs about these angles."""
    time, data, rows = np.arange(FPS + 1) / FPS, mujoco.MjData(MODEL), []
    for t in time:
        angles = STANCE.copy()
        angles[[1, 2, 3]] = angles[[8, 9, 10]] = np.add(legs, 0.15 * np.sin(6 * t))
        data.qpos = [0, 0, 0, np.cos(pitch / 2), 0, np.sin(pitch / 2), 0, *angles]
        mujoco.mj_kinematics(MODEL, data)
        ups, (_, halves) = np.abs(data.geom_xmat[:, 6:]), MODEL.geom_aabb.reshape(-1, 2, 3).swapaxes(0, 1)
        data.qpos[2] = -(data.geom_xpos[:, 2] - (ups * halves).sum(axis=1)).min()
        rows.append(data.qpos.copy())
    return clip_of(time, np.array(rows))


_CARRIERS = [("slide", "1 0 0"), ("slide", "0 1 0"), ("slide", "0 0 1")]
_CARRIERS += [("hinge", "0 0 1"), ("hinge", "0 1 0"), ("hinge", "1 0 0")]
ON_SIX_JOINTS = XML.replace(
    '<body name="pelvis"><freejoint name="floating_base"/>',
    '<body name="pelvis" pos="0 0 0.5">'
    + "".join(f'<joint name="root{k}" type="{kind}" axis="{axis}"/>' for k, (kind, axis) in enumerate(_CARRIERS)),
).replace("0 0 0.73 1 0 0 0", "0 0 0.23 0 0 0")
