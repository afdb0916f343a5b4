"""A plan in named arrays."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

from harness.core.errors import BadInput
from harness.formats.containers import Container, arrays_in
from harness.formats.rewriting import rewritten
from harness.formats.tables.text import MAX_LINES
from harness.mechanics.arrays import Array
from harness.plans.sources.source import Field, Hints, Source, rises, split_index

WIDEST = 400  # columns of one array; a wider one is no part of a plan
STEPS = ("dt", "timestep", "time_step", "frameduration")
RATES = ("fps", "frame_rate", "framerate", "mocap_framerate", "frequency")
# Arrays that have a row for each time, however few those are, and whose rows are vectors.
TIME_DOWN = ("frames", "qpos", "joint_pos", "dof_pos", "dof_positions", "root_pos")
_BEFORE_JOINTS = re.compile(r"universe|(root|base)(_?joint)?|.*(float|free).*|", re.IGNORECASE)


class ArraySource(Source):
    """Time may run down or across each array. One that is a row short lacks its last row."""

    def __init__(self, path: Path, container: Container, hints: Hints) -> None:
        self.path, self.fields, self._container = path, [], container
        self._arrays = arrays = arrays_in(container.content, path)
        self._columns: list[tuple[str, tuple[int, ...]]] = []  # each field's array, and its index there
        self._series: dict[str, Array] = {}  # the arrays, with time first
        self._time_axes: dict[str, int] = {}  # of those that have the plan's rows, in the file
        self._keep_one_robot(hints.env or 0)
        series = {name: array.squeeze() for name, array in arrays.items() if _is_numeric(array) and array.size > 1}
        if not series:
            raise BadInput(f"{path} holds only single numbers, and a plan needs at least two rows")
        self.struct = _struct(list(series), hints.is_time)
        short = {name: name.removeprefix(self.struct) for name in series}
        vectors = {name: array for name, array in series.items() if array.ndim == 1}
        times = [len(array) for name, array in vectors.items() if hints.is_time(short[name]) or hints.is_time(name)]
        self._axis = -1 if hints.across else 0  # of time, in an array that has the rows' length on both
        self._rows = times[0] if times else _likely_rows({short[name]: array for name, array in series.items()}, hints)
        if self._rows > MAX_LINES:
            raise BadInput(f"{path} has {self._rows} rows, and the limit is {MAX_LINES}")

        lists = {name: array for name, array in arrays.items() if array.dtype.kind in "US" and array.ndim == 1}
        self.labels = {name: [text.strip() for text in array.astype(str)] for name, array in lists.items()}
        joints = {
            name: _without_the_root(texts)
            for name, texts in self.labels.items()
            if re.search("joint|dof", name.lower()) or texts[:1] == ["universe"]
        }
        self.joint_names = next(iter(joints.values()), ())
        used = {*series, *joints}
        for name in series:
            used.add(self._add(name, short[name], joints))

        singles = {name: array for name, array in arrays.items() if array.size == 1}
        self.tags = {_last_part(name): str(array.astype(str).item()) for name, array in singles.items()}
        for name, array in singles.items():
            if _last_part(name) in STEPS + RATES and _is_numeric(array) and not times and 0 < array.item() < np.inf:
                self.step = float(array.item()) ** (1 if _last_part(name) in STEPS else -1)
                used.add(name)
        self.unused = [name for name in arrays if name not in used]
        self.numbered = len(series) == 1
        self.named = list(series) != [""]

    def _keep_one_robot(self, env: int) -> None:
        """A simulator of many robots adds an axis for them, before or after that of time."""
        stacks = [a for name, a in self._arrays.items() if _last_part(name) in TIME_DOWN and a.squeeze().ndim == 3]
        if not stacks or not _is_numeric(stack := stacks[0]):
            return
        # Rows that follow each other differ less than robots do, unless those are copies.
        changes = [np.abs(np.diff(stack, axis=axis)).mean() or np.inf for axis in (0, 1)]
        axis = int(np.argmax(changes))
        self.robots = stack.shape[axis]
        if env >= self.robots:
            raise BadInput(f"{self.path} holds {self.robots} robots, so env must be from 0 to {self.robots - 1}")
        for name, array in self._arrays.items():
            if array.ndim > 1 and array.shape[axis] == self.robots and array.shape[1 - axis] > 1:
                self._arrays[name] = array.take(env, axis)

    def _add(self, name: str, short: str, joints: dict[str, list[str]]) -> str:
        """Returns the name of any list of labels that it used."""
        array = self._arrays[name]
        rows = self._rows if self._rows in array.shape else self._rows - 1
        axes = [axis for axis, size in enumerate(array.shape) if size == rows > 1]
        if axes:
            self._time_axes[name] = axes[self._axis]
        array = np.moveaxis(array, self._time_axes.get(name, int(np.argmax(array.shape))), 0).squeeze()
        if array[0].size > WIDEST:
            self.fields.append(Field(f"{short}[...]", ""))
            self._columns.append((name, ()))
            self._series[name] = np.empty(0)
            return ""
        self._series[name] = array
        source, names = _labels_for(array.shape[1], self.labels, joints) if array.ndim > 1 else ("", {})
        is_table = source not in joints and not re.search("foot|feet|leg|contact|ee_|body|link", source.lower())
        for index in np.ndindex(array.shape[1:]):
            heading = f"{short}[{','.join(map(str, index))}]" if index else short
            if index and index[0] in names:
                label = names[index[0]] + "".join(f"[{i}]" for i in index[1:])
                heading = label if is_table else f"{short}.{label}"
            self.fields.append(Field(heading, short, index) if index else Field(heading, *split_index(heading)))
            self._columns.append((name, index))
        return source

    def _column(self, place: int) -> Array:
        name, index = self._columns[place]
        return np.asarray(self._series[name].T[index[::-1]])

    def read(self, places: Sequence[int], flags: Sequence[bool]) -> Array:
        values = np.full((self._rows, len(places)), np.nan)
        for i, (place, flag) in enumerate(zip(places, flags, strict=True)):
            column, heading = self._column(place), self.fields[place].heading
            if len(column) not in (self._rows, self._rows - 1):
                raise BadInput(f"{self.path}: {heading} has {len(column)} rows, but the plan has {self._rows}")
            values[: len(column), i] = column
            wrong = ~np.isin(column, (0, 1)) & ~np.isnan(column) if flag else np.isinf(column)
            if wrong.any():
                row = int(np.argmax(wrong))
                raise self.problem(row, f"{heading} is {column[row]:g}, not {'0 or 1' if flag else 'a finite number'}")
        return values

    def is_empty(self, place: int) -> bool:
        return bool(len(self._column(place)) and np.isnan(self._column(place)).all())

    def problem(self, row: int, what: str) -> BadInput:
        return BadInput(f"{self.path}, row {row} (counted from 0): {what}")

    def rewritten(self, rows: Array, values: Mapping[int, Array]) -> bytes:
        arrays = dict(self._arrays) if self.robots > 1 else {}
        for name, axis in self._time_axes.items():
            old = np.moveaxis(self._arrays[name], axis, 0)
            new = old[rows if len(old) == self._rows else rows[:-1].clip(max=len(old) - 1)]
            columns = {self._columns[place][1]: v for place, v in values.items() if self._columns[place][0] == name}
            if new.dtype.kind != "f" and any((column % 1).any() for column in columns.values()):
                new = new.astype(float)
            squeezed = new.reshape(len(new), *self._series[name].shape[1:]).copy() if columns else new
            for index, column in columns.items():
                squeezed.T[index[::-1]] = column[: len(new)]
            arrays[name] = np.ascontiguousarray(np.moveaxis(squeezed.reshape(new.shape), 0, axis))
        return rewritten(self._container, arrays)


def _is_numeric(array: np.ndarray) -> bool:
    return array.dtype.kind in "biuf"


def _last_part(name: str) -> str:
    return name.rpartition(".")[2].lower()


def _without_the_root(joints: list[str]) -> list[str]:
    """Pinocchio's list begins with its universe, and both it and MuJoCo's have the free joint."""
    first = next((k for k, name in enumerate(joints) if not _BEFORE_JOINTS.fullmatch(name)), 0)
    return joints[first:]


def _struct(names: list[str], is_time: Callable[[str], bool]) -> str:
    """The outermost that holds the time, or else the one that holds everything."""
    splits = [(name[: (cut := name.rfind(".") + 1)], name[cut:]) for name in names]
    if holders := [outer for outer, inner in splits if is_time(inner)]:
        return min(holders, key=len)
    outer = min((outer for outer, _ in splits), key=len)
    return outer if all(name.startswith(outer) for name in names) else ""


def _likely_rows(series: dict[str, np.ndarray], hints: Hints) -> int:
    """With no array of times to go by. Failing all else, the size that most arrays share, or fall one short of."""
    shapes, matrix = [array.shape for array in series.values()], max(series.values(), key=np.size)
    if hints.across is not None:
        return int(matrix.shape[-1 if hints.across else 0])
    if (place := hints.time_place) is not None and matrix.ndim == 2 and place < min(matrix.shape):
        return int(matrix.shape[rises(matrix[place]) and not rises(matrix[:, place])])
    for name, steps in series.items():  # the length of each step
        if name.lower() in STEPS and steps.ndim == 1:
            return len(steps) + any(len(steps) + 1 in shape for shape in shapes)
    if down := [array for name, array in series.items() if name.lower() in TIME_DOWN and array.shape[-1] < WIDEST / 4]:
        return len(down[0])
    return max(map(max, shapes), key=lambda rows: (sum(rows in shape or rows - 1 in shape for shape in shapes), rows))


def _labels_for(
    width: int, labels: Mapping[str, list[str]], joints: dict[str, list[str]]
) -> tuple[str, dict[int, str]]:
    """The one list of names that fits. Joints may also follow the six or seven coordinates of the base."""
    fitting = {
        name: names
        for name, names in {**labels, **joints}.items()
        if width - len(names) in ((0, 6, 7) if name in joints else (0,))
    }
    if len(fitting) != 1:
        return "", {}
    ((source, names),) = fitting.items()
    return source, dict(enumerate(names, width - len(names)))
