"""Reads a maker's MJCF, or a scene that includes it."""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import mujoco
import numpy as np

from harness.core.errors import BadInput
from harness.formats.documents import check_size, read_document
from harness.mechanics.actuators import speed_line
from harness.mechanics.arrays import Array
from harness.mechanics.links import HINGE, SLIDE
from harness.robots.extraction import compile_weighed, drop_textures
from harness.robots.features import REFUSED
from harness.robots.importing.meshes import settle_meshes
from harness.robots.importing.source import Source, inertial_of, standing_first
from harness.robots.plain_copy import differences

CONTACT = ("friction", "condim", "priority", "solref", "solimp", "margin", "gap", "adhesion", "surfacevel")


def read_mjcf(spec: mujoco.MjSpec, file: Path, paired_by_scene: Collection[str] = ()) -> Source:
    """`paired_by_scene` names the geoms that another file lets collide."""
    pairs = {frozenset((pair.geomname1, pair.geomname2)) for pair in spec.pairs}
    paired = {name for pair in pairs for name in pair} | set(paired_by_scene)
    grounded = _grounded(spec, pairs)
    left_out = _strip_scenery(spec)
    for i, joint in enumerate(spec.joints):
        joint.name, joint.align = joint.name or f"joint_{i}", 0
    spec.compiler.fusestatic = spec.compiler.discardvisual = False
    solid = [geom for geom in spec.geoms if geom.contype or geom.conaffinity or geom.name in paired]
    notes = []
    if not solid:
        solid = [geom for geom in spec.geoms if not geom.meshname]
        notes.append("none of its shapes collides with anything, so all that are not meshes are taken to")
    meshes, files = settle_meshes(spec, file.parent, {geom.meshname for geom in solid})
    for geom in spec.geoms:
        if geom.meshname in meshes.unread:  # a primitive that is fitted to it has no size either
            geom.type = mujoco.mjtGeom.mjGEOM_MESH
    model = compile_weighed(spec)
    if any(actuator.delay for actuator in spec.actuators):
        raise BadInput(REFUSED["actuator_delay"])
    if model.nflex or model.nplugin:
        raise BadInput("it has flexes or plugins, which are not simulated: remove them")

    lines = {joint.name: speed_line(model, joint.name) for joint in spec.joints}
    stances, scenes = _read_stances(model, file)
    return Source(
        model=model,
        inertials=[inertial_of(model, body) for body in range(model.nbody)],
        meshes=meshes,
        solid={geom.id for geom in solid},
        speeds={name: line for name, line in lines.items() if line},
        followers=_followers(model),
        stances=stances,
        files=[*check_size(file), *scenes, *files],
        left_out=left_out + _unused_physics(model, solid),
        notes=notes,
        has_masks=True,
        pairs=pairs,
        grounded={geom.id for geom in grounded},
    )


def _grounded(spec: mujoco.MjSpec, pairs: set[frozenset[str]]) -> list[mujoco.MjsGeom]:
    """The geoms that meet the file's own floor, or that it pairs with a floor in some other file."""
    floors, names = list(spec.worldbody.geoms), {geom.name for geom in spec.geoms}
    floor_names = {floor.name for floor in floors} | {name for pair in pairs for name in pair - names}
    paired = {name for pair in pairs if pair & floor_names for name in pair}

    def meets(geom: mujoco.MjsGeom) -> bool:
        return any(geom.contype & floor.conaffinity or geom.conaffinity & floor.contype for floor in floors)

    return [geom for geom in spec.geoms if geom.parent.name != "world" and (geom.name in paired or meets(geom))]


def _strip_scenery(spec: mujoco.MjSpec) -> list[str]:
    """Before compiling, since their files may be missing."""
    parts = {
        "sensors": list(spec.sensors),
        "contact pairs": list(spec.pairs),
        "geoms fixed to the world": list(spec.worldbody.geoms),
        "height fields": list(spec.hfields),
        "skins": list(spec.skins),
    }
    for elements in parts.values():
        for element in elements:
            spec.delete(element)
    drop_textures(spec)
    return [what for what, elements in parts.items() if elements]


def _unused_physics(model: mujoco.MjModel, solid: list[mujoco.MjsGeom]) -> list[str]:
    plain = mujoco.MjSpec()
    usual = plain.worldbody.add_geom(size=[1, 0, 0])
    contact = [key for key in CONTACT if any(np.any(getattr(geom, key) != getattr(usual, key)) for geom in solid)]
    options = differences(model.opt, plain.compile().opt)
    parts = {
        f"<option> ({', '.join(options)})": options,
        f"the geoms' contact settings ({', '.join(contact)})": contact,
        "gravity compensation": model.body_gravcomp.any(),
        "fluid shapes": model.geom_fluid.any(),
    }
    return [what for what, present in parts.items() if present]


def _followers(model: mujoco.MjModel) -> dict[str, tuple[str, Array]]:
    followers = {}
    for i in np.flatnonzero(model.eq_active0):
        if model.eq_type[i] != int(mujoco.mjtEq.mjEQ_JOINT):
            raise BadInput(
                "it has an equality constraint that closes a linkage or holds a body. Only open chains on a free "
                "trunk are simulated, and joints that are geared to each other"
            )
        leader = model.joint(model.eq_obj2id[i]).name if model.eq_obj2id[i] >= 0 else ""
        followers[model.joint(model.eq_obj1id[i]).name] = leader, model.eq_data[i, :5].copy()
    return followers


def _read_stances(model: mujoco.MjModel, file: Path) -> tuple[dict[str, dict[str, float]], list[Path]]:
    """The file's keyframes, or else those of the `scene.xml` beside it."""
    keys = {f"keyframe {model.key(i).name or i}": model.key_qpos[i] for i in range(model.nkey)}
    scene, read = file.with_name("scene.xml"), []
    if not keys and scene.is_file():
        with suppress(ValueError):
            check_size(scene)
            root = read_document(scene)
            if any(Path(include.get("file", "")).name == file.name for include in root.iter("include")):
                for i, key in enumerate(root.iter("key")):
                    if len(qpos := np.array(key.get("qpos", "").split(), dtype=float)) == model.nq:
                        keys[f"keyframe {key.get('name', i)} of scene.xml"], read = qpos, [scene]
    joints = [model.joint(i) for i in range(model.njnt) if model.jnt_type[i] in (HINGE, SLIDE)]
    stances = {label: {j.name: float(qpos[j.qposadr[0]]) for j in joints} for label, qpos in keys.items()}
    return standing_first(stances), read
