"""From folders of trials to a folder that holds the report."""

import io
import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from harness.core.errors import BadInput
from harness.report import latex, suite
from harness.report.animations import animation, sample
from harness.report.charts import STYLE
from harness.report.commands import Command, report_again
from harness.report.page import MARK, page, section_html
from harness.report.sections import FIGURES, sections
from harness.report.series import by_setting, make_cells, renamed, sweeps
from harness.report.spreadsheet import HEADER_START, spreadsheet
from harness.report.trajectories import report_on_trajectories
from harness.results.atomic import naming_write_errors, whole_files
from harness.results.collection import Collection, collect
from harness.results.followed_from_files import work_out_followed
from harness.results.record import Record
from harness.results.trial_summary import TrialSummary

DPI = 200


def build_report(
    folders: Sequence[str | PathLike[str]],
    out: str | PathLike[str] | None = None,
    *,
    followed: bool = False,
    names: Mapping[str, str] | None = None,
) -> Path:
    """Write `index.html`, `trials.csv`, `table.tex` and `figures/` for the trials under `folders`. Returns the page.

    `out` is `report/` in the first folder unless given. An earlier report there is replaced.
    With `followed`, that answer is worked out for every trial that was stored without it, however many there are.
    `names` maps the labels of series to names of your own.
    Folders that hold verified trajectories and no trials get the page of those, in the first folder itself.
    """
    roots = [Path(folder) for folder in ([folders] if isinstance(folders, str | PathLike) else folders)]
    of_plans = report_on_trajectories(roots, None if out is None else Path(out))
    return of_plans or write_report(collect(roots), out, followed, names)


def write_report(
    found: Collection, out: str | PathLike[str] | None, followed: bool = False, names: Mapping[str, str] | None = None
) -> Path:
    folder = found.folders[0] / "report" if out is None else Path(out)
    with naming_write_errors(folder, "Any earlier report there is as it was. Choose another folder with --out"):
        _require_ours(folder)
        with whole_files(folder) as scratch:
            again = report_again(found.folders, out, followed)
            figures = _write(found, scratch, followed, names or {}, again)
        for file in _figure_files(folder):
            if file.stem not in figures:
                file.unlink()
    return folder / "index.html"


def _write(found: Collection, folder: Path, followed: bool, names: Mapping[str, str], again: Command) -> set[str]:
    """Returns the names of the figures."""
    work_out_followed(found, however_many=followed)
    cells = make_cells(found.entries)
    by_level, *axes = renamed([by_setting(cells), *sweeps(cells)], names, suite.suite_labels(found.entries))
    (folder / "trials.csv").write_bytes(spreadsheet(by_level))
    if scored := suite.rows(found.entries, names):
        (folder / "table.tex").write_bytes(latex.latex(suite.totals(scored), latex.SUITE_CAPTION))
    else:
        (folder / "table.tex").write_bytes(latex.latex(latex.rates(axes[0]), latex.RATES_CAPTION))
    (folder / "figures").mkdir()
    parts = {}
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for section in sections(axes, by_level, names):
            png = None if section.figure is None else _save(section.figure, folder / "figures" / section.name)
            parts[section.name] = section.title, section_html(section, png)
    played = _animations([entry for cell in cells for entry in cell.entries], found.problems)
    (folder / "index.html").write_bytes(page(found, by_level, parts, played, again))
    return {file.stem for file in _figure_files(folder)}


def _require_ours(folder: Path) -> None:
    """Raises `BadInput` if writing there would replace a file that no report wrote."""
    ours = False
    for name, mark in (("index.html", MARK), ("trials.csv", HEADER_START), ("table.tex", latex.MARK)):
        if (file := folder / name).exists():
            with file.open("rb") as content:
                if mark not in content.read(1000):
                    raise BadInput(f"{file} is not as a report left it, and would be lost. Move it, or use --out")
            ours = True
    if not ours and (others := _figure_files(folder)):
        raise BadInput(f"{others[0]} is not from a report, and would be lost. Move it, or use --out")


def _figure_files(folder: Path) -> list[Path]:
    files = (folder / "figures" / f"{name}.{kind}" for name in FIGURES for kind in ("png", "pdf"))
    return [file for file in files if file.exists()]


def _save(figure: Figure, stem: Path) -> bytes:
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(png, format="png", dpi=DPI)
    stem.with_suffix(".png").write_bytes(png.getvalue())
    figure.set_layout_engine(None)  # laying it out again would double the cost
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    stem.with_suffix(".pdf").write_bytes(pdf.getvalue())
    return png.getvalue()


def _animations(entries: Sequence[TrialSummary], problems: list[str]) -> dict[TrialSummary, Any]:
    played = {}
    for entry in sample(entries):
        try:
            played[entry] = animation(Record.load(entry.folder))
        except (ValueError, IndexError, TypeError) as error:
            if not any(problem.startswith(f"{entry.folder} is counted") for problem in problems):
                problems.append(f"{entry.folder} is counted, but cannot be played: {error}")
    return played
