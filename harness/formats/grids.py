"""Height grids in binary files."""

import warnings
from pathlib import Path
from tokenize import TokenError

import numpy as np

from harness.core.errors import BadInput
from harness.formats.tables.text import announce
from harness.mechanics.arrays import Array

PNG_MAGIC, NPY_MAGIC = b"\x89PNG\r\n\x1a\n", b"\x93NUMPY"
MAX_PIXELS = 8193**2
COLOUR_SPREAD = 16  # of 255 between a pixel's channels, past which it is a colour and not a grey
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)  # ITU-R 601, as Pillow has it for 8 bits


def read_npy(path: Path) -> np.ndarray:
    """In the type that it was saved in."""
    try:
        return np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, OSError, EOFError, SyntaxError, TokenError) as error:
        raise BadInput(f"{path} cannot be read as an array of numbers: {error}") from None


def read_png(path: Path) -> tuple[Array, int]:
    """Each pixel's grey, or NaN where it is more transparent than not; and the grey of white."""
    from PIL import Image  # only this format needs it

    announce(path)
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
            if image.width * image.height > MAX_PIXELS:
                raise BadInput(f"{path} is {image.width} by {image.height}, and the limit is {MAX_PIXELS} pixels")
            layout, clear = str(image.tile[0][3]), image.info.get("transparency")
            if ";16" in layout:
                white = 65535
                pixels = np.asarray(image)[..., None] if image.mode.startswith("I") else _deep(path, layout)
            elif image.mode == "L" and clear is None:
                return np.asarray(image, np.float32), 255
            else:
                white, pixels, clear = 255, np.asarray(image.convert("RGBA")), None
    except (OSError, SyntaxError, IndexError, Image.DecompressionBombError) as error:
        raise BadInput(f"{path} cannot be read as a PNG: {error}") from None
    unknown = pixels[..., -1] <= white // 2 if pixels.shape[2] % 2 == 0 else np.zeros(pixels.shape[:2], bool)
    if clear is not None:
        unknown |= (pixels == clear).all(axis=2)
    if pixels.shape[2] < 3:
        grey = pixels[..., 0].astype(np.float32)
    elif np.ptp(pixels[..., :3], axis=2)[~unknown].max(initial=0) > COLOUR_SPREAD * (white // 255):
        raise BadInput(f"{path} is in colour, so its heights are ambiguous: save it as greyscale")
    else:
        grey = np.rint(np.einsum("ijk,k->ij", pixels[..., :3], _LUMA))
    grey[unknown] = np.nan
    return grey, white


def _deep(path: Path, layout: str) -> np.ndarray:
    """Several channels of 16 bits. Pillow keeps only their high bytes, so its decoder is asked for the low ones too."""
    from PIL import Image

    def decoded(as_layout: str) -> np.ndarray:
        with Image.open(path) as image:
            image.tile = [tile._replace(args=as_layout) for tile in image.tile]
            return np.asarray(image)

    if layout.startswith("LA"):
        return decoded("RGBA").view(">u2")
    return decoded(layout).astype(np.uint16) << 8 | decoded(layout.replace("16B", "16L"))
