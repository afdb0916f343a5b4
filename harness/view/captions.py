"""What a video writes over its frames: the title, the clock, the verdict and a legend."""

import textwrap

from PIL import Image, ImageDraw, ImageFont

from harness.drawing import palette
from harness.view.replay import Replay


def write_captions(picture: Image.Image, replay: Replay, time: float, speed: float, line: int) -> None:
    """`line` is the height of the text, in pixels. The verdict appears once the trial has ended."""
    pen, font, caption = ImageDraw.Draw(picture), ImageFont.load_default(line), replay.caption
    letters = round(2.05 * picture.width / line)
    clock = f"{min(time, replay.duration):.2f} s" + (f" at {speed:g}x" if speed != 1 else "")
    title = textwrap.shorten(caption.title, max(letters - len(clock) - 8, 10), placeholder=" ...")
    pen.text((line, line), title, palette.INK, font)
    pen.text((picture.width - line, line), clock, palette.INK, font, anchor="ra")
    if time >= replay.duration or caption.throughout:
        pen.text((line, 2.4 * line), textwrap.fill(caption.verdict, letters - 2, max_lines=5), caption.colour, font)
    _legend(pen, picture.size, replay.legend(), max(round(0.75 * line), 8))


def _legend(pen: ImageDraw.ImageDraw, size: tuple[int, int], entries: dict[str, str], line: int) -> None:
    """A white strip along the bottom. Entries that do not fit are left out."""
    font, x, y = ImageFont.load_default(line), float(line), size[1] - line
    pen.rectangle((0, y - line, *size), "white")
    is_crowded = sum(2.5 * line + pen.textlength(label, font) for label in entries) > size[0]
    for name, colour in entries.items():
        label = name.removesuffix(" foothold") if is_crowded else name
        end = x + 1.5 * line + pen.textlength(label, font)
        if end > size[0]:
            break
        if name.endswith("foothold"):
            pen.ellipse((x + 0.4 * line, y - 0.3 * line, x + line, y + 0.3 * line), colour)
        else:
            pen.line([(x, y), (x + line, y)], colour, max(line // 4, 1))
        pen.text((x + 1.5 * line, y), label, palette.INK, font, anchor="lm")
        x = end + line
