"""`trial.png`: one trial on one page, drawn without OpenGL."""

import textwrap
from os import PathLike

from harness.drawing import palette, scenery, time_series
from harness.drawing.sheet import DPI, LEFT, RIGHT, WIDTH, Sheet
from harness.drawing.side_view import SideView
from harness.results.followed_from_files import with_followed
from harness.results.record import Record


def save_trial_figure(trial: Record, path: str | PathLike[str]) -> None:
    """Draw any trial, whatever its outcome. A path that ends in .pdf or .svg gets a vector drawing."""
    trial, width = with_followed(trial), WIDTH - LEFT - RIGHT
    result = trial.result
    view = SideView(trial, width)
    moves = trial.plan is not None or trial.rollout is not None
    below = 0.55 + time_series.HEIGHT + 0.55 if moves else 0.38
    told = {
        scenery.verdict(result): palette.OUTCOME[result.outcome],
        scenery.following(result): palette.MUTED if result.followed else palette.DEPARTURE,
    }
    lines = [(line, told[text]) for text in told for line in textwrap.wrap(text, 115, max_lines=3, placeholder=" ...")]
    height = round(below + view.height + 0.5 + 0.14 * len(lines), 2)

    sheet = Sheet(WIDTH, height)
    sheet.text(LEFT, height - 0.17, scenery.title(result)[:100], size=9)
    for i, (line, colour) in enumerate(lines):
        sheet.text(LEFT, height - 0.33 - 0.14 * i, line, colour)
    view.draw(sheet, LEFT, below)
    if moves:
        time_series.draw_time_series(sheet, trial, LEFT, 0.55, width)
    sheet.save(path, DPI)
