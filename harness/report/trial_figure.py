"""`trial.png`: one trial on one page, drawn without OpenGL."""

import textwrap
from os import PathLike

from harness.report import palette, scenery, time_series
from harness.report.sheet import Sheet
from harness.report.side_view import SideView
from harness.results.record import Trial

WIDTH, LEFT, RIGHT = 7.16, 0.5, 0.12  # inches; the width is that of a two-column IEEE page
DPI = 200


def save_trial_figure(trial: Trial, path: str | PathLike[str]) -> None:
    """Draw any trial, whatever its outcome. A path that ends in .pdf or .svg gets a vector drawing."""
    width = WIDTH - LEFT - RIGHT
    view = SideView(trial, width)
    moves = trial.plan is not None or trial.rollout is not None
    below = 0.55 + time_series.HEIGHT + 0.55 if moves else 0.38
    verdict = textwrap.wrap(scenery.verdict(trial.result), 115, max_lines=3, placeholder=" ...")
    height = round(below + view.height + 0.5 + 0.14 * len(verdict), 2)

    sheet = Sheet(WIDTH, height)
    sheet.text(LEFT, height - 0.17, scenery.title(trial.result)[:100], size=9)
    for i, line in enumerate(verdict):
        sheet.text(LEFT, height - 0.33 - 0.14 * i, line, palette.OUTCOME[trial.result.outcome])
    view.draw(sheet, LEFT, below)
    if moves:
        time_series.draw_time_series(sheet, trial, LEFT, 0.55, width)
    sheet.save(path, DPI)
