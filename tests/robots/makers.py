"""Random quadrupeds, written as makers write them: any order, signs and zero pose, and names that say nothing."""

from dataclasses import dataclass, field

import numpy as np

CORNERS = ((1, 1), (1, -1), (-1, 1), (-1, -1))  # front left, front right, rear left, rear right
FOOT_RADIUS = 0.02


@dataclass(eq=False)
class Part:
    name: str
    parent: str | None
    pos: tuple
    mass: float
    com: tuple = (0, 0, 0)
    moments: tuple = (1e-5, 1e-5, 1e-5)
    tilt: float = 0.0  # of its frame about y
    axis: tuple | None = None  # None if it is fixed to its parent
    range: tuple = (-0.8, 0.8)
    torque: float = 25.0
    speed: float = 30.0
    damping: float = 0.0
    shapes: list = field(default_factory=list)  # (kind, size or file, pos)


@dataclass
class Design:
    parts: list
    legs: list  # for each corner: thigh, shank and foot. A hinge has the name of its part
    thigh: float
    shank: float

    def angles(self, planar):
        """The maker's joint angles for the planar robot's four."""
        pairs = np.reshape(planar, (2, 2))[[0, 0, 1, 1]]
        return {
            part.name: -(angle + part.tilt) * part.axis[1]
            for leg, pair in zip(self.legs, pairs, strict=True)
            for part, angle in zip(leg, pair, strict=False)
        }


def design(seed=0, sides=(1, 1), abduction=True):
    """A side is 1 for a knee whose range points it back, -1 for forward, and 0 for one that may bend both ways."""
    rng = np.random.default_rng(seed)
    names = (f"n{number}" for number in rng.permutation(100))
    thigh, shank, half = rng.uniform(0.19, 0.23, 3)
    shift = rng.uniform(-0.03, 0.03, 3) * (1, 0, 1)  # of the hips' middle from the base's origin

    def heavy(parent, pos, mass, size, com=(0, 0, 0), **more):
        mass *= rng.uniform(0.9, 1.1)
        moments = mass * size**2 * rng.uniform(0.7, 1.3, 3)
        return Part(next(names), parent, tuple(pos), mass, tuple(com + rng.uniform(-0.01, 0.01, 3)), moments, **more)

    def hinged(parent, pos, mass, length, span, **more):
        sign, tilt = rng.choice([-1.0, 1.0]), rng.uniform(-1.5, 1.5)
        shape = ("box", (0.016, 0.016, 0.8 * length), (0, 0, -0.45 * length))
        limits = tuple(np.sort(-sign * (np.array(span) + tilt)))
        joint = {"tilt": tilt, "axis": (0, sign, 0), "range": limits}
        return heavy(parent, pos, mass, 0.05, (0, 0, -0.2 * length), shapes=[shape], **joint, **more)

    trunk = heavy(None, (0, 0, 0), 5.0, 0.1, shapes=[("box", (2 * half, 0.1, 0.09), tuple(shift))])
    parts, legs = [trunk, heavy(trunk.name, (0.1, 0.02, 0.06), 0.7, 0.03, tilt=0.4)], [None] * 4
    for k in rng.permutation(4):
        (ahead, left), parent = CORNERS[k], trunk.name
        place = shift + np.array([ahead * half, left * 0.1, 0])
        if abduction:
            parts.append(heavy(parent, place - (ahead * 0.04, left * 0.05, 0), 0.5, 0.03, axis=(left, 0, 0)))
            parent, place = parts[-1].name, (ahead * 0.04, left * 0.05, 0)
        upper = hinged(parent, place, 0.7, thigh, (-2.7, 2.7))
        span = {1: (0.2, 2.7), -1: (-2.7, -0.2), 0: (-2.7, 2.7)}[sides[k // 2]]
        lower = hinged(upper.name, (0, 0, -thigh), 0.12, shank, span, torque=35.0, speed=20.0)
        foot = Part(next(names), lower.name, (0, 0, -shank), 0.03, shapes=[("sphere", (FOOT_RADIUS,), (0, 0, 0))])
        legs[k] = upper, lower, foot
        parts += legs[k]
    return Design(parts, legs, thigh, shank)


def _text(values):
    return " ".join(f"{value:.12g}" for value in np.ravel(values))


def urdf(robot):
    shapes = {"box": '<box size="{}"/>', "sphere": '<sphere radius="{}"/>', "mesh": '<mesh filename="package://d/{}"/>'}
    text = ""
    for part in robot.parts:
        moments = " ".join(f'i{axis}{axis}="{moment}"' for axis, moment in zip("xyz", part.moments, strict=True))
        text += f"""<link name="{part.name}"><inertial><origin xyz="{_text(part.com)}"/><mass value="{part.mass}"/>
            <inertia {moments} ixy="0" ixz="0" iyz="0"/></inertial>"""
        for kind, size, pos in part.shapes:
            shape = shapes[kind].format(size if kind == "mesh" else _text(size))
            text += f'<collision><origin xyz="{_text(pos)}"/><geometry>{shape}</geometry></collision>'
        text += "</link>\n"
        if part.parent:
            text += f"""<joint name="{part.name}" type="{"revolute" if part.axis else "fixed"}">
                <parent link="{part.parent}"/><child link="{part.name}"/>
                <origin xyz="{_text(part.pos)}" rpy="0 {part.tilt} 0"/>"""
            if part.axis:
                text += f"""<axis xyz="{_text(part.axis)}"/><dynamics damping="{part.damping}"/>
                <limit lower="{part.range[0]}" upper="{part.range[1]}"
                    effort="{part.torque}" velocity="{part.speed}"/>"""
            text += "</joint>\n"
    return f'<robot name="dog">\n{text}</robot>\n'


def mjcf(robot, motor='<motor joint="{name}" ctrlrange="-{torque} {torque}"/>', more=""):
    def body(part):
        text = f"""<body name="{part.name}" pos="{_text(part.pos)}" euler="0 {part.tilt} 0">
            <inertial pos="{_text(part.com)}" mass="{part.mass}" diaginertia="{_text(part.moments)}"/>"""
        if part.axis:
            text += f"""<joint name="{part.name}" axis="{_text(part.axis)}" range="{_text(part.range)}"
                damping="{part.damping}"/>"""
        for kind, size, pos in part.shapes:
            sized = f'mesh="{size}"' if kind == "mesh" else f'size="{_text(np.divide(size, 1 + (kind == "box")))}"'
            text += f'<geom type="{kind}" {sized} pos="{_text(pos)}"/>'
        children = "".join(body(child) for child in robot.parts if child.parent == part.name)
        return f"{text}{'' if part.parent else '<freejoint/>'}{children}</body>\n"

    files = {size for part in robot.parts for kind, size, _ in part.shapes if kind == "mesh"}
    meshes = "".join(f'<mesh name="{file}" file="{file}"/>' for file in sorted(files))
    motors = "".join(motor.format(**vars(part)) for part in robot.parts if part.axis)
    return f"""<mujoco model="dog"><compiler angle="radian"/><asset>{meshes}</asset>
        <worldbody>{body(robot.parts[0])}</worldbody><actuator>{motors}</actuator>{more}</mujoco>"""


def saved(folder, text):
    (file := folder / ("dog.urdf" if text.startswith("<robot") else "dog.xml")).write_text(text)
    return file


def box_mesh(size):
    """As an OBJ file."""
    corners = [(x, y, z) for x in (-0.5, 0.5) for y in (-0.5, 0.5) for z in (-0.5, 0.5)] * np.array(size)
    faces = ("1 2 4 3", "5 7 8 6", "1 5 6 2", "3 4 8 7", "1 3 7 5", "2 6 8 4")
    return "".join(f"v {_text(corner)}\n" for corner in corners) + "".join(f"f {face}\n" for face in faces)
