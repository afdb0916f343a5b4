"""Has MuJoCo build a scene, and hands over its solid geoms in the world's frame."""

import warnings
from collections.abc import Callable
from pathlib import Path

import mujoco
import numpy as np

from harness.core.errors import BadInput
from harness.core.material import Feel
from harness.core.stages import report_progress
from harness.formats.meshes import Mesh
from harness.formats.scenes import shapes
from harness.formats.scenes.document import SceneDocument
from harness.formats.tables.text import LARGE_BYTES
from harness.mechanics.arrays import Array
from harness.mechanics.shapes import kind_of

UNSTATED = {key: " ".join(map(str, getattr(Feel(), key))) for key in ("friction", "solref", "solimp")}


class Scene:
    """`solids` and `planes` are the numbers of the fixed geoms that a robot can touch."""

    def __init__(self, path: Path, holds_bodies: bool = False) -> None:
        self.document = document = SceneDocument(path, holds_bodies)
        if sum(file.stat().st_size for file in (path, *document.files)) > LARGE_BYTES:
            report_progress(f"building the scene of {path.name}")
        try:
            with warnings.catch_warnings(action="ignore"):
                spec = mujoco.MjSpec.from_string(document.xml(UNSTATED))
                spec.option.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_CONTACT)
                self.model = model = spec.compile()
        except ValueError as error:
            lacking = f" It includes {', '.join(document.missing)}, which is missing." if document.missing else ""
            reason = " ".join(str(error).removeprefix("Error: ").split()).partition(", line ")[0]
            raise BadInput(f"{path}: MuJoCo cannot build this scene: {reason}.{lacking}") from None
        data = mujoco.MjData(model)
        mujoco.mj_kinematics(model, data)
        self.positions, self.turns = data.geom_xpos.copy(), data.geom_xmat.reshape(-1, 3, 3).copy()
        solid = (model.geom_contype | model.geom_conaffinity) != 0
        solid |= np.array([model.geom(i).name in document.paired for i in range(model.ngeom)], bool)
        flat = model.geom_type == int(mujoco.mjtGeom.mjGEOM_PLANE)
        if document.missing and (flat & ~solid).any() and not (flat & solid).any():
            solid |= flat
            document.notes.append(
                "its plane is taken to be solid, though only a missing file can pair it with the feet"
            )
        self.solids, self.planes = np.flatnonzero(solid & ~flat), np.flatnonzero(solid & flat)
        self.ghosts = int((~solid).sum())  # geoms that collide with nothing
        for geom in self.solids.tolist() if document.lost_meshes else ():
            if self.kind(geom) != "hfield" and (file := document.lost_meshes.get(self.asset(geom))):
                raise BadInput(f"{path}: part of its ground is the mesh {file}, which is missing")

    def kind(self, geom: int) -> str:
        return kind_of(self.model, geom)

    def asset(self, geom: int) -> str:
        """The name of the geom's height field or mesh, if it has one."""
        number = int(self.model.geom_dataid[geom])
        return (
            "" if number < 0 else (self.model.hfield if self.kind(geom) == "hfield" else self.model.mesh)(number).name
        )

    def heights(self, geom: int) -> Array:
        """Of a height field, from 0 to 1. A row runs along its x."""
        return self.model.hfield(self.model.geom_dataid[geom]).data

    def mesh(self, geom: int, side: Callable[[Array], Array]) -> Mesh:
        """The geom's surface, or at least that part of it where `side`, the distance from a plane, is zero."""
        model, kind, number = self.model, self.kind(geom), self.model.geom_dataid[geom]

        def placed(points: Array) -> Array:
            return points @ self.turns[geom].T + self.positions[geom]

        if kind == "box":
            own = shapes.box(model.geom_size[geom])
        elif kind == "hfield":
            own = shapes.height_field(
                self.heights(geom), model.hfield_size[number], lambda points: side(placed(points))
            )
        elif kind in ("mesh", "sdf"):
            vertices = model.mesh_vert[model.mesh_vertadr[number] :][: model.mesh_vertnum[number]]
            own = Mesh(vertices, model.mesh_face[model.mesh_faceadr[number] :][: model.mesh_facenum[number]])
        else:
            own = shapes.rounded(kind, model.geom_size[geom])
        return Mesh(placed(own.vertices), own.faces)
