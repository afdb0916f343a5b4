"""Turns a replay into an MP4 or a GIF. Run as a module, it renders one with OpenGL."""

import json
import math
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import imageio_ffmpeg
import mujoco
from PIL import Image
from rich.console import Console
from rich.progress import track

from harness.core.errors import BadInput
from harness.view import staging
from harness.view.captions import write_captions
from harness.view.clock import REST_AT_END
from harness.view.playlist import Run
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
Draw = Callable[[float], Image.Image]  # the picture at a simulated time


class VideoRequest(NamedTuple):
    """What is asked for, in values that pass to another process as JSON."""

    folders: Sequence[str]  # one trial, or two side by side
    run: Run
    width: int
    speed: float
    caption: bool

    @property
    def size(self) -> Size:
        """16:9 for one trial and 8:3 for two, in the even numbers that H.264 needs."""
        return self.width // 2 * 2, round(self.width * (9 / 32 if len(self.folders) == 1 else 3 / 16)) * 2

    @property
    def pane(self) -> Size:
        return self.size if len(self.folders) == 1 else (self.size[0] // 2 - 2, self.size[1])

    def replays(self) -> list[Replay]:
        return [load(Path(folder), self.run) for folder in self.folders]


def write_video(request: VideoRequest, replays: Sequence[Replay], file: Path, draws: Sequence[Draw]) -> None:
    kind, size = file.suffix.lower(), request.size
    source = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", f"{size[0]}x{size[1]}", "-r", str(FRAME_RATE[kind])]
    try:
        command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "fatal", "-y", *source, "-i", "-", *ENCODING[kind]]
        encoder = subprocess.Popen([*command, str(file.resolve())], stdin=subprocess.PIPE, stderr=subprocess.PIPE)
    except (RuntimeError, OSError) as error:
        raise BadInput(f"ffmpeg cannot start: {error}") from None
    try:
        assert encoder.stdin is not None
        with suppress(BrokenPipeError):
            for frame in _frames(request, replays, FRAME_RATE[kind], draws):
                encoder.stdin.write(frame)
    finally:
        complaint = " ".join(encoder.communicate()[1].decode(errors="replace").split())
    if encoder.returncode:
        raise BadInput(f"ffmpeg could not write the video: {complaint or f'status {encoder.returncode}'}")


def render_video(request: VideoRequest, file: Path) -> None:
    replays = request.replays()
    with ExitStack() as stack:
        write_video(request, replays, file, [stack.enter_context(_camera(replay, request.pane)) for replay in replays])


@contextmanager
def _camera(replay: Replay, size: Size) -> Iterator[Draw]:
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

        yield draw


def _frames(request: VideoRequest, replays: Sequence[Replay], rate: int, draws: Sequence[Draw]) -> Iterator[bytes]:
    """The last frame is held. Of two trials, the one that ends first waits for the other."""
    duration, console = max(replay.duration for replay in replays), Console()
    last, line = math.ceil(duration * rate / request.speed - 1e-9), max(request.width // (32 + 16 * len(replays)), 8)
    for i in track(range(last + 1), "Drawing", console=console, transient=True, disable=not console.is_terminal):
        time, frame = duration if i == last else i * request.speed / rate, Image.new("RGB", request.size, "white")
        for k, (replay, draw) in enumerate(zip(replays, draws, strict=True)):
            picture = draw(min(time, replay.duration))
            if request.caption:
                write_captions(picture, replay, time, request.speed, line)
            frame.paste(picture, (k * (request.size[0] - request.pane[0]), 0))
        repeats = 1 + round(REST_AT_END * rate) if i == last else 1
        yield from [frame.tobytes()] * repeats


if __name__ == "__main__":
    wanted, target = json.load(sys.stdin)
    try:
        render_video(VideoRequest(*wanted), Path(target))
    except BadInput as error:
        print(error, file=sys.stderr)
        sys.exit(2)
