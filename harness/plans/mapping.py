"""`--columns` and `planner.columns`: the user's own word on which column holds what."""

import difflib
import json
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from harness._shell import shell_command
from harness.core.errors import BadInput
from harness.formats.tables.cells import FLAGS
from harness.formats.tables.text import read_text
from harness.formats.tables.units import UNITS, Kind, is_unit, squeeze, unit_name
from harness.plans import conventions
from harness.plans.conventions import NOTHING
from harness.plans.headings import UNORDERED, Vocabulary
from harness.plans.sources.source import Source

PLANNER_OPTION, VERIFY_OPTION = "planner.columns", "--columns"
_RANGE = re.compile(r"(\d+):(\d+)")
_ITEM = re.compile(r"(?P<sign>-?)\s*(?P<name>.*?)\s*(?:\((?P<unit>[^()]*)\))?")
_SLICE = re.compile(r"(?P<array>.*?)\[(?P<parts>[\d:, ]+)\]")
_UNIT_KINDS: tuple[Kind, ...] = ("time", "length", "angle", "force")


class Pick(NamedTuple):
    """Where a quantity is in a source."""

    place: int
    unit: str = ""
    sign: float = 1.0


class Excerpt(NamedTuple):
    """The part of a file that is to be read."""

    env: int | None
    episode: int | None
    span: tuple[float, float] | None  # s from the first row


@dataclass(frozen=True)
class ColumnMapping:
    content: dict[str, Any]  # all of it, as it was given
    entries: dict[str, Any]
    units: dict[Kind, str]  # of the columns whose headings give none
    step: float | None  # between rows, for a file with no time
    across: bool | None  # whether time runs across, if that is stated
    conventions: dict[str, Any]  # None says that a file is right as it stands
    excerpt: Excerpt
    uses_bodies: bool  # to check the joints by
    option: str  # how the user gives all this: `PLANNER_OPTION` or `VERIFY_OPTION`
    file: Path | None  # if it came in one

    def how_to_state(self, settings: Mapping[str, Any]) -> str:
        """What to do to add these entries, as the end of a sentence. A key may be a path, as `units.time` is."""
        if self.option == PLANNER_OPTION and self.file is None:
            words = (f"{self.option}.{key}={value}".replace(" ", "") for key, value in settings.items())
            return shell_command("set", *words)
        content = {} if self.file else dict(self.content)
        for path, value in settings.items():
            key, _, inner = path.partition(".")
            content[key] = {**content.get(key, self.content.get(key, {})), inner: value} if inner else value
        if self.file:
            return f"put {' and '.join(f'`{key}: {_as_yaml(value)}`' for key, value in content.items())} in {self.file}"
        return shell_command(f"give {self.option}", _as_yaml(content))

    @property
    def time_place(self) -> int | None:
        place = str(self.entries.get("t", self.entries.get("time")))
        return int(_parts(place)[1]) if _parts(place)[1].isdecimal() else None

    def mentions(self, heading: str) -> bool:
        return bool(squeeze(heading)) and squeeze(heading) in {_bare(item) for item in _leaves(self.entries)}

    def is_time(self, heading: str) -> bool:
        return any(key in ("t", "time") and _bare(item) == squeeze(heading) for key, item in self.entries.items())

    def picks(self, source: Source, vocabulary: Vocabulary) -> dict[str, Pick | None]:
        """None stands for a quantity that is not to be read."""
        picks: dict[str, Pick | None] = {}
        for key, entry in self.entries.items():
            width = len(vocabulary.vectors.get(key, ())) or (3 if vocabulary.vector(key, 3) else key.count(",") + 1)
            found: list[Pick | None] = [None] * width
            if entry not in NOTHING:
                found = [pick for item in _leaves(entry) for pick in _find(source, key, item, self.option)]
            for (name, unit), pick in zip(_names(key, len(found), vocabulary, self.option), found, strict=True):
                if name in picks:
                    raise BadInput(f"{self.option} gives {name} twice")
                if name is not None:
                    picks[name] = pick and pick._replace(unit=pick.unit or unit)
        return picks


def load_mapping(given: object, option: str) -> ColumnMapping:
    """From a mapping or a list of the columns' names in order: itself, as YAML in brackets, or in a YAML file."""
    content, file = {} if given is None else given, None
    if isinstance(given, str | PathLike):
        file = None if str(given).startswith(("{", "[")) and not os.path.isfile(given) else Path(given)
        content = _parse_yaml(read_text(file) if file else str(given), file or option)
    if isinstance(content, list | tuple):
        names = [None if name in NOTHING else str(name) for name in content]
        if twice := [name for name in names if name and names.count(name) > 1]:
            raise BadInput(f"{option} gives {twice[0]} twice")
        content = {name: place for place, name in enumerate(names) if name}
    if not isinstance(content, Mapping):
        raise BadInput(f"{option} must be a mapping, a list of names, or a YAML file of one, not {content!r:.60}")
    entries = {str(key): value for key, value in content.items()}
    as_given, units = dict(entries), entries.pop("units", {})
    if not isinstance(units, Mapping) or any(kind not in _UNIT_KINDS for kind in units):
        raise BadInput(f"{option}: units takes {', '.join(_UNIT_KINDS)}, as in {{time: ms}}, not {units!r}")
    units = {kind: unit_name(str(unit)) for kind, unit in units.items()}
    for kind, unit in units.items():
        if unit not in UNITS[kind]:
            raise BadInput(f"{option}: units.{kind} must be one of {', '.join(UNITS[kind])}, not {unit!r}")
    for rate, kind in (("speed", "length"), ("angular speed", "angle")):
        units |= {rate: f"{units[kind]}/s"} if kind in units else {}
    step, excerpt = _step(entries, option), _excerpt(entries, option)
    uses_bodies = "bodies" not in entries
    if entries.pop("bodies", None) not in NOTHING:
        raise BadInput(f"{option}: bodies can only be null, which leaves a file's own feet and bodies out")
    if (across := entries.pop("time_across", None)) is not None and str(across).upper() not in FLAGS:
        raise BadInput(f"{option}: time_across must be true or false, not {across!r}")
    across = None if across is None else bool(FLAGS[str(across).upper()])
    stated = conventions.checked_conventions({k: entries.pop(k) for k in conventions.KEYS if k in entries}, option)
    return ColumnMapping(as_given, entries, units, step, across, stated, excerpt, uses_bodies, option, file)


def _step(entries: dict[str, Any], option: str) -> float | None:
    """Takes `dt` or `fps` out of the entries."""
    given = {key: value for key in ("dt", "fps") if (value := entries.pop(key, None)) is not None}
    if len(given) > 1:
        raise BadInput(f"{option} gives both dt and fps, which say the same")
    for key, value in given.items():
        if not conventions.number_in(value) > 0:
            raise BadInput(f"{option}: {key} must be a number above 0, not {value!r:.60}")
        return float(value) if key == "dt" else 1 / float(value)
    return None


def _excerpt(entries: dict[str, Any], option: str) -> Excerpt:
    """Takes its entries out."""
    env, episode, span = (entries.pop(key, None) for key in Excerpt._fields)
    for key, value in (("env", env), ("episode", episode)):
        if value is not None and not str(value).isdecimal():
            raise BadInput(f"{option}: {key} must be a whole number from 0, not {value!r:.60}")
    if span is not None:
        ends = [conventions.number_in(end) for end in span] if isinstance(span, list | tuple) else [math.nan]
        if len(ends) != 2 or not 0 <= ends[0] < ends[1]:
            raise BadInput(
                f"{option}: span takes two rising times from the first row, as in [0, 2.5], not {span!r:.60}"
            )
        span = ends[0], ends[1]
    return Excerpt(None if env is None else int(env), None if episode is None else int(episode), span)


def _as_yaml(value: Any) -> str:
    """On one line, and with quotes only where they are needed."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_as_yaml(key)}: {_as_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_as_yaml, value)) + "]"
    text = "null" if value is None else str(value)
    return text if re.fullmatch(r"-?[\w./+]([\w./+() -]|:\w)*", text) else json.dumps(text, ensure_ascii=False)


def _parse_yaml(text: str, path: Path | str) -> Any:
    """Every value stays text, since YAML would take a heading such as `no` or `1:4` for something else."""

    def plain(node: Any) -> Any:
        if isinstance(node, yaml.MappingNode):
            keys = [str(plain(key)) for key, _ in node.value]
            if twice := [key for key in keys if keys.count(key) > 1]:
                raise BadInput(f"{path} gives {twice[0]} twice")
            return {key: plain(value) for key, (_, value) in zip(keys, node.value, strict=True)}
        return [plain(item) for item in node.value] if isinstance(node, yaml.SequenceNode) else node and node.value

    try:
        return plain(yaml.compose(text, yaml.BaseLoader))
    except (yaml.YAMLError, RecursionError) as error:
        raise BadInput(f"{path} is not YAML: {' '.join(str(error).split())}") from None


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _leaves(item)
    else:
        yield value


def _parts(item: object) -> tuple[float, str, str]:
    """Sign, heading and unit."""
    found = _ITEM.fullmatch(" ".join(str(item).split()))
    assert found is not None
    sign, unit = -1.0 if found["sign"] else 1.0, found["unit"] or ""
    return (sign, found["name"], unit_name(unit)) if is_unit(unit) else (sign, found[0].lstrip("- "), "")


def _bare(item: object) -> str:
    return squeeze(_parts(item)[1])


def _find(source: Source, key: str, item: object, option: str) -> list[Pick]:
    sign, name, unit = _parts(item)
    fields = source.fields
    if (span := _RANGE.fullmatch(name)) or name.isdecimal():
        first, stop = (int(span[1]), int(span[2])) if span else (int(name), int(name) + 1)
        if not source.numbered:
            raise BadInput(f"{option}: {source.path} has several arrays, so give {key} as name[{name}]")
        if not first < stop <= len(fields):
            raise BadInput(
                f"{option} has {key} in column {name}, but those of {source.path} are 0 to {len(fields) - 1}"
            )
        places = list(range(first, stop))
    else:
        places = _places(source, name.removeprefix(source.struct))
    if not places:
        headings = list(dict.fromkeys(field.array or field.heading for field in fields))
        close = "".join(f" Did you mean {heading}?" for heading in difflib.get_close_matches(name, headings, 1))
        has = f"It has {', '.join(headings[:60])}" if source.named else "It has no header, so give numbers from 0"
        raise BadInput(f"{option} has {key} in {name}, which is not in {source.path}.{close} {has}")
    return [Pick(place, unit or fields[place].unit or _parts(fields[place].heading)[2], sign) for place in places]


def _places(source: Source, name: str) -> list[int]:
    """A heading, a whole array, or part of one as Python would index it."""
    fields = list(enumerate(source.fields))
    if found := [i for i, field in fields if name in (field.heading, _parts(field.heading)[1])]:
        return found
    sliced = _SLICE.fullmatch(name)
    array, parts = (sliced["array"], sliced["parts"].replace(" ", "").split(",")) if sliced else (name, [])

    def within(index: int, part: str) -> bool:
        first, colon, last = part.partition(":")
        return int(first or 0) <= index < (int(last.strip(":") or index + 1) if colon else int(first or 0) + 1)

    return [
        i
        for i, field in fields
        if field.array == array and len(parts) <= len(field.index) and all(map(within, field.index, parts))
    ]


def _names(key: str, width: int, vocabulary: Vocabulary, option: str) -> Sequence[tuple[str | None, str]]:
    """A key is one quantity, one vector, or several quantities with commas between."""
    if key in vocabulary.vectors:
        if width != len(names := vocabulary.vectors[key]):
            raise BadInput(f"{option}: {key} takes {len(names)} columns for {vocabulary.robot}, not {width}")
        return [(name, "") for name in names]
    parts = [part.strip() for part in key.split(",")]
    meanings = [meaning for part in parts if (meaning := vocabulary.scalar(part))]
    if not len(meanings) == len(parts) == width:
        meanings = vocabulary.vector(key, width) or []
    if meanings and meanings[0].name == UNORDERED[0]:
        raise BadInput(f"{option}: say which order {key} is in, as quat_xyzw or quat_wxyz")
    if meanings:
        return [meaning[:2] for meaning in meanings]
    unknown = [part for part in parts if not vocabulary.scalar(part)]
    if not unknown or any(vocabulary.vector(key, size) for size in (3, 4)):
        raise BadInput(f"{option}: {key} cannot be in {width} {'columns' if width > 1 else 'column'}")
    known = ["t", "com", "com_v", "base", "rpy", "quat_xyzw", "quat_wxyz"]
    if feet := conventions.short_names(vocabulary.spatial_feet):
        known += [*feet, f"{feet[0]}_f", f"{feet[0]}_contact", *vocabulary.knees[:1], *vocabulary.vectors]
    if vocabulary.may_be_planar:
        known += list(vocabulary.planar)[1:]
    settings = "units", "dt", "fps", "time_across", *Excerpt._fields, "bodies", *conventions.KEYS
    raise BadInput(
        f"{option}: {unknown[0]} is no quantity of a plan for this robot. It takes {', '.join(known)} and their like, "
        f"and the settings {', '.join(settings)}"
    )
