"""Which kind of terrain file this is, by its first bytes or its name."""

import re
from pathlib import Path
from typing import Literal

from harness.core.errors import BadInput
from harness.formats.containers import is_container
from harness.formats.grids import NPY_MAGIC, PNG_MAGIC

Format = Literal["table", "png", "npy", "container", "stl", "obj", "ply", "mjcf"]
READ = "Terrains are read from CSV or other text tables, NPY, NPZ, MAT, JSON, PNG, STL, OBJ, PLY and MJCF"
_AS_PNG, _AS_MESH, _AS_POINTS = "save it as a 16-bit grey PNG", "export it as STL, OBJ or PLY", "export it as PLY"
_AS_ARRAY = "save its heights as NPY"
# What it is, its suffixes, its first bytes, and what to do.
_OTHERS: list[tuple[str, str, tuple[bytes, ...], str]] = [
    ("a JPEG image", "jpg jpeg", (b"\xff\xd8\xff",), _AS_PNG),
    ("a TIFF image", "tif tiff", (b"II*\0", b"MM\0*"), f"{_AS_PNG}, or {_AS_ARRAY}"),
    ("an image, but no PNG", "bmp gif webp exr pgm ppm pfm tga", (b"GIF8", b"v/1\x01"), _AS_PNG),
    ("a glTF model", "gltf glb", (b"glTF",), _AS_MESH),
    ("a COLLADA model", "dae", (), _AS_MESH),
    ("a USD scene", "usd usda usdc usdz", (b"PXR-USDC", b"#usda"), _AS_MESH),
    ("a CAD model", "step stp iges igs sldprt dxf", (b"ISO-10303",), _AS_MESH),
    ("a 3-D model", "fbx blend 3ds 3mf off msh vtk wrl x3d", (b"Kaydara", b"BLENDER"), _AS_MESH),
    ("a Gazebo world or model (SDF)", "sdf world", (), "give the mesh or height map that it names"),
    ("a URDF model", "urdf xacro", (), "give the mesh that it names, or save it as MJCF"),
    ("a compiled MuJoCo model", "mjb", (), "give its MJCF"),
    ("a PCD point cloud", "pcd", (b"# .PCD",), _AS_POINTS),
    ("a laser scan", "las laz e57", (b"LASF", b"ASTM-E57"), _AS_POINTS),
    ("a ROS recording", "bag mcap db3", (b"#ROSBAG", b"\x89MCAP"), _AS_ARRAY),
    ("an HDF5 file", "h5 hdf5", (b"\x89HDF",), _AS_ARRAY),
    ("a Python pickle, which can run code", "pkl pickle pt pth", (b"\x80\x04\x95", b"\x80\x05\x95"), _AS_ARRAY),
    ("a Parquet table", "parquet", (b"PAR1",), "save it as CSV"),
    ("a YAML file", "yaml yml", (), "give the height map that it names"),
    ("a spreadsheet or an archive", "xlsx xls ods", (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), "save it as CSV"),
    ("a compressed file", "gz bz2 xz zip 7z", (b"\x1f\x8b",), "unpack it"),
]
_XML_ROOTS = {"sdf": "sdf", "robot": "urdf", "COLLADA": "dae"}


def other_format(suffix: str, head: bytes) -> tuple[str, str] | None:
    """For a known format that is not read: what it is, and how to get a terrain from it."""
    by_bytes = [other for other in _OTHERS if head.startswith(other[2])]
    found = [other for other in _OTHERS if suffix in other[1].split()] or by_bytes
    return (found[0][0], found[0][3]) if found else None


def terrain_format(path: Path) -> Format:
    """Raises `BadInput` for a format that is not read, with its name and those that are."""
    container = is_container(path)  # which also refuses a file that is missing, unreadable or too large
    with path.open("rb") as file:
        head = file.read(16384)
    suffix = path.suffix.lower()[1:]
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").decode("latin-1")
    if head.startswith((PNG_MAGIC, NPY_MAGIC)):
        return "png" if head.startswith(PNG_MAGIC) else "npy"
    if container:
        return "container"
    if re.match(r"ply\s+format", text):
        return "ply"
    if re.match(r"solid.*\s+facet", text):
        return "stl"
    if re.match(r"<[?!\w]", text):
        root = re.search(r"<([A-Za-z][\w:]*)", re.sub(r"<!--.*?(-->|$)", "", text, flags=re.DOTALL))
        if root is None or root[1].startswith("mujoco"):
            return "mjcf"
        if root[1] not in _XML_ROOTS and text.startswith(("<?xml", "<!")):
            raise BadInput(f"{path} is XML that begins with <{root[1]}>, where MJCF has <mujoco>. {READ}")
        suffix = _XML_ROOTS.get(root[1], suffix)
    if other := other_format(suffix, head):
        raise BadInput(f"{path} is {other[0]}, which is not read: {other[1]}. {READ}")
    if suffix in ("stl", "obj", "ply"):
        return suffix  # type: ignore[return-value]
    if suffix in ("png", "npy") or (b"\0" in head and re.search(r"[\x01-\x08\x0e-\x11]", text) and b"\0\0\0\0" in head):
        raise BadInput(f"{path} is damaged, or in a format that is not known. {READ}")
    return "table"
