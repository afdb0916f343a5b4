"""Height grids in binary files."""

import warnings
from pathlib import Path

import numpy as np

from harness.core.errors import BadInput
from harness.mechanics.arrays import Array

PNG_MAGIC, NPY_MAGIC = b"\x89PNG\r\n\x1a\n", b"\x93NUMPY"
MAX_PIXELS = 8193**2
COLOUR_SPREAD = 16  # of 255 between a pixel's channels, past which it is a colour and not a grey


def read_npy(path: Path) -> Array:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, OSError, EOFError) as error:
        raise BadInput(f"{path} cannot be read as an array of numbers: {error}") from None
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or not array.size:
        raise BadInput(f"{path} must hold real numbers in one or two dimensions, not {array.dtype} {array.shape}")
    return np.atleast_2d(np.asarray(array, dtype=float))


def read_png(path: Path) -> Array:
    """Shades from 0 for black to 1 for white."""
    from PIL import Image  # only this format needs it

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
            if image.width * image.height > MAX_PIXELS:
                raise BadInput(f"{path} is {image.width} by {image.height}, and the limit is {MAX_PIXELS} pixels")
            if image.mode.startswith("I"):
                return np.asarray(image) / 65535
            if image.mode != "L" and np.ptp(np.asarray(image.convert("RGB")), axis=2).max() > COLOUR_SPREAD:
                raise BadInput(f"{path} is in colour, so its heights are ambiguous: save it as greyscale")
            return np.asarray(image.convert("L")) / 255
    except (OSError, SyntaxError, Image.DecompressionBombError) as error:
        raise BadInput(f"{path} cannot be read as a PNG: {error}") from None
