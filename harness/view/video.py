"""Turns a replay into an MP4 or a GIF. Run as a module, it renders one with OpenGL."""

import json
import math
import subprocess
import sys
import textwrap
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import imageio_ffmpeg
import mujoco
from PIL import Image, ImageDraw, ImageFont
from rich.console import Console
from rich.progress import track

from harness.core.errors import BadInput
from harness.drawing import palette
from harness.view import staging
from harness.view.clock import REST_AT_END
from harness.view.replay import Replay
from harness.view.source import load

# A GIF gets a palette for each frame, since one for the whole would need every frame in memory.
GIF_FILTER = "split[a][b];[a]palettegen=max_colors=64:stats_mode=single[p];[b][p]paletteuse=new=1:dither=none"
ENCODING = {
    ".mp4": ["-c:v", "libx264", "-pix_fmt", "yuv420p", "-crf", "20", "-preset", "fast", "-movflags", "+faststart"],
    ".gif": ["-filter_complex", GIF_FILTER],
}
FRAME_RATE = {".mp4": 30, ".gif": 25}
WIDTH = {".mp4": 1280, ".gif": 720}  # pixels

Size = tuple[int, int]


def frame_size(width: int) -> Size:
    """16:9, in the even numbers that H.264 needs."""
    return width // 2 * 2, round(width * 9 / 32) * 2


def write_video(replay: Replay, file: Path, size: Size, speed: float, draw: Callable[[float], Image.Image]) -> None:
    """`draw` gives the picture at a simulated time."""
    kind = file.suffix.lower()
    source = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", f"{size[0]}x{size[1]}", "-r", str(FRAME_RATE[kind])]
    try:
        command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "fatal", "-y", *source, "-i", "-", *ENCODING[kind]]
        encoder = subprocess.Popen([*command, str(file.resolve())], stdin=subprocess.PIPE, stderr=subprocess.PIPE)
    except (RuntimeError, OSError) as error:
        raise BadInput(f"ffmpeg cannot start: {error}") from None
    try:
        assert encoder.stdin is not None
        with suppress(BrokenPipeError):
            for frame in _frames(replay, FRAME_RATE[kind], speed, draw):
                encoder.stdin.write(frame)
    finally:
        complaint = " ".join(encoder.communicate()[1].decode(errors="replace").split())
    if encoder.returncode:
        raise BadInput(f"ffmpeg could not write the video: {complaint or f'status {encoder.returncode}'}")


def render_video(replay: Replay, file: Path, size: Size, speed: float) -> None:
    model, data = staging.build_model(replay)
    model.vis.global_.offwidth, model.vis.global_.offheight = size
    camera = mujoco.MjvCamera()
    with mujoco.Renderer(model, size[1], size[0], max_geom=model.ngeom + staging.MOST_MARKS) as renderer:

        def draw(time: float) -> Image.Image:
            staging.pose(model, data, replay, time)
            staging.aim(camera, replay, time)
            renderer.update_scene(data, camera)
            staging.add_marks(renderer.scene, replay, time)
            return Image.fromarray(renderer.render())

        write_video(replay, file, size, speed, draw)


def _frames(replay: Replay, rate: int, speed: float, draw: Callable[[float], Image.Image]) -> Iterator[bytes]:
    """The last frame states the verdict, and is held."""
    caption = replay.caption
    last, console = math.ceil(replay.duration * rate / speed - 1e-9), Console()
    for i in track(range(last + 1), "Drawing", console=console, transient=True, disable=not console.is_terminal):
        time = min(i * speed / rate, replay.duration)
        picture = draw(time)
        pen, line = ImageDraw.Draw(picture), max(picture.width // 48, 8)
        font = ImageFont.load_default(line)
        pen.text((line, line), caption.title[:80], palette.INK, font)
        clock = f"{time:.2f} s" + f" at {speed:g}x" * (speed != 1)
        pen.text((picture.width - line, line), clock, palette.INK, font, anchor="ra")
        if i == last or caption.throughout:
            pen.text((line, 2.4 * line), textwrap.fill(caption.verdict, 98, max_lines=5), caption.colour, font)
        yield from [picture.tobytes()] * (1 + (i == last) * round(REST_AT_END * rate))


if __name__ == "__main__":
    folder, target, width, wanted_speed, run = json.load(sys.stdin)
    try:
        render_video(load(Path(folder), run), Path(target), frame_size(width), wanted_speed)
    except BadInput as error:
        print(error, file=sys.stderr)
        sys.exit(2)
