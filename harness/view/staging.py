"""A replay in MuJoCo's terms: a model to look at, a camera, and geoms for the marks."""

from typing import Any
from xml.etree import ElementTree

import mujoco
import numpy as np
from PIL.ImageColor import getrgb

from harness.core.errors import BadInput
from harness.core.ground_parts import THICKNESS
from harness.terrains.geoms import GROUND_BODY, numbers
from harness.view.meshes import model_with_meshes
from harness.view.replay import Mark, Replay

MOST_MARKS = 1000
DISTANCE = 2.5  # robot sizes, from the camera
GROUND_COLOUR = "0.8 0.77 0.7 1"
FOCUS = "camera_focus"  # a body with no shape, which a viewer's camera tracks


def build_model(replay: Replay) -> tuple[mujoco.MjModel, mujoco.MjData]:
    try:
        root = ElementTree.fromstring(replay.scene)
        _dress(root, replay)
        model = model_with_meshes(root, replay.meshes) if replay.meshes else None
        model = model or mujoco.MjModel.from_xml_string(ElementTree.tostring(root, encoding="unicode"))
    except (ElementTree.ParseError, KeyError, ValueError) as error:
        raise BadInput(f"the stored scene.xml is damaged: {' '.join(str(error).split())}") from None
    data = mujoco.MjData(model)
    pose(model, data, replay, 0.0)
    return model, data


def pose(model: mujoco.MjModel, data: mujoco.MjData, replay: Replay, time: float) -> None:
    data.time, data.qpos[:] = time, replay.qpos(time)
    data.mocap_pos[model.body(FOCUS).mocapid] = replay.focus(time)
    mujoco.mj_kinematics(model, data)
    mujoco.mj_comPos(model, data)
    mujoco.mj_camlight(model, data)


def aim(camera: mujoco.MjvCamera, replay: Replay, time: float, model: mujoco.MjModel | None = None) -> None:
    """Look at the robot. Given the `model`, the camera tracks whatever moves from then on."""
    camera.type, camera.lookat[:] = int(mujoco.mjtCamera.mjCAMERA_FREE), replay.focus(time)
    camera.distance, (camera.azimuth, camera.elevation) = DISTANCE * replay.size, replay.camera
    if model is not None and replay.duration:
        camera.type, camera.trackbodyid = int(mujoco.mjtCamera.mjCAMERA_TRACKING), model.body(FOCUS).id


def add_marks(scene: mujoco.MjvScene, replay: Replay, time: float) -> None:
    for mark in replay.marks(time)[: scene.maxgeom - scene.ngeom]:
        shape(scene.geoms[scene.ngeom], mark)
        scene.ngeom += 1


def shape(geom: Any, mark: Mark) -> Any:
    """Make an `MjvGeom` into `mark`, and return it."""
    kind = mujoco.mjtGeom.mjGEOM_ARROW if mark.kind == "arrow" else mujoco.mjtGeom.mjGEOM_CAPSULE
    colour = np.array([*(part / 255 for part in getrgb(mark.colour)), mark.opacity], np.float32)
    start, end = np.array(mark.start, float), mark.end + np.array([1e-5, 0, 1e-5])
    if mark.kind == "arrow":  # MuJoCo draws an arrow half as long as it is told
        end += end - start
    mujoco.mjv_initGeom(geom, kind, np.zeros(3), np.zeros(3), np.eye(3).ravel(), colour)
    mujoco.mjv_connector(geom, kind, mark.radius, start, end)
    if mark.kind == "line":  # hundreds of capsules are too many triangles for software rendering
        geom.type, geom.specular, geom.emission = int(mujoco.mjtGeom.mjGEOM_BOX), 0.0, 0.3
    geom.category = int(mujoco.mjtCatBit.mjCAT_DECOR)
    return geom


def _dress(root: ElementTree.Element, replay: Replay) -> None:
    """Colour the ground, light it from above, and add the camera's focus."""
    for ground in root.iterfind(f"worldbody/body[@name='{GROUND_BODY}']"):
        if replay.ground_widths is None:
            _chequer(root, ground, replay.size)
        else:
            _narrow(root, ground, replay, *replay.ground_widths)
        for geom in ground.iter("geom"):
            geom.set("rgba", GROUND_COLOUR)
    for light in root.iterfind("worldbody/light"):
        light.attrib.update(dir="0.25 0.1 -1", diffuse="0.6 0.6 0.6", specular="0 0 0")
    ElementTree.SubElement(ElementTree.SubElement(root, "worldbody"), "body", name=FOCUS, mocap="true")


def _chequer(root: ElementTree.Element, ground: ElementTree.Element, size: float) -> None:
    """On plain ground with no edge in sight, a camera that follows the robot would seem to stand still."""
    assets, name = ElementTree.SubElement(root, "asset"), "shown_ground"
    squares = {"builtin": "checker", "rgb1": "1 1 1", "rgb2": "0.92 0.92 0.92", "width": "256", "height": "256"}
    ElementTree.SubElement(assets, "texture", squares, name=name, type="2d")
    repeat = numbers(2 / size, 2 / size)
    ElementTree.SubElement(
        assets, "material", name=name, texture=name, texuniform="true", texrepeat=repeat, specular="0"
    )
    for geom in ground.iter("geom"):
        geom.set("material", name)


def _narrow(root: ElementTree.Element, ground: ElementTree.Element, replay: Replay, shown: float, was: float) -> None:
    """And carry it down out of the picture, where its profile is known."""
    for geom in ground.iterfind("geom[@type='box']"):
        length, _, depth = geom.attrib["size"].split()
        geom.set("size", f"{length} {shown} {depth}")
    for mesh in root.iterfind("asset/mesh"):
        mesh.set("scale", numbers(1, shown / was, 1))
    if (profile := replay.profile) is not None:
        left, right, half_depth = profile[0].real, profile[-1].real, 2 * replay.size
        middle = numbers((left + right) / 2, 0, profile.imag.min() - THICKNESS - half_depth)
        size = numbers((right - left) / 2, shown, half_depth)
        ElementTree.SubElement(ground, "geom", type="box", pos=middle, size=size, quat="1 0 0 0")
