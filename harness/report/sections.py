"""What the report says, in order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from harness.report import figures, tables
from harness.report.series import Sweep
from harness.report.tables import Table

FIGURES = ("success", "success_by_setting", "solve_time", "motion", "outcomes", "audit")


@dataclass(frozen=True)
class Section:
    name: str  # its anchor, and its figure's file name
    title: str
    text: str
    figure: Figure | None
    tables: Sequence[Table]


def sections(axes: Sequence[Sweep], by_level: Sweep) -> Iterator[Section]:
    """Those that have something to show."""
    return (s for s in _all(axes, by_level) if s.figure is not None or any(table.rows for table in s.tables))


def _all(axes: Sequence[Sweep], by_level: Sweep) -> Iterator[Section]:
    main, series = axes[0], by_level.series
    yield Section(
        "success",
        "Planned against executed",
        "Planned: the planner returned a plan. Executed: the robot then succeeded in MuJoCo. Both are shares of all "
        "trials, failed and missing ones included, with Wilson 95% intervals.",
        figures.success(main),
        [tables.rates(main)],
    )
    for sweep in axes[1:]:
        yield Section("success_by_setting", f"Against {sweep.axis}", "The same rates.", figures.success(sweep), [])
    yield Section(
        "solve_time",
        "Solve time",
        "Bars are mean wall time with its standard error, split by stage, over every trial that was timed, "
        "whether or not it found a plan. Lines are the rates above. Each panel has its own time scale.",
        figures.solve_time(main),
        [tables.solve_times(main)],
    )
    if any(entry.executed for one in series for entry in one.entries):
        yield Section(
            "motion",
            "Tracking, speed and effort",
            "Medians and quartiles. The centre-of-mass error covers every executed plan, up to any fall. Crossing "
            "time and cost of transport cover successes only, so a series that often fails is judged on easy courses.",
            figures.motion(main),
            [tables.motion(main)],
        )
    if (causes := tables.causes(series)).rows:
        yield Section(
            "outcomes",
            "Causes of failure",
            "A violation is an audit check that the plan broke before the robot fell or stalled.",
            figures.outcomes(series),
            [causes],
        )
    yield Section(
        "paired",
        "Paired comparison",
        "Trials are paired on the same robot, terrain, task, perturbation and seed; a pair with a missing trial is "
        "left out. p is from McNemar's exact test, two-sided, and is not corrected for multiple comparisons. "
        "Over several levels each seed casts one vote, for the series that won more of its levels.",
        None,
        tables.paired(series),
    )
    yield Section(
        "audit",
        "Does the audit predict falls?",
        "Among plans that were executed, all levels together. A plan is flagged if any check failed. Harder levels "
        "bring both more flags and more falls, so this measures prediction, not cause.",
        figures.audit(series),
        tables.audit(series),
    )
    yield Section(
        "rehearsal",
        "Does rehearsal predict success?",
        "The planner's own pass rate beside what happened, for trials that report one. The Brier score is the mean "
        "squared difference: 0 is perfect, and always saying 50% gives 0.25.",
        None,
        [tables.rehearsal(main)],
    )
