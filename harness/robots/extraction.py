"""Takes the robot out of its file: the scenery, sensors and assets around it stay behind."""

from collections.abc import Callable

import mujoco

from harness.mechanics import links
from harness.robots.features import refuse_outside_help

STAND_IN = (0, 0, 0, 0.01, 0, 0, 0, 0.01, 0, 0, 0, 0.01)  # a tetrahedron's corners, for a mesh that is not needed


def compile_robot(parse: Callable[[], mujoco.MjSpec]) -> tuple[mujoco.MjSpec, mujoco.MjModel]:
    """What `parse` gives, and its model. Files that are only for show may be missing."""
    spec = parse()
    try:
        return spec, compile_weighed(spec)
    except ValueError:
        spec = parse()
    needed = {geom.meshname for geom in spec.geoms if not _only_for_show(geom)}
    for mesh in spec.meshes:
        if mesh.file and mesh.name and mesh.name not in needed:
            mesh.file, mesh.uservert = "", STAND_IN
    drop_textures(spec)
    return spec, compile_weighed(spec)


def left_out(model: mujoco.MjModel) -> tuple[str, ...]:
    """A note on what `self_contained` drops from this model, if there is any."""
    parts = {
        "geoms fixed to the world": any(links.link_of(model, body) < 0 for body in model.geom_bodyid),
        "contact pairs": model.npair,
        "meshes": model.nmesh,
        "textures": model.ntex,
        "sensors": model.nsensor,
        "keyframes": model.nkey,
    }
    found = ", ".join(what for what, present in parts.items() if present)
    return (f"these parts of the robot's file are left out: {found}",) if found else ()


def self_contained(spec: mujoco.MjSpec, model: mujoco.MjModel) -> str:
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
    unwanted = [*spec.pairs, *spec.sensors, *spec.keys]
    for geom in spec.geoms:
        on_robot = links.link_of(model, model.geom_bodyid[geom.id]) >= 0
        if geom.meshname and geom.id in solid:
            raise ValueError(f"geom {geom.name or geom.id} is fitted to mesh {geom.meshname}: give it a size instead")
        if not on_robot or geom.meshname:
            unwanted.append(geom)
        geom.name = geom.name or f"{geom.parent.name}_geom_{geom.id}"
        geom.contype, geom.conaffinity = int(geom.id in solid), 0
    drop_textures(spec)
    for element in [*unwanted, *spec.meshes, *spec.hfields]:
        spec.delete(element)
    return str(spec.to_xml())


def compile_weighed(spec: mujoco.MjSpec) -> mujoco.MjModel:
    """A file's own `settotalmass` is deprecated in MuJoCo, so it is applied here in the way that MuJoCo advises."""
    if (total := getattr(spec.compiler, "settotalmass", 0)) <= 0:
        return spec.compile()
    spec.compiler.settotalmass = -1
    model = spec.compile()
    mujoco.mj_setTotalmass(model, total)
    return model


def _only_for_show(geom: mujoco.MjsGeom) -> bool:
    return geom.type == mujoco.mjtGeom.mjGEOM_MESH and not (geom.contype or geom.conaffinity or gives_mass(geom))


def gives_mass(geom: mujoco.MjsGeom) -> bool:
    """Whether its body's mass depends on it."""
    compiler, source = geom.compiler, mujoco.mjtInertiaFromGeom
    first, last = compiler.inertiagrouprange
    weighed = compiler.inertiafromgeom == source.mjINERTIAFROMGEOM_TRUE or (
        compiler.inertiafromgeom == source.mjINERTIAFROMGEOM_AUTO and not geom.parent.explicitinertial
    )
    heavy = geom.mass > 0 or (geom.mass != 0 and geom.density > 0)  # an unset mass is NaN
    return bool(weighed and heavy and first <= geom.group <= last)


def drop_textures(spec: mujoco.MjSpec) -> None:
    for material in spec.materials:
        material.textures = [""] * len(material.textures)
    for texture in spec.textures:
        spec.delete(texture)
