"""The HTML page. It holds its own pictures, data, style and scripts, and is forbidden to fetch anything."""

import base64
import json
from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from harness._shell import shell_command
from harness.drawing import palette, scenery
from harness.report import tables
from harness.report.charts import MOST_SERIES
from harness.report.sections import Section
from harness.report.series import Sweep
from harness.report.tables import NONE, Rate, Table
from harness.results.collection import Collection
from harness.results.followed_from_files import MOST_BY_DEFAULT
from harness.results.statistics import wilson
from harness.results.trial_summary import MISSING, NOT_VERIFIED, TrialSummary
from harness.results.wording import lift_command, verify_command

MARK = b'<meta name="generator" content="harness.report">'
LISTED_NUMBERS = ("solve_time_s", "com_rmse_m", "crossing_time_s", "cost_of_transport", "leg_strikes")
ANSWERS = ("planned", "feasible", "followed", "crossed", "whose", "why", "reason", "departure", "lift", "lifted")
LONGEST_CAUSE = 500  # characters; trials.csv has all of it


def page(
    found: Collection, sweep: Sweep, parts: Mapping[str, tuple[str, str]], played: Mapping[TrialSummary, Any]
) -> bytes:
    """`parts` has the title and the HTML of each section, and `played` the frames of each animated trial."""
    assets = files("harness.report") / "assets"
    entries = [entry for series in sweep.series for entry in series.entries]
    versions = list(dict.fromkeys(entry.versions for entry in entries if entry.versions))
    failures = sum(entry.failed for entry in played)
    html = Template((assets / "page.html").read_text("utf-8")).substitute(
        mark=MARK.decode(),
        style=(assets / "page.css").read_text("utf-8"),
        script="\n".join((assets / name).read_text("utf-8") for name in ("player.js", "trials.js")),
        folders=escape(", ".join(map(str, found.folders))),
        tally=escape(f"{found.tally()}, in {len(sweep.series)} series"),
        links="".join(f'<a href="#{name}">{escape(title)}</a>' for name, (title, _) in parts.items()),
        warnings=_warnings(found, sweep, len(versions)),
        sections="\n".join(html for _, html in parts.values()),
        sample=f"{len(played):,} of {len(entries):,} trials can be played here ({failures:,} of them failures)",
        settings=_table(tables.settings(sweep.series)),
        versions="<br>".join(map(escape, versions)),
        # With no "<" in it, no text can end the script element that holds the data.
        data=json.dumps(_data(sweep, played), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )
    return html.encode("utf-8", "backslashreplace")


def section_html(section: Section, png: bytes | None) -> str:
    title, picture = escape(section.title), ""
    if png is not None and section.figure is not None:
        width = round(135 * section.figure.get_figwidth())
        picture = (
            f'<figure><img alt="{title}" width="{width}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
            f"<figcaption>figures/{section.name}.pdf</figcaption></figure>"
        )
    body = "".join(_table(table) for table in section.tables if table.rows)
    return f'<section id="{section.name}"><h2>{title}</h2><p>{escape(section.text)}</p>{picture}{body}</section>'


def _warnings(found: Collection, sweep: Sweep, environments: int) -> str:
    notes = []
    if any(entry.outcome == "missing" for entry in found.entries):
        notes.append("<p>Some trials are missing or unreadable. They count as failures, so rates may yet rise.</p>")
    if unverified := sum(entry.verdict == NOT_VERIFIED for entry in found.entries):
        commands = "<br>".join(f"<code>{escape(verify_command(folder))}</code>" for folder in found.folders)
        notes.append(
            f"<p>Plans not verified: {unverified:,}. They count as neither feasible nor infeasible. "
            f"To verify them:<br>{commands}</p>"
        )
    if any(entry.lift for entry in found.entries) and (left := sum(e.simulated and not e.lift for e in found.entries)):
        commands = "<br>".join(f"<code>{escape(lift_command(folder))}</code>" for folder in found.folders)
        notes.append(f"<p>Trials not lifted: {left:,}. The 3-D rates leave them out. To lift them:<br>{commands}</p>")
    if early := [entry for entry in found.entries if entry.predates_followed]:
        unknown = sum(entry.followed is None for entry in early)
        note = f"Trials stored before <i>followed</i> was recorded: {len(early):,}. Their outcomes are as judged then."
        if unknown < len(early):
            note += f" It is worked out here from the stored plans and rollouts of {len(early) - unknown:,}."
        elif len(early) > MOST_BY_DEFAULT:
            note += " To work it out from their stored plans and rollouts, report again with <code>--followed</code>."
        notes.append(f"<p>{note}</p>")
    if environments > 1:
        notes.append("<p>These trials were run with different library versions, listed at the foot of the page.</p>")
    if len(sweep.series) > MOST_SERIES:
        notes.append(f"<p>A figure shows at most its first {MOST_SERIES} series. The tables show them all.</p>")
    if problems := found.problems:
        items = "".join(f"<li>{escape(problem)}</li>" for problem in problems)
        summary = f"<summary>Damaged or conflicting: {len(problems):,}</summary>"
        notes.append(f"<details{' open' * (len(problems) <= 10)}>{summary}<ul>{items}</ul></details>")
    return f'<aside id="warnings">{"".join(notes)}</aside>' if notes else ""


def _table(table: Table) -> str:
    def row(tag: str, cells: Sequence[str | Rate], repeated: bool = False) -> str:
        texts = ["" if repeated and i == 0 else _cell(cell) for i, cell in enumerate(cells)]
        kinds = ["name" if i < table.names else "number" for i in range(len(cells))]
        inner = "".join(f'<{tag} class="{kind}">{text}</{tag}>' for kind, text in zip(kinds, texts, strict=True))
        return f'<tr class="{"same" if repeated else "first"}">{inner}</tr>'

    body = "".join(row("td", cells, i > 0 and cells[0] == table.rows[i - 1][0]) for i, cells in enumerate(table.rows))
    html = f'<div class="scroll"><table><thead>{row("th", table.head)}</thead><tbody>{body}</tbody></table></div>'
    return f"<details><summary>{escape(table.folded)}</summary>{html}</details>" if table.folded else html


def _cell(cell: str | Rate) -> str:
    if isinstance(cell, str):
        return escape(cell)
    if not cell.total:
        return NONE
    low, high = wilson(*cell)
    share = round(100 * cell.passed / cell.total)
    share = min(max(share, int(cell.passed > 0)), 100 - (cell.passed < cell.total))  # 0% is none, and 100% is all
    return f"<b>{share}%</b> <small>{cell.passed}/{cell.total} [{100 * low:.0f}, {100 * high:.0f}]</small>"


def _answers(entry: TrialSummary) -> list[str | None]:
    """One text for each of `ANSWERS`, or None where it does not apply."""
    if entry.outcome == MISSING or entry.blame is None:
        return [None] * len(ANSWERS)

    def told(name: str, what: str | None) -> str | None:
        when, where = (entry.numbers.get(f"{name}_{unit}") for unit in ("time_s", "x_m"))
        return what and scenery.event({"what": what[:LONGEST_CAUSE], "when": when, "where": where})

    words = {True: "yes", False: "no", None: None}
    return [
        "gave up later" if entry.gave_up else words[entry.planned],
        words[entry.feasible] or entry.verdict,
        words[entry.followed] or ("not known" if entry.predates_followed else None),
        words[entry.succeeded],
        entry.blame.whose,
        entry.blame.why,
        told("verdict", entry.verdict_reason),
        told("departure", entry.departure),
        entry.lift.outcome if entry.lift else None,
        f"{entry.lift.cause[:LONGEST_CAUSE]}, with {entry.lift.asymmetry}" if entry.lift else None,
    ]


def _data(sweep: Sweep, played: Mapping[TrialSummary, Any]) -> dict[str, Any]:
    index = {entry: i for i, entry in enumerate(played)}
    texts: dict[str | None, int] = {}  # each is sent once, since most are shared by many trials
    trials = [
        [
            number,
            level,
            str(entry.seed) if entry.seed >= 2**53 else entry.seed,
            entry.outcome,
            entry.cause[:LONGEST_CAUSE],
            " ".join(entry.failed_checks),
            *(float(f"{entry.numbers[name]:.4g}") if name in entry.numbers else None for name in LISTED_NUMBERS),
            shell_command("", entry.folder),
            index.get(entry),
            *(texts.setdefault(text, len(texts)) for text in _answers(entry)),
        ]
        for number, series in enumerate(sweep.series)
        for level, cell in series.cells.items()
        for entry in cell.entries
    ]
    fields = ["series", "level", "seed", "outcome", "cause", "checks", *LISTED_NUMBERS, "folder", "animation"]
    return {
        "series": [series.label for series in sweep.series],
        "fields": fields,
        "answers": ANSWERS,
        "texts": list(texts),
        "trials": trials,
        "animations": list(played.values()),
        "colours": {name.lower(): value for name, value in vars(palette).items() if name.isupper()},
    }
