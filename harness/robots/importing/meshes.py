"""Finds a robot's mesh files, so that its model compiles whether they are there or not."""

import re
from collections.abc import Iterator
from pathlib import Path

import mujoco
import numpy as np

from harness.core.errors import BadInput
from harness.mechanics.rotations import matrices, quaternion
from harness.robots.extraction import STAND_IN, gives_mass
from harness.robots.importing.source import Meshes, MeshFile
from harness.robots.spatial import VisualMesh

READABLE = (".stl", ".obj", ".msh")
UNREADABLE = " (which cannot be read as a mesh)"
PARENTS = 4  # how many folders above the robot's file a package's root may be


def settle_meshes(spec: mujoco.MjSpec, folder: Path, solid: set[str]) -> tuple[Meshes, list[Path]]:
    """Leave `spec` only the mesh files that collide or give mass, and can be read. Those are returned too.

    `solid` names the meshes that collide.
    """
    meshes, used = Meshes(), []
    heavy = {geom.meshname for geom in spec.geoms if gives_mass(geom)}
    for mesh in spec.meshes:
        if not mesh.file:
            continue
        written = mesh.file.replace("\\", "/")
        path = next((place for place in _places(written, folder, mesh.compiler.meshdir) if place.is_file()), None)
        if path and path.suffix.lower() in READABLE:
            axes = matrices(mesh.refquat).T
            meshes.on_disk[mesh.name] = MeshFile(path, mesh.scale.copy(), -mesh.scale * (axes @ mesh.refpos), axes)
            if mesh.name in heavy | solid:
                if _loads(path):
                    mesh.file = str(path)
                    mesh.inertia = mesh.inertia if mesh.name in heavy else mujoco.mjtMeshInertia.mjMESH_INERTIA_SHELL
                    used.append(path)
                    continue
                del meshes.on_disk[mesh.name]
        if path and mesh.name in heavy | solid and _convert(mesh, path):
            used.append(path)
            continue
        label = Path(written).name + (UNREADABLE if path else "")
        if mesh.name in heavy:
            raise BadInput(
                f"a body has no <inertial>, so its mass depends on mesh {label}, which is not to be had. "
                "Put the mesh files where the robot's file says, or give the body an <inertial>"
            )
        meshes.unread[mesh.name] = label
        mesh.file, mesh.content_type, mesh.uservert, mesh.scale = "", "", STAND_IN, [1, 1, 1]
        mesh.refpos, mesh.refquat = [0, 0, 0], [1, 0, 0, 0]
        mesh.inertia = mujoco.mjtMeshInertia.mjMESH_INERTIA_CONVEX
    return meshes, used


def visual_mesh(model: mujoco.MjModel, geom: int, file: MeshFile, body: str) -> VisualMesh:
    """As the geom was written. MuJoCo has moved it to the mesh's own principal axes."""
    mesh, material = model.geom_dataid[geom], model.geom_matid[geom]
    axes = matrices(model.geom_quat[geom]) @ matrices(model.mesh_quat[mesh]).T
    pos = model.geom_pos[geom] + axes @ (file.origin - model.mesh_pos[mesh])
    rgba = model.mat_rgba[material] if material >= 0 else model.geom_rgba[geom]
    values = (file.scale, pos, quaternion(axes @ file.axes), rgba)
    return VisualMesh(body, str(file.path), *(tuple(round(float(value), 9) for value in row) for row in values))


def _convert(mesh: mujoco.MjsMesh, path: Path) -> bool:
    """Put the triangles of a file that MuJoCo cannot read into the model, if trimesh can read it."""
    import trimesh  # slow to import

    try:
        scene = trimesh.load_scene(path, skip_materials=True)
        whole = (scene.convert_units("meters") if scene.units else scene).to_mesh()
        is_solid = whole.convex_hull.volume > 0
    except Exception:  # trimesh raises many kinds for a damaged file
        return False
    if is_solid:
        mesh.file, mesh.content_type = "", ""
        mesh.uservert, mesh.userface = whole.vertices.ravel().tolist(), whole.faces.ravel().tolist()
        mesh.inertia = mujoco.mjtMeshInertia.mjMESH_INERTIA_CONVEX
    return bool(is_solid)


def _places(written: str, folder: Path, meshdir: str) -> Iterator[Path]:
    """As written, and then as a path in a ROS package, whose root is near the file but may have been renamed."""
    folder = folder.resolve()
    plain = re.sub(r"^(package|model|file)://|^(file://)?\$\(find ([^)]*)\)", lambda found: found[3] or "", written)
    yield (folder / meshdir / plain).resolve()
    yield (folder / plain).resolve()
    if plain != written:
        parts = Path(plain).parts
        for root in [folder, *folder.parents][: PARENTS + 1]:
            # A bare file name further up could be another robot's.
            yield from (root.joinpath(*parts[skip:]) for skip in range(len(parts) - (root != folder)))
        yield (folder / meshdir / parts[-1]).resolve()


def _loads(path: Path) -> bool:
    spec = mujoco.MjSpec()
    spec.add_mesh(name="mesh", file=str(path), inertia=mujoco.mjtMeshInertia.mjMESH_INERTIA_SHELL)
    try:
        return bool(np.ptp(spec.compile().mesh_vert, axis=0).min() > 0)
    except ValueError:
        return False
