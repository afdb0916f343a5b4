"""Height grids in text, arrays and images."""

import json
import struct
import zlib

import numpy as np
import pytest
from PIL import Image
from scipy.io import savemat
from terrain_support import corners, read, said

from harness.core import BadInput

CELLS = np.array([[0, 0.01, 0, 0.02, 0], [0, 0.03, 0.2, 0.1, 0.1], [0.1, 0, 0.05, 0, 0.3]])
ROW, COLUMN = [(0, 0), (1, 0.03), (2, 0.2), (3, 0.1), (4, 0.1)], [(0, 0), (2, 0.2), (4, 0.05)]


def text(header=None, labels=None, delimiter=",", cells=CELLS):
    rows = [[labels[i], *row] if labels else row for i, row in enumerate(cells.tolist())]
    return "\n".join(delimiter.join(map(str, row)) for row in ([header] if header else []) + rows)


def png16(pixels, transparent=b""):
    """Written out here, since Pillow cannot save several channels of 16 bits. Rows use the filter `Up`."""
    rows, columns, channels = pixels.shape
    raw = pixels.astype(">u2").reshape(rows, -1).view(np.uint8)
    filtered = np.column_stack([np.full(rows, 2, np.uint8), np.diff(raw, axis=0, prepend=np.uint8(0))])
    header = struct.pack(">IIBBBBB", columns, rows, 16, {1: 0, 2: 4, 3: 2, 4: 6}[channels], 0, 0, 0)
    chunks = [
        b"IHDR" + header,
        *[b"tRNS" + transparent] * bool(transparent),
        b"IDAT" + zlib.compress(filtered.tobytes()),
    ]
    framed = (
        struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in [*chunks, b"IEND"]
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


@pytest.mark.parametrize(
    "content",
    [
        text(),
        text([0, 1, 2, 3, 4]),
        text([1, 2, 3, 4, 5], delimiter="\t"),
        text(["", 0, 1, 2, 3, 4], [0, 1, 2]),
        text(["", 0, "", 2, 3, 4], [0, 1, 2]),
        text(list("abcde")),
        text(["y", "c0", "c1", "c2", "c3", "c4"], [-0.1, 0, 0.1]),
        text(["", *"abcde"], [0, 1, 2], ";"),
        text(["row", *"abcde"], ["r0", "r1", "r2"]),
        text(["y\\x", 0, 1, 2, 3, 4], [-0.5, 0, 0.5]),
        text([0, 1, 2, 3, 4], [0, 1, 2], " "),
        text([0, 0.5, 1.0, 1.5, 2.0]),
        text(None, [1, 2, 3]),
        text(None, ["left", "middle", "right"]),
        "ncols 5\nnrows 3\ncellsize 1\nNODATA_value -9999\n" + text(delimiter=" "),
    ],
)
def test_labels_are_never_heights(tmp_path, content):
    terrain = read(tmp_path / "grid.txt", content, row=1, length=4)
    assert corners(terrain) == ROW
    assert corners(read(tmp_path / "grid.txt", column=2, length=4)) == COLUMN
    assert ("label" in said(terrain)) == (content != text() and not content.startswith("ncols"))


def test_a_ramp_is_never_labels(tmp_path):
    terrain = read(tmp_path / "ramp.csv", text(cells=np.tile(np.arange(5) / 4, (3, 1))), row=0, length=4)
    assert (corners(terrain), len(terrain.notes)) == ([(0, 0), (4, 1)], 1)


def test_labels_that_are_coordinates_give_the_length(tmp_path):
    terrain = read(tmp_path / "grid.csv", text(["", 2, 2.5, 3, 3.5, 4], [-0.5, 0, 0.5]), row=1)
    assert corners(terrain) == [(2 + x / 2, z) for x, z in ROW]


@pytest.mark.parametrize("mark", ["nan", "NaN", "", "NA", "-9999", "inf"])
def test_an_unknown_cell_matters_only_on_the_line(tmp_path, mark):
    file = tmp_path / "grid.csv"
    assert corners(read(file, text().replace("0.02", mark).replace("0.3", mark), row=1, length=4)) == ROW
    with pytest.raises(BadInput, match=r"unknown at x = 2\.5 to 3\.5.*terrain\.fill"):
        read(file, row=0, length=4)
    assert "bridged" in said(read(file, row=0, length=4, fill="bridge"))
    trimmed = read(file, row=2, length=4)
    assert (trimmed.x[-1], "known only from x = 0 to 3" in said(trimmed)) == (3, True)


@pytest.mark.parametrize("kind", ["mat", "npz", "json"])
def test_a_grid_among_named_arrays(tmp_path, kind):
    file = tmp_path / f"grid.{kind}"

    def save(**arrays):
        if kind == "json":
            file.write_text(json.dumps({name: np.asarray(array).tolist() for name, array in arrays.items()}))
        else:
            savemat(file, arrays) if kind == "mat" else np.savez(file, **arrays)

    save(anything=CELLS, resolution=0.1)
    terrain = read(file, row=1, length=4)
    assert (corners(terrain), "ignored: resolution" in said(terrain)) == (ROW, True)
    save(first=-CELLS, second_cm=100 * CELLS)
    with pytest.raises(BadInput, match=r"first \(3, 5\), second_cm \(3, 5\)\. Set terrain\.fields"):
        read(file, row=1, length=4)
    assert corners(read(file, column=2, length=4, fields="second_cm")) == COLUMN
    x, y = np.arange(5.0), np.array([-2.0, 0, 2])
    for arrays in ((x, y, CELLS), (x, y, CELLS.T), (*np.meshgrid(x, y), CELLS)):
        save(**dict(zip("XYZ", arrays, strict=True)))
        assert corners(read(file)) == ROW
    assert corners(read(file, row=1)) == ROW
    save(x=x, height=CELLS[1])
    assert corners(read(file)) == ROW


def test_counts_need_their_unit(tmp_path):
    np.save(tmp_path / "counts.npy", np.int16(np.rint(CELLS / 0.005)))
    (tmp_path / "counts.csv").write_text(text(cells=np.load(tmp_path / "counts.npy")))
    for file in tmp_path.iterdir():
        with pytest.raises(BadInput, match=r"from 0 to 60.*terrain\.unit"):
            read(file, row=1, length=4)
        assert corners(read(file, row=1, length=4, unit=0.005)) == ROW
        assert corners(read(file, row=1, length=4, height=0.3)) == ROW


def test_a_course_that_runs_down_the_image(tmp_path):
    Image.fromarray(np.uint8(255 * (np.arange(11) > 5))[:, None].repeat(4, 1)).save(file := tmp_path / "step.png")
    advice = "Every row is level, and the most relief is along terrain.column=2"
    assert f"row 2 is level, but the grid has 0.3 m of relief. {advice}" in said(
        read(file, row=2, length=2, height=0.3)
    )
    with pytest.raises(BadInput, match=advice):
        read(file)
    terrain = read(file, column=2, length=2, height=0.3)
    assert (corners(terrain), len(terrain.notes)) == ([(0, 0), (1, 0), (1.2, 0.3), (2, 0.3)], 1)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_every_16_bit_png_keeps_every_level_and_its_transparency(tmp_path, channels):
    pixels = np.random.default_rng(0).integers(1, 65536, (3, 400, 1)).repeat(channels, 2)
    if has_alpha := channels % 2 == 0:
        pixels[..., -1] = 65535
    pixels[2, 200] = 0
    content = png16(pixels, b"" if has_alpha else bytes(2 * channels))
    terrain = read(tmp_path / "deep.png", content, row=1, length=2, height=0.65535, tolerance=0)
    assert terrain.z == pytest.approx(pixels[1, :, 0] * 1e-5, abs=1e-12)
    with pytest.raises(BadInput, match="unknown"):
        read(tmp_path / "deep.png", row=2, length=2, height=1)


@pytest.mark.parametrize("mode", ["RGBA", "LA", "P"])
def test_a_transparent_cell_is_no_pit(tmp_path, mode):
    pixels = np.full((3, 11, 4), (51, 51, 51, 255), np.uint8)
    pixels[:, 5] = 0
    Image.fromarray(pixels).convert(mode).save(file := tmp_path / "map.png")
    with pytest.raises(BadInput, match=r"unknown at x = 0\.9 to 1\.1"):
        read(file, row=1, length=2, height=1)
    assert corners(read(file, row=1, length=2, height=1, fill="bridge")) == [(0, 0.2), (2, 0.2)]


def test_narrow_greys_are_not_stretched_and_the_note_says_how_to(tmp_path):
    Image.fromarray(np.uint8([[100, 100, 150]])).save(file := tmp_path / "map.png")
    terrain = read(file, length=2, height=0.3)
    assert np.ptp(terrain.z) == pytest.approx(0.3 * 50 / 255)
    assert "0.0588 m of relief" in said(terrain)
    assert "MuJoCo would stretch them to 0.3 m, as terrain.height=1.53 does" in said(terrain)
    assert np.ptp(read(file, length=2, height=1.53).z) == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("3 2 2.0 0.4\n0 0 0.1 0 0 0.1\n", "line 1: it seems to give a grid's size, 3 by 2"),
        ("0 0 0 0\n0 0 0\n0 0 0 0\n", "line 2: it has 3 cells, but line 1 has 4"),
        ("0,0,0,0\n0,O,0,0\n", "line 2: column 2 is 'O'"),
        ("O,0,0,0\n0,0,0,0\n", "line 1: column 1 is 'O'"),
    ],
)
def test_a_wrong_grid_gets_a_message_that_fits(tmp_path, content, words):
    with pytest.raises(BadInput, match=words):
        read(tmp_path / "grid.txt", content, row=0, length=2)
