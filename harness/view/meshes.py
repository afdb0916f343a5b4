"""Dresses a 3-D robot in its maker's meshes, for show."""

from collections.abc import Sequence
from copy import deepcopy
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import mujoco

from harness.robots.spatial import VisualMesh
from harness.terrains.geoms import numbers

HIDDEN = "3"  # a geom group that MuJoCo draws only on request


def model_with_meshes(scene: Element, meshes: Sequence[VisualMesh]) -> mujoco.MjModel | None:
    """Each body that has a mesh hides its collision shapes. None, with a warning, if a file cannot be read."""
    root = deepcopy(scene)
    assets, bodies = SubElement(root, "asset"), {body.get("name"): body for body in root.iter("body")}
    names: dict[tuple[str, tuple[float, ...]], str] = {}
    try:
        if absent := [mesh.file for mesh in meshes if not Path(mesh.file).is_file()]:
            raise ValueError(f"{absent[0]} is no longer there")
        for geom in (geom for mesh in meshes for geom in bodies[mesh.body].findall("geom")):
            if not geom.get("name", "").endswith("_foot"):  # a foot often has no mesh
                geom.set("group", HIDDEN)
        for mesh in meshes:
            if (key := (mesh.file, mesh.scale)) not in names:
                names[key] = f"shown_mesh_{len(names)}"
                SubElement(assets, "mesh", name=names[key], file=mesh.file, scale=numbers(*mesh.scale), inertia="shell")
            placing = {name: numbers(*getattr(mesh, name)) for name in ("pos", "quat", "rgba")}
            SubElement(bodies[mesh.body], "geom", placing, type="mesh", mesh=names[key], contype="0", conaffinity="0")
        return mujoco.MjModel.from_xml_string(ElementTree.tostring(root, encoding="unicode"))
    except (KeyError, ValueError) as error:
        print(f"The robot is drawn without its meshes: {' '.join(str(error).split())}", flush=True)
        return None
