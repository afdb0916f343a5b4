"""What reading a terrain file costs in each format, at one size and at ten times that.

Each is read in a new process, after a small file of its kind, so that imports and compiling are not counted.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from paper_studies.measuring import print_header, print_row  # isort: skip

import numpy as np
import trimesh
from PIL import Image
from scipy.io import savemat

GRID = {"row": 1, "length": 8.0}
# The file's name, its points at the smaller size, and its settings.
CASES = [
    ("profile.csv", 50_000, {}),
    ("points.csv", 50_000, {}),
    ("cloud.ply", 300_000, {}),
    ("grid.csv", 100_000, GRID),
    ("grid.mat", 1_500_000, GRID),
    ("grid.png", 1_500_000, GRID | {"height": 0.3}),
    ("mesh.stl", 50_000, {}),
    ("mesh.obj", 30_000, {}),
    ("mesh.ply", 100_000, {}),
    ("field.xml", 1_000_000, {}),
    ("boxes.xml", 4_000, {}),
]
READ = """
import json, sys, time
from harness.terrains import TerrainFile

def megabytes(field):
    return int(next(line.split()[1] for line in open("/proc/self/status") if line.startswith(field))) / 1024

small, file, settings = sys.argv[1], sys.argv[2], json.loads(sys.argv[3])
TerrainFile(small, **settings).generate(0)
with open("/proc/self/clear_refs", "w") as peak:
    peak.write("5")
before, began = megabytes("VmRSS"), time.process_time()
TerrainFile(file, **settings).generate(0)
print(time.process_time() - began, megabytes("VmHWM") - before)
"""


def hills(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 0.1 + 0.05 * np.sin(3 * x) + 0.05 * np.cos(2 * y + x)


def write(file: Path, count: int) -> None:
    side, rng = round(count**0.5), np.random.default_rng(0)
    x, y = np.meshgrid(np.linspace(0, 8, side), np.linspace(-2, 2, side))
    z = hills(x, y)
    points = np.column_stack([x.ravel(), y.ravel(), z.ravel()])
    file.parent.mkdir(exist_ok=True)
    if file.stem == "profile":
        along = np.linspace(0, 8, count)
        np.savetxt(file, np.column_stack([along, hills(along, 0 * along)]), "%.6f", ",", header="x,z")
    elif file.stem == "points":
        np.savetxt(file, points, "%.5f", ",", header="x,y,z")
    elif file.stem == "cloud":
        places = rng.uniform((0, -2), (8, 2), (count, 2))
        trimesh.PointCloud(np.column_stack([places, hills(*places.T)])).export(file)
    elif file.stem == "mesh":
        quads = np.arange(side**2).reshape(side, side)[:-1, :-1].reshape(-1, 1) + np.array([0, 1, side + 1, side])
        trimesh.Trimesh(points, np.vstack([quads[:, :3], quads[:, [0, 2, 3]]]), process=False).export(file)
    elif file.stem == "boxes":
        places = rng.uniform((0, -1, 0), (count / 100, 1, 0.1), (count, 3))
        boxes = "".join(f'<geom type="box" size=".1 .1 .1" pos="{a} {b} {c}" euler="5 9 20"/>' for a, b, c in places)
        file.write_text(f'<mujoco><worldbody><geom type="plane" size="0 0 1"/>{boxes}</worldbody></mujoco>')
    elif file.stem == "field":
        write(file.with_name("heights.png"), count)
        field = '<asset><hfield name="h" file="heights.png" size="4 2 0.2 0.1"/></asset>'
        file.write_text(f'<mujoco>{field}<worldbody><geom type="hfield" hfield="h"/></worldbody></mujoco>')
    elif file.suffix == ".png":
        Image.fromarray(np.uint16(z / 0.2 * 65535)).save(file, compress_level=1)
    elif file.suffix == ".mat":
        savemat(file, {"Z": z})
    else:
        np.savetxt(file, z, "%.4f", ",")


def measure(folder: Path, name: str, count: int, settings: dict) -> tuple[float, float]:
    """CPU seconds, and the megabytes that reading adds at its peak."""
    write(small := folder / "small" / name, 400)
    write(file := folder / "large" / name, count)
    seconds, megabytes = subprocess.check_output(
        [sys.executable, "-c", READ, small, file, json.dumps(settings)]
    ).split()
    return float(seconds), float(megabytes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these files, such as mesh.stl")
    names = parser.parse_args().names
    print_header(
        "file", "points or geoms", "CPU time, s", "memory, MB", "time, over a tenth's", "memory, over a tenth's"
    )
    for name, count, settings in (case for case in CASES if not names or case[0] in names):
        with tempfile.TemporaryDirectory() as scratch:
            tenth, whole = (measure(Path(scratch), name, size, settings) for size in (count, 10 * count))
        ratios = (f"{large / small:.1f}" for small, large in zip(tenth, whole, strict=True))
        print_row(f"`{name}`", f"{10 * count:,}", f"{whole[0]:.1f}", f"{whole[1]:.0f}", *ratios)


if __name__ == "__main__":
    main()
