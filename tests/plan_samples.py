"""Plan files for tests: a sway on the spot, and a hop of a made-up 3-D robot whose truth comes from MuJoCo."""

import shlex

import mujoco
import numpy as np

from harness.core import BadInput, Terrain, make_task
from planners.file import PlanFile

LEVEL = Terrain([-1, 2], [0, 0])
TIME = np.linspace(0, 1, 21)
LEGS = {"LF": (0.38, 0.1), "RF": (0.38, -0.1), "LH": (0.0, 0.1), "RH": (0.0, -0.1)}


def sway(**changes):
    """The Mini Cheetah leans ahead and nods, in the columns of plan.csv. None removes a column."""
    ease, zero = (1 - np.cos(np.pi * TIME)) / 2, 0 * TIME
    body = {"t": TIME, "com_x": 0.18 + 0.04 * ease, "com_z": 0.27 - 0.02 * ease, "pitch": 0.1 * ease}
    columns = body | {"front_x": 0.38, "front_z": 0, "rear_x": 0, "rear_z": 0} | changes
    return {name: values + zero for name, values in columns.items() if values is not None}


def four_footed(heading=0.0):
    """The same in 3-D, by vector, turned about the vertical through its start."""
    flat, zero = sway(), 0 * TIME

    def placed(x, y, z):
        ground = (x - 0.18 + 1j * y + zero) * np.exp(1j * heading) + 0.18
        return np.column_stack([ground.real, ground.imag, z + zero])

    body = {"t": TIME, "com": placed(flat["com_x"], 0, flat["com_z"])}
    body["rpy"] = np.column_stack([zero, -flat["pitch"], zero + heading])
    return body | {leg: placed(x, y, 0) for leg, (x, y) in LEGS.items()}


def save(file, columns):
    rows = zip(*(np.asarray(values).tolist() for values in columns.values()), strict=True)
    file.write_text("\n".join(",".join(map(str, row)) for row in (columns, *rows)))
    return file


def read(file, robot, columns=None, terrain=LEVEL):
    planner, task = PlanFile(file, columns), make_task(robot, terrain)
    planner.start_state(task)
    return planner.plan(task, None)


def said(plan):
    return "\n".join(plan.info["notes"])


def assert_is_sway(plan):
    flat = sway()
    np.testing.assert_allclose(plan.time, TIME, atol=1e-9)
    np.testing.assert_allclose(plan.com.T, [flat["com_x"], flat["com_z"]], atol=1e-9)
    np.testing.assert_allclose(plan.pitch, flat["pitch"], atol=1e-9)
    for name, foot in plan.feet.items():
        np.testing.assert_allclose(foot.position.T, [flat[f"{name}_x"], flat[f"{name}_z"]], atol=1e-9)
        assert foot.contact.all()


def whole_body(maker, xml, lag=0.0):
    """Base pose (w first), joint angles by name, centre of mass and the four balls' centres, of a nodding crouch.

    The legs lean outwards. With `lag`, the left front leg is that many radians out of step.
    """
    model = mujoco.MjModel.from_xml_string(xml)
    data, rows = mujoco.MjData(model), []
    for time in TIME:
        bend, pitch = 0.7 + 0.2 * time, 0.1 * time
        angles = maker.angles([-bend, 2 * bend, -bend, 2 * bend])
        angles |= {leg[0].parent: 0.1 for leg in maker.legs}
        angles[maker.legs[0][0].name] += lag
        data.qpos[:7] = 0.1 * time, 0, 0, np.cos(pitch / 2), 0, -np.sin(pitch / 2), 0
        for name, angle in angles.items():
            data.joint(name).qpos = angle
        mujoco.mj_forward(model, data)
        balls = np.array([data.body(leg[2].name).xpos for leg in maker.legs])
        up = np.array([0, 0, 0.02 - balls[:, 2].min()])
        rows.append((data.qpos[:7] + np.pad(up, (0, 4)), list(angles.values()), data.subtree_com[1] + up, balls + up))
    base, joints, com, balls = map(np.array, zip(*rows, strict=True))
    return base, dict(zip(angles, joints.T, strict=True)), com, balls


def advice(read_plan, source, columns=None):
    """The one doubt about a file, or its refusal, and the entry that it prints."""
    try:
        (words,) = read_plan(source, columns).doubts
    except BadInput as error:
        words = str(error)
    assert words.count("give --columns") == 1
    return words, shlex.split(words.partition("give --columns")[2])[0]
