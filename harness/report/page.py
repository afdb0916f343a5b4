"""The HTML page. It holds its own pictures, data, style and scripts, and is forbidden to fetch anything."""

import base64
import json
from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from harness.pages.shared import SHARED, asset
from harness.report import commands, overview, tables
from harness.report.charts import MOST_SERIES
from harness.report.commands import Command
from harness.report.sections import Section
from harness.report.series import Sweep
from harness.report.tables import NONE, Rate, Table
from harness.report.trial_data import trial_data
from harness.results.collection import Collection
from harness.results.followed_from_files import MOST_BY_DEFAULT
from harness.results.statistics import wilson
from harness.results.trial_summary import NOT_VERIFIED, TrialSummary

MARK = b'<meta name="generator" content="harness.report">'
SCRIPTS = ("common.js", "picture.js", "player.js", "details.js", "search.js", "trials.js")


def page(
    found: Collection,
    sweep: Sweep,
    parts: Mapping[str, tuple[str, str]],
    played: Mapping[TrialSummary, Any],
    again: Command,
) -> bytes:
    """`parts` has each section's title and HTML, and `played` each animated trial's frames. `again` builds the page."""
    assets = files("harness.report") / "assets"
    entries = [entry for series in sweep.series for entry in series.entries]
    versions = list(dict.fromkeys(entry.versions for entry in entries if entry.versions))
    failures, setup = sum(entry.failed for entry in played), overview.setup(sweep)
    html = Template((assets / "page.html").read_text("utf-8")).substitute(
        mark=MARK.decode(),
        style=asset("page.css"),
        script="\n".join(asset(name) if name in SHARED else (assets / name).read_text("utf-8") for name in SCRIPTS),
        folders=escape(", ".join(str(folder.absolute()) for folder in found.folders)),
        tally=escape(f"{found.tally()}, in {len(sweep.series)} series"),
        setup="".join(f"<div><dt>{part}</dt><dd>{escape(names)}</dd></div>" for part, names in setup.items()),
        ranking=_ranking(sweep, parts),
        links="".join(f'<a href="#{name}">{escape(title)}</a>' for name, (title, _) in parts.items()),
        warnings=_warnings(found, sweep, len(versions), again),
        sections="\n".join(html for name, (_, html) in parts.items() if name != "suite"),
        sample=f"{len(played):,} of {len(entries):,} trials can be played here ({failures:,} of them failures)",
        settings=_table(tables.settings(sweep.series)),
        versions="<br>".join(map(escape, versions)),
        # With no "<" in it, no text can end the script element that holds the data.
        data=json.dumps(trial_data(sweep, played, again), separators=(",", ":"), allow_nan=False).replace(
            "<", "\\u003c"
        ),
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


def _ranking(sweep: Sweep, parts: Mapping[str, tuple[str, str]]) -> str:
    """The suite's trials gather where about half fail, so their rates rank nothing. Its scores do."""
    if "suite" in parts:
        return parts["suite"][1]
    table, note = _table(overview.ranking(sweep)), escape(overview.ranking_note(sweep))
    return f'<section id="ranking"><h2>Ranking</h2>{table}<p><small>{note}</small></p></section>'


def _command(command: Command) -> str:
    return f'<div class="command"><span>{command.label}</span><code>{escape(command.program)}</code></div>'


def _next_steps(found: Collection, again: Command) -> list[str]:
    """What is still open, with the command for each folder that has any of it."""
    notes = []

    def offer(text: str, command: Command, entries: Sequence[TrialSummary]) -> None:
        folders = [root for root in found.folders if any(entry.folder.is_relative_to(root) for entry in entries)]
        notes.append(f"<p>{text}</p>" + "".join(_command(command.on(folder)) for folder in folders))

    if unverified := [entry for entry in found.entries if entry.verdict == NOT_VERIFIED]:
        text = f"Plans not verified: {len(unverified):,}. They count as neither feasible nor infeasible."
        offer(text, Command("Verify them", commands.VERIFY), unverified)
    if undecided := [entry for entry in found.entries if entry.verdict == "undecided"]:
        text = f"Plans undecided: {len(undecided):,}. The search found no witness, and nothing refutes them."
        offer(text, commands.search_harder(undecided), [entry for entry in undecided if not entry.doubted])
    unlifted = [entry for entry in found.entries if entry.simulated and not entry.lift]
    if unlifted and any(entry.lift for entry in found.entries):
        text = f"Trials not lifted: {len(unlifted):,}. The 3-D rates leave them out."
        offer(text, Command("Run them in 3-D", commands.LIFT), unlifted)
    if left := commands.left_for_mpc(found.entries):
        text = f"Plans that qp did not follow, and that nothing refutes: {len(left):,}. Each one's row has a command"
        notes.append(f"<p>{text} that tries mpc.</p>")
        if jobs := "".join(map(_command, commands.try_mpc_on_jobs(left, found.entries))):
            notes.append(f"<details><summary>The commands for whole jobs</summary>{jobs}</details>")
    return [*notes, _command(again)] if notes else []


def _warnings(found: Collection, sweep: Sweep, environments: int, again: Command) -> str:
    notes = _next_steps(found, again)
    if any(entry.outcome == "missing" for entry in found.entries):
        notes.append("<p>Some trials are missing or unreadable. They count as failures, so rates may yet rise.</p>")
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
        notes.append(f"<details{' open' if len(problems) <= 10 else ''}>{summary}<ul>{items}</ul></details>")
    return f'<aside id="warnings">{"".join(notes)}</aside>' if notes else ""


def _table(table: Table) -> str:
    def row(tag: str, cells: Sequence[str | Rate], repeated: bool = False) -> str:
        texts = ["" if repeated and i == 0 else _cell(cell) for i, cell in enumerate(cells)]
        kinds = ["name" if i < table.names else "number" for i in range(len(cells))]
        for i in range(table.names if table.names <= 2 else 1):  # further names are sentences, which need the room
            kinds[i] += " pinned"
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
