"""A planner's results on the suite, from its trials or as they ship for ours."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from importlib.resources import files
from statistics import median

from harness.results.half_success import Estimate, Trials, half_level, overall
from harness.results.trial_summary import LEVEL, MISSING, Config, TrialSummary, is_suite
from harness.terrains.suite import COURSES, SuiteCourse

SHIPPED = "suite.json"
COURSE = "terrain.course"


@dataclass(frozen=True)
class CourseResult:
    """On one course, or on several together. The times are medians: of the successes, and of all planning."""

    levels: Sequence[int]
    crossed: Sequence[int]  # 1 or 0 for each of `levels`
    crossing_s: float | None
    planning_s: float | None

    @classmethod
    def of(cls, entries: Sequence[TrialSummary]) -> "CourseResult":
        crossings = [entry.numbers.get("crossing_time_s") for entry in entries if entry.succeeded]
        plannings = [entry.numbers.get("solve_time_s") for entry in entries]
        levels, crossed = [dict(entry.config)[LEVEL] for entry in entries], [int(entry.succeeded) for entry in entries]
        return cls(levels, crossed, _median(crossings), _median(plannings))

    @property
    def trials(self) -> Trials:
        return list(zip(self.levels, map(bool, self.crossed), strict=True))

    @property
    def half_level(self) -> Estimate:
        return half_level(self.trials)


@dataclass(frozen=True)
class Score:
    courses: Mapping[str, CourseResult]
    crossing_s: float | None
    planning_s: float | None

    @classmethod
    def of(cls, entries: Sequence[TrialSummary]) -> "Score":
        on = {course: [entry for entry in entries if (COURSE, course) in entry.config] for course in COURSES}
        together = CourseResult.of(entries)
        courses: dict[str, CourseResult] = {course: CourseResult.of(found) for course, found in on.items() if found}
        return cls(courses, together.crossing_s, together.planning_s)

    @property
    def overall(self) -> Estimate | None:
        """None unless every course was run."""
        return overall([one.trials for one in self.courses.values()]) if len(self.courses) == len(COURSES) else None


def scores(entries: Iterable[TrialSummary]) -> dict[Config, Score]:
    """For each config among the suite's trials, whatever their course and level. Missing trials have no level yet."""
    groups: dict[Config, list[TrialSummary]] = {}
    for entry in entries:
        if is_suite(entry.config) and entry.outcome != MISSING and dict(entry.config)[LEVEL] is not None:
            groups.setdefault(tuple(pair for pair in entry.config if pair[0] not in (LEVEL, COURSE)), []).append(entry)
    return {config: Score.of(sorted(group, key=lambda entry: entry.seed)) for config, group in groups.items()}


def shipped() -> dict[str, Score]:
    """Ours, on the Mini Cheetah with no perturbation, and the best first."""
    stored = json.loads((files("harness.results") / SHIPPED).read_bytes())["scores"]
    return {
        name: Score(**score | {"courses": {course: CourseResult(**one) for course, one in score["courses"].items()}})
        for name, score in stored.items()
    }


def to_json(named: Mapping[str, Score]) -> str:
    """The file that `shipped` reads, with a line for each planner."""
    lines = [f"{json.dumps(name)}:{json.dumps(asdict(score), separators=(',', ':'))}" for name, score in named.items()]
    return f'{{"version":{SuiteCourse.version},"scores":{{\n' + ",\n".join(lines) + "\n}}\n"


def describe(estimate: Estimate | None, decimals: int = 1) -> str:
    return "-" if estimate is None else "{:.{n}f} [{:.{n}f}, {:.{n}f}]".format(*estimate, n=decimals)


def describe_time(seconds: float | None) -> str:
    return "-" if seconds is None else f"{seconds:.{1 + (seconds < 1)}f}"


def _median(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return round(median(known), 3) if known else None
