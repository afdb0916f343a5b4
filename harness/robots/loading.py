"""Loads a robot from MJCF, and says what is missing from one that does not fit."""

import codecs
from collections.abc import Callable
from functools import lru_cache
from os import PathLike
from pathlib import Path

import mujoco

from harness._paths import data_folder
from harness.core.errors import BadInput
from harness.core.robot import Robot
from harness.formats.tables.text import read_text
from harness.mechanics import links
from harness.robots import walker
from harness.robots.features import refuse_outside_help
from harness.robots.quadruped import FEET, JOINTS, Quadruped


def load_robot(path: str | PathLike[str] = "mini_cheetah") -> Robot:
    """The robot in an MJCF file, or the one of that name that ships in `models/`. Its joints' names tell its kind."""
    shipped = {file.stem: file for file in sorted(data_folder("models").glob("*.xml"))}
    file = shipped.get(str(path), Path(str(path)))
    if not file.is_file():
        raise BadInput(f"robot file {file} does not exist. The robots that ship are {', '.join(shipped)}")
    try:
        spec = _parse(file)
        model = spec.compile()
        joints = {model.joint(i).name for i in range(model.njnt)}
        for kind in (walker.FiveLink, walker.CompassGait):
            if len(joints & set(kind.joint_names)) > len(joints & set(JOINTS)):
                _require_names(model, kind.joint_names, walker.FEET)
                return _robot(kind, _self_contained(spec, model))
        _require_names(model, JOINTS, FEET)
        return _robot(Quadruped, _self_contained(spec, model))
    except (ValueError, OSError) as error:
        raise BadInput(f"robot file {file}: {' '.join(str(error).split())}") from None


@lru_cache(maxsize=16)
def _robot(kind: Callable[[str], Robot], xml: str) -> Robot:
    """One object for one model, so that whatever was built for it is reused."""
    return kind(xml)


def _parse(file: Path) -> mujoco.MjSpec:
    """MuJoCo reads only UTF-8 files that end in .xml, and only from a file can it follow includes."""
    text = read_text(file)
    if file.suffix == ".xml" and file.read_bytes().removeprefix(codecs.BOM_UTF8) == text.encode():
        return mujoco.MjSpec.from_file(str(file))
    spec = mujoco.MjSpec.from_string(text)
    spec.modelfiledir = str(file.parent)
    return spec


def _require_names(model: mujoco.MjModel, joints: tuple[str, ...], feet: tuple[str, ...]) -> None:
    kinds = {"joint": mujoco.mjtObj.mjOBJ_JOINT, "body": mujoco.mjtObj.mjOBJ_BODY}
    wanted = [("joint", name) for name in links.ROOT_JOINTS + joints] + [("body", "trunk"), ("geom", "trunk")]
    wanted += [("geom", f"{foot}_foot") for foot in feet]
    missing = [
        f"{kind} {name}"
        for kind, name in wanted
        if mujoco.mj_name2id(model, kinds.get(kind, mujoco.mjtObj.mjOBJ_GEOM), name) < 0
    ]
    if missing:
        raise BadInput(f"it lacks {', '.join(missing)}")
    found = tuple(model.joint(i).name or "(unnamed)" for i in range(model.njnt))
    if found != links.ROOT_JOINTS + joints:
        raise BadInput(
            f"its joints must be {', '.join(links.ROOT_JOINTS + joints)} in that order, not {', '.join(found)}"
        )
    for foot in feet:
        if int(model.geom(f"{foot}_foot").type[0]) != links.SPHERE:
            raise BadInput(f"geom {foot}_foot must be a sphere")


def _self_contained(spec: mujoco.MjSpec, model: mujoco.MjModel) -> str:
    """The robot alone as one MJCF text: no floor, no other files, masses written out, every geom named."""
    refuse_outside_help(model)
    links.read_shapes(model)  # refuses a solid mesh before it could be dropped with the visual ones
    solid = set(links.solid_geoms(model))
    for body in spec.bodies[1:]:
        body.explicitinertial = True
        body.mass, body.inertia = model.body_mass[body.id], model.body_inertia[body.id]
        body.ipos, body.iquat = model.body_ipos[body.id], model.body_iquat[body.id]
        body.fullinertia = [float("nan"), 0, 0, 0, 0, 0]
        body.ialt.type = mujoco.mjtOrientation.mjORIENTATION_QUAT
    spec.compiler.inertiafromgeom = mujoco.mjtInertiaFromGeom.mjINERTIAFROMGEOM_FALSE
    spec.compiler.settotalmass = -1
    unwanted = [*spec.pairs, *spec.sensors, *spec.keys]
    for geom in spec.geoms:
        on_robot = links.link_of(model, model.geom_bodyid[geom.id]) >= 0
        if not on_robot or geom.meshname:
            unwanted.append(geom)
        geom.name = geom.name or f"{geom.parent.name}_geom_{geom.id}"
        geom.contype, geom.conaffinity = int(geom.id in solid), 0
    for material in spec.materials:
        material.textures = [""] * len(material.textures)
    for element in [*unwanted, *spec.meshes, *spec.textures, *spec.hfields]:
        spec.delete(element)
    return str(spec.to_xml())
