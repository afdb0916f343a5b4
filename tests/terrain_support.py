"""Helpers for the tests of terrain files."""

import numpy as np

from harness.terrains import TerrainFile


def read(file, content=None, **settings):
    if content is not None:
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return TerrainFile(file, **settings).generate(0)


def corners(terrain):
    """Rounded to a micrometre, but for a face's two x, which must be equal to count as one."""
    assert not ((np.diff(terrain.x) > 0) & (np.diff(terrain.x) < 1e-5)).any()
    return list(zip(terrain.x.round(6).tolist(), terrain.z.round(6).tolist(), strict=True))


def said(terrain):
    return "\n".join(terrain.notes)
