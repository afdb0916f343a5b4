"""Triangle meshes and point clouds in STL, OBJ and PLY files."""

import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harness.core.errors import BadInput
from harness.formats.tables.text import announce, read_text
from harness.mechanics.arrays import Array

BLOCK = 20_000  # faces worked on at a time, to spare memory


@dataclass(frozen=True)
class Mesh:
    vertices: Array  # (n, 3)
    faces: np.ndarray  # (m, 3), anticlockwise from outside; a point cloud has none

    def areas(self) -> Array:
        """Each face's normal, as long as the face is large."""
        areas = np.empty(self.faces.shape)
        for start in range(0, len(areas), BLOCK):
            first, second, third = (self.vertices[corner] for corner in self.faces[start : start + BLOCK].T)
            areas[start : start + BLOCK] = np.cross(second - first, third - first) / 2
        return areas


def read_mesh(path: Path, kind: str) -> Mesh:
    """All of the file's parts as one mesh. No other file is opened, such as a material or a texture."""
    announce(path)
    import trimesh  # slow to import, and only these formats need it

    content = _plain(path, kind)
    try:
        with warnings.catch_warnings(action="ignore"):
            scene = trimesh.load_scene(io.BytesIO(content), kind, process=False, skip_materials=True, fix_texture=False)
        vertices, faces, count = [np.empty((0, 3))], [np.empty((0, 3), int)], 0
        for part in scene.geometry.values():
            vertices.append(np.asarray(part.vertices, float))
            faces.append(np.reshape(getattr(part, "faces", ()), (-1, 3)).astype(int))
            if ((faces[-1] < 0) | (faces[-1] >= len(part.vertices))).any():
                raise ValueError("a face names a vertex that is not there")
            faces[-1] += count
            count += len(part.vertices)
        mesh = Mesh(np.concatenate(vertices), np.concatenate(faces))
    except Exception as error:  # trimesh raises many kinds for a damaged file
        raise BadInput(f"{path} cannot be read as {kind.upper()}, and may be damaged or cut short: {error}") from None
    if not len(mesh.vertices):
        raise BadInput(f"{path} holds no triangles or points. It is empty, cut short, or no {kind.upper()} file")
    if len(mesh.faces) and not np.isfinite(mesh.vertices).all():
        raise BadInput(f"{path} has a vertex that is not a finite number")
    if kind == "ply":
        stated = dict(re.findall(rb"element (vertex|face) (\d+)", content[: content.find(b"end_header")]))
        if len(mesh.vertices) < int(stated.get(b"vertex", 0)) or len(mesh.faces) < int(stated.get(b"face", 0)):
            raise BadInput(f"{path} is cut short: it has fewer vertices or faces than its header says")
    return mesh


def folded_faces(mesh: Mesh) -> np.ndarray:
    """The faces at which a polygon that was split into a fan doubles back, as only a concave one does."""
    before, after = mesh.faces[:-1], mesh.faces[1:]
    fan = np.flatnonzero((before[:, 0] == after[:, 0]) & (before[:, 2] == after[:, 1]) & (before[:, 1] != after[:, 2]))
    first, second = Mesh(mesh.vertices, before[fan]).areas(), Mesh(mesh.vertices, after[fan]).areas()
    sizes = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    folded = fan[((first * second).sum(axis=1) < -0.999 * sizes) & (first[:, 2] * second[:, 2] < -1e-6 * sizes)]
    return np.concatenate([folded, folded + 1])


def _plain(path: Path, kind: str) -> bytes:
    """The file as trimesh needs it: if it is text, in ASCII with plain spaces and line ends."""
    content = path.read_bytes()
    if kind == "stl" and b"facet" not in content[:2000].replace(b"\0", b"").lower():
        if len(content) != 84 + 50 * int.from_bytes(content[80:84], "little"):
            raise BadInput(f"{path} is cut short, or no STL file: its size does not fit its count of triangles")
        return content
    if (kind == "ply" and b"format binary" in content[:200]) or (kind == "stl" and b"\0\0\0\0" in content[:2000]):
        return content
    text = re.sub(r"\r\n?", "\n", read_text(path)).replace("\t", " ")
    if kind == "obj":
        text = re.sub(r"(?m)^ +|#.*", "", text)
        if (relative := re.search(r"(?m)^f .*-\d", text)) and text.find("\nv ", relative.end()) > 0:
            raise BadInput(f"{path} counts its vertices backwards, part by part, which is not read: export it as STL")
    if kind != "ply" and re.search(r"(?m)^ *(v|vertex) .*\d,\d", text):
        raise BadInput(f"{path} has commas in its coordinates: export it with decimal points")
    return text.encode("ascii", "replace")
