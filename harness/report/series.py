"""Groups trials so that no two configs are ever pooled, and names each group by what sets it apart."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any, ClassVar, NamedTuple

from harness.core.errors import BadInput
from harness.results.trial_summary import LEVEL, NOT_VERIFIED, SOURCE, Config, TrialSummary, is_number

GROUPS = ("planner", "controller", "robot", "terrain", "perturb")
FILE = "file"  # the name in a config of any part that is read from its `path`


class Share(NamedTuple):
    """Of `total` trials, `yes` have the answer yes and `unknown` have no answer yet."""

    yes: int
    total: int
    unknown: int = 0
    untouched: bool = False  # the question has been put for none of them

    def range_text(self) -> str:
        """From none of the unknown to all of them, rounded outwards."""
        low, high = 100 * self.yes // self.total, -(-100 * (self.yes + self.unknown) // self.total)
        return f"{low} to {high}%: {self.yes}/{self.total}, {self.unknown} open"


@dataclass(frozen=True, eq=False)
class Cell:
    """The trials of one config."""

    QUESTIONS: ClassVar = ("planned", "feasible", "followed", "crossed")

    config: Config
    entries: list[TrialSummary]

    @property
    def level(self) -> Any:
        return dict(self.config).get(LEVEL)

    @property
    def has_planner(self) -> bool:
        return dict(self.config).get("planner.name") != "none" and all(e.planned is not None for e in self.entries)

    def count(self, test: Callable[[TrialSummary], object]) -> tuple[int, int]:
        """How many trials pass `test`, and out of how many, missing ones included."""
        return sum(bool(test(entry)) for entry in self.entries), len(self.entries)

    def planned(self) -> tuple[int, int] | None:
        return self.count(lambda entry: entry.planned) if self.has_planner else None

    def succeeded(self) -> tuple[int, int]:
        return self.count(lambda entry: entry.succeeded)

    def answers(self) -> dict[str, Share]:
        """For each of `QUESTIONS` that applies."""
        crossed = {"crossed": Share(*self.succeeded())}
        if (planned := self.planned()) is None:
            return crossed
        plans = [entry for entry in self.entries if entry.has_plan]
        unverified = bool(plans) and all(entry.verdict == NOT_VERIFIED for entry in plans)
        feasible = Share(*self.count(lambda e: e.feasible), sum(e.feasible is None for e in plans), unverified)
        unknown = sum(entry.predates_followed and entry.followed is None for entry in plans)
        none_known = unknown > 0 and all(entry.followed is None for entry in plans)
        followed = Share(*self.count(lambda entry: entry.followed), unknown, none_known)
        return {"planned": Share(*planned), "feasible": feasible, "followed": followed} | crossed

    def values(self, name: str, successes: bool = False) -> list[float]:
        return [e.numbers[name] for e in self.entries if name in e.numbers and (e.succeeded or not successes)]


@dataclass(frozen=True, eq=False)
class Series:
    """Cells that share `config`, by the value of the one thing in which they differ."""

    label: str
    config: Config
    cells: dict[Any, Cell]
    alias: str = ""  # its label with "file" for the name of each file, by which it may be renamed too

    @property
    def entries(self) -> list[TrialSummary]:
        return [entry for cell in self.cells.values() for entry in cell.entries]


@dataclass(frozen=True, eq=False)
class Sweep:
    """Every cell, arranged along one axis."""

    axis: str
    series: list[Series]

    @property
    def positions(self) -> list[Any]:
        return sorted({x for series in self.series for x in series.cells}, key=_order)


def make_cells(entries: Iterable[TrialSummary]) -> list[Cell]:
    groups = defaultdict(list)
    for entry in entries:
        groups[entry.config].append(entry)
    cells = [Cell(config, sorted(group, key=lambda entry: entry.seed)) for config, group in groups.items()]
    return sorted(cells, key=lambda cell: [(key, _order(value)) for key, value in sorted(cell.config, key=_rank)])


def by_setting(cells: Sequence[Cell], key: str = LEVEL) -> Sweep:
    return _arranged(cells, "level" if key == LEVEL else key, key.__eq__, [dict(c.config).get(key) for c in cells])


def sweeps(cells: Sequence[Cell]) -> list[Sweep]:
    """What to plot against, the main axis first: the level, the one swept number, or failing those the terrain."""
    varied = _varied([cell.config for cell in cells])
    values = {key: {dict(cell.config).get(key) for cell in cells} for key in set().union(*varied)}
    numeric = [key for key, seen in values.items() if key != LEVEL and sum(map(is_number, seen)) > 1]
    keys = [LEVEL] if LEVEL in values else []
    if len(numeric) == 1:
        keys += numeric
    if keys:
        return [by_setting(cells, key) for key in keys]
    terrains = labels([only(cell.config, "terrain") for cell in cells], always="terrain.name")
    if len(set(terrains)) > 1:
        return [_arranged(cells, "terrain", lambda key: _group(key) == "terrain", terrains)]
    return [by_setting(cells)]


def renamed(axes: Sequence[Sweep], names: Mapping[str, str], others: Sequence[str] = ()) -> list[Sweep]:
    """With the user's names in place of these labels. The report has `others` too."""
    known = list(dict.fromkeys([*others, *(series.label for sweep in axes for series in sweep.series)]))
    aliases = {series.alias for sweep in axes for series in sweep.series}
    if unknown := [label for label in names if label not in known and label not in aliases]:
        raise BadInput(f"no series is called {unknown[0]!r}. They are: {'; '.join(known)}")

    def name(series: Series) -> Series:
        return replace(series, label=names.get(series.label, names.get(series.alias, series.label)))

    named = [Sweep(sweep.axis, [name(series) for series in sweep.series]) for sweep in axes]
    if not all(names.values()) or any(len({one.label for one in s.series}) < len(s.series) for s in named):
        raise BadInput("each series needs a name of its own")
    return named


def only(config: Config, *groups: str) -> Config:
    return tuple(pair for pair in config if _group(pair[0]) in groups)


def part_name(config: Config, group: str) -> str:
    """The name of the robot, planner or other part. One that was read from a file is called after it."""
    settings = dict(config)
    name, path = settings.get(f"{group}.name"), settings.get(f"{group}.path")
    return PurePath(path).name if name == FILE and isinstance(path, str) else text_of(name)


def labels(configs: Sequence[Config], always: str = "planner.name", name_files: bool = True) -> list[str]:
    """A name for each config. Different configs get different names."""
    distinct = list(dict.fromkeys(configs))
    paths = {value for config in distinct for key, value in config if key.endswith(".path") and isinstance(value, str)}
    short = {path: PurePath(path).name for path in paths}
    short = short if len(set(short.values())) == len(paths) else {}
    names: dict[Config, str] = {}
    for config, varied in zip(distinct, _varied(distinct), strict=True):
        planless = always == "planner.name" and dict(config).get(always) == "none"
        telling = varied | ({always, "controller.name"} if planless else {always})
        shown = [(key, value) for key, value in sorted(config, key=_rank) if key in telling]
        shown = _with_files_named(shown, config) if name_files else shown
        parts = [_phrase(key, short.get(value, value), always) for key, value in shown if _telling(key, varied)]
        if planless:
            parts[0] = "no planner"
        name = label = ", ".join(parts).replace(", + ", " + ") or "all"
        copies = 1
        while label in names.values():
            label = f"{name} ({(copies := copies + 1)})"
        names[config] = label
    return [names[config] for config in configs]


def text_of(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(text_of, value))}]"
    if isinstance(value, float):
        return f"{value:.12g}"
    return str(value).lower() if isinstance(value, bool | None) else str(value)


def _arranged(cells: Sequence[Cell], axis: str, on_axis: Callable[[str], bool], positions: Sequence[Any]) -> Sweep:
    groups: dict[Config, dict[Any, Cell]] = defaultdict(dict)
    for x, cell in zip(positions, cells, strict=True):
        groups[tuple(pair for pair in cell.config if not on_axis(pair[0]))][x] = cell
    named = zip(labels(list(groups)), labels(list(groups), name_files=False), groups.items(), strict=True)
    return Sweep(
        axis, [Series(name, key, {x: at[x] for x in sorted(at, key=_order)}, alias) for name, alias, (key, at) in named]
    )


def _with_files_named(shown: list[tuple[str, Any]], config: Config) -> list[tuple[str, Any]]:
    """Each path in place of the name `FILE`, and not a second time."""
    pairs, settings = dict(shown), dict(config)
    for group in GROUPS:
        if pairs.get(f"{group}.name") == FILE and f"{group}.path" in settings:
            pairs[f"{group}.name"] = settings[f"{group}.path"]
            pairs.pop(f"{group}.path", None)
    return list(pairs.items())


def _varied(configs: Sequence[Config]) -> list[set[str]]:
    """For each config, the group names that vary, and the settings that vary among the options of the same name."""
    flats = [dict(config) for config in configs]

    def owner(flat: dict[str, Any], key: str) -> Any:
        name = f"{_group(key)}.name"
        return None if key == name else flat.get(name)

    seen = defaultdict(set)
    for key in set().union(*flats):
        for flat in flats:
            seen[key, owner(flat, key)].add(flat.get(key))
    return [{key for key in flat if len(seen[key, owner(flat, key)]) > 1} for flat in flats]


def _telling(key: str, varied: set[str]) -> bool:
    """A digest is worth showing only if the name of its file or class does not already differ."""
    if key.endswith(SOURCE):
        return not any(_group(other) == _group(key) and other.endswith((".path", "._target_")) for other in varied)
    file = key.replace(".sha256", ".path").removesuffix("_sha256")
    return file == key or file not in varied


def _phrase(key: str, value: Any, always: str) -> str:
    text = text_of(value)[: 8 if key.endswith("sha256") else None]
    if key in (always, "robot.name", "terrain.name"):
        return text
    if key in ("controller.name", LEVEL):
        return f"level {text}" if key == LEVEL else f"+ {text}"
    return f"{key.removesuffix('.name')}={text}"


def _group(key: str) -> str:
    return key.partition(".")[0]


def _rank(pair: tuple[str, Any]) -> tuple[bool, int, str]:
    """The groups' names first, and then their settings."""
    group = _group(key := pair[0])
    return key != f"{group}.name" or group == "perturb", GROUPS.index(group) if group in GROUPS else len(GROUPS), key


def _order(value: Any) -> tuple[int, float, str]:
    return (0, value, "") if is_number(value) else (1, 0.0, text_of(value))
