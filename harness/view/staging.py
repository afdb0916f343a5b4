"""A replay in MuJoCo's terms: a model to look at, a camera, and geoms for the marks."""

from typing import Any
from xml.etree import ElementTree

import mujoco
import numpy as np
from PIL.ImageColor import getrgb

from harness.core.errors import BadInput
from harness.core.ground_parts import THICKNESS
from harness.terrains.geoms import GROUND_BODY, HALF_WIDTH, WIDE_HALF_WIDTH, numbers
from harness.view.meshes import model_with_meshes
from harness.view.replay import Mark, Replay
from harness.view.spatial import SpatialReplay

MOST_MARKS = 1000
SHOWN_HALF_WIDTH = 0.22  # of the robot's size; the whole width of the ground would hide legs in a valley
DISTANCE, AZIMUTH, ELEVATION = 2.5, 84.0, -14.0  # robot sizes, and degrees
SPATIAL_AZIMUTH, SPATIAL_ELEVATION = 122.0, -22.0  # from ahead and above, so that all four legs show
GROUND_COLOUR = "0.8 0.77 0.7 1"


def build_model(replay: Replay) -> tuple[mujoco.MjModel, mujoco.MjData]:
    try:
        root = ElementTree.fromstring(replay.trial.scene)
        _dress(root, replay)
        meshes = replay.meshes if isinstance(replay, SpatialReplay) else ()
        model = model_with_meshes(root, meshes) if meshes else None
        model = model or mujoco.MjModel.from_xml_string(ElementTree.tostring(root, encoding="unicode"))
    except (ElementTree.ParseError, KeyError, ValueError) as error:
        raise BadInput(f"the trial's scene.xml is damaged: {' '.join(str(error).split())}") from None
    data = mujoco.MjData(model)
    pose(model, data, replay, 0.0)
    return model, data


def pose(model: mujoco.MjModel, data: mujoco.MjData, replay: Replay, time: float) -> None:
    data.time, data.qpos[:] = time, replay.qpos(time)
    mujoco.mj_kinematics(model, data)
    mujoco.mj_comPos(model, data)
    mujoco.mj_camlight(model, data)


def aim(camera: mujoco.MjvCamera, replay: Replay, time: float, model: mujoco.MjModel | None = None) -> None:
    """Look at the robot from the side. Given the `model`, the camera tracks a moving robot from then on."""
    x, z = replay.focus(time)
    camera.type, camera.lookat[:] = int(mujoco.mjtCamera.mjCAMERA_FREE), (x, replay.drift(time), z)
    camera.distance, camera.azimuth, camera.elevation = DISTANCE * replay.size, AZIMUTH, ELEVATION
    if isinstance(replay, SpatialReplay):
        camera.azimuth, camera.elevation = SPATIAL_AZIMUTH, SPATIAL_ELEVATION
    if model is not None and replay.trial.rollout is not None:
        camera.type, camera.trackbodyid = int(mujoco.mjtCamera.mjCAMERA_TRACKING), model.body("trunk").id


def add_marks(scene: mujoco.MjvScene, replay: Replay, time: float) -> None:
    for mark in replay.marks(time)[: scene.maxgeom - scene.ngeom]:
        shape(scene.geoms[scene.ngeom], mark)
        scene.ngeom += 1


def shape(geom: Any, mark: Mark) -> Any:
    """Make an `MjvGeom` into `mark`, and return it."""
    kind = mujoco.mjtGeom.mjGEOM_ARROW if mark.kind == "arrow" else mujoco.mjtGeom.mjGEOM_CAPSULE
    colour = np.array([*(part / 255 for part in getrgb(mark.colour)), mark.opacity], np.float32)
    start, end = (np.array([x, y, z]) for (x, z), y in zip((mark.start, mark.end + 1e-5), mark.y, strict=True))
    if mark.kind == "arrow":  # MuJoCo draws an arrow half as long as it is told
        end += end - start
    mujoco.mjv_initGeom(geom, kind, np.zeros(3), np.zeros(3), np.eye(3).ravel(), colour)
    mujoco.mjv_connector(geom, kind, mark.radius, start, end)
    if mark.kind == "line":  # hundreds of capsules are too many triangles for software rendering
        geom.type, geom.specular, geom.emission = int(mujoco.mjtGeom.mjGEOM_BOX), 0.0, 0.3
    geom.category = int(mujoco.mjtCatBit.mjCAT_DECOR)
    return geom


def _dress(root: ElementTree.Element, replay: Replay) -> None:
    """Narrow the ground, carry it down out of the picture, and light it from above."""
    half_width, simulated, profile = SHOWN_HALF_WIDTH * replay.size, HALF_WIDTH, replay.trial.terrain.profile
    if isinstance(replay, SpatialReplay):
        half_width, simulated = min(half_width + replay.reach, WIDE_HALF_WIDTH), WIDE_HALF_WIDTH
    for ground in root.iterfind(f"worldbody/body[@name='{GROUND_BODY}']"):
        for geom in ground.iter("geom"):
            geom.set("rgba", GROUND_COLOUR)
            if geom.get("type") == "box":
                length, _, depth = geom.attrib["size"].split()
                geom.set("size", f"{length} {half_width} {depth}")
        left, right, half_depth = profile[0].real, profile[-1].real, 2 * replay.size
        middle = numbers((left + right) / 2, 0, profile.imag.min() - THICKNESS - half_depth)
        size = numbers((right - left) / 2, half_width, half_depth)
        ElementTree.SubElement(ground, "geom", type="box", pos=middle, size=size, quat="1 0 0 0", rgba=GROUND_COLOUR)
    for mesh in root.iterfind("asset/mesh"):
        mesh.set("scale", numbers(1, half_width / simulated, 1))
    for light in root.iterfind("worldbody/light"):
        light.attrib.update(dir="0.25 0.1 -1", diffuse="0.6 0.6 0.6", specular="0 0 0")
