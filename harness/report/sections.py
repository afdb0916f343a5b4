"""What the report says, in order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from harness.report import answers, figures, margins, spatial, suite, tables
from harness.report.series import Sweep
from harness.report.tables import Table

FIGURES = (
    "suite",
    "success",
    "success_by_setting",
    "whose_failure",
    "solve_time",
    "solve_stages",
    "motion",
    "outcomes",
    "audit",
)


@dataclass(frozen=True)
class Section:
    name: str  # its anchor, and its figure's file name
    title: str
    text: str
    figure: Figure | None
    tables: Sequence[Table]


def sections(axes: Sequence[Sweep], by_level: Sweep, names: Mapping[str, str]) -> Iterator[Section]:
    """Those that have something to show."""
    return (s for s in _all(axes, by_level, names) if s.figure is not None or any(table.rows for table in s.tables))


def _all(axes: Sequence[Sweep], by_level: Sweep, names: Mapping[str, str]) -> Iterator[Section]:
    main, series = axes[0], by_level.series
    if scored := suite.rows((entry for one in series for entry in one.entries), names):
        yield Section(
            "suite",
            "The suite",
            "On each course, the level at which success falls to half, with a 95% interval. The score is their mean, "
            "where the top level is 100. Times are medians, and each series met different levels. Shipped results are "
            f"for the Mini Cheetah with no perturbation, and {suite.ELSEWHERE} marks their planning times, which are "
            "from another machine. Trials gather where about half fail, so the rates further down are no score.",
            suite.figure(scored),
            [suite.totals(scored), suite.by_course(scored)],
        )
    yield Section(
        "success",
        "Planned, feasible, followed, crossed",
        "Planned: the planner returned a plan, and did not give up later on the way. "
        "Feasible: some torques make the nominal robot follow it, as a witness "
        "shows. Followed: this controller did. Crossed: the robot got to the goal. Each is a share of all trials, "
        "failed and missing ones included, with a Wilson 95% interval. Where some plans are undecided or not "
        "verified, a range stands in its place, from none of them being feasible to all.",
        figures.success(main),
        [answers.rates(main)],
    )
    for sweep in axes[1:]:
        yield Section("success_by_setting", f"Against {sweep.axis}", "The same rates.", figures.success(sweep), [])
    yield Section(
        "lift",
        "In the plane and in 3-D",
        "Each lifted trial was run again on the 3-D robot, with its trunk's mass offset to the left and a push that "
        "way. The two crossed rates are shares of the lifted trials alone: one with no plan is never lifted. Held is "
        "the share of the planar crossings that crossed in 3-D too, and drift is how far from the centre line a 3-D "
        "crossing ended. The second table, if there is one, counts the trials whose outcomes differ.",
        None,
        [spatial.rates(main), spatial.changes(series)],
    )
    yield Section(
        "margins",
        "Margins",
        "The hardest value at which each success still crosses, and still follows its plan, with one thing changed at "
        "a time, as medians and quartiles. The further from nominal, the more it has to spare. "
        "The last two columns count the successes that hold under another model of contact.",
        None,
        [margins.survived(main)],
    )
    if (reasons := answers.reasons(series)).rows:
        yield Section(
            "whose_failure",
            "Whose failure?",
            "A trial has no failure if its plan was followed and the robot crossed. The planner answers for no plan, "
            "an infeasible plan, or one that ends away from the goal. The controller answers for a feasible plan "
            "that it did not follow or did not bring across; under a perturbation, either may be the cause. "
            "The rest is open, and is counted against neither.",
            figures.whose_failure(series),
            [answers.failures(main), reasons],
        )
    yield Section(
        "solve_time",
        "Solve time",
        "Medians and quartiles of wall time, over every trial that was timed, whether or not it found a plan. "
        "A process's first plan may also set up a solver, which a median of several trials leaves out. "
        "Jobs that share the cores stretch each other's wall time, so the table has CPU time too.",
        figures.solve_time(main),
        [tables.solve_times(main)],
    )
    yield Section(
        "solve_stages",
        "Where the solve time goes",
        "The mean with its standard error, split by stage. A mean does include any set-up.",
        figures.solve_stages(main),
        [],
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
