"""Logs in which not every value is new in every row: topics on rows of their own, and values that are held."""

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.splines import hermite, monotone_slopes
from harness.plans.headings import EULER, QUATERNION, joint_key
from harness.plans.listing import listed
from harness.plans.reading import Reading

LONGEST_GAP = 0.25  # s that is read through
SPARSE = 0.25  # the share of rows that must lack a value, for that to be the file's habit and not a fault
LEAST_STEP = 5e-4  # m or rad. A value that moves by less after a wait may only have been rounded
STEADY = 1.5  # the most that the mean speed through a held stretch differs from the speed before it, as a factor
SMOOTH_START = 3  # times its change to the next row, that a rate may have in the second row if the first is zero


def merge_sparse_rows(reading: Reading) -> None:
    """Where each row holds one topic, as PlotJuggler's do, all are brought to the times of the largest."""
    time, kinds = reading.columns["t"], reading.vocabulary.kinds
    names = [name for name in reading.columns if name != "t"]
    poses = [name for name in names if kinds[name] in ("length", "angle", None)]
    has = {name: ~np.isnan(reading.columns[name]) for name in names}
    if np.mean([has[name] for name in poses], axis=1).min() > 1 - SPARSE or (np.diff(time) < 0).any():
        return
    known = {name: _last_at_each_time(time, has[name]) for name in names}
    names = [name for name in names if len(known[name]) > 2 and np.diff(time[known[name]]).max() <= LONGEST_GAP]
    if not set(poses) <= set(names):
        return
    commonest = max(poses, key=lambda name: sum(np.array_equal(has[name], has[other]) for other in poses))
    first, last = max(time[known[name][0]] for name in poses), min(time[known[name][-1]] for name in poses)
    rows = known[commonest][(time[known[commonest]] >= first) & (time[known[commonest]] <= last)]
    if len(rows) < 2:
        return
    reading.columns |= {name: _through(reading, name, known[name]) for name in names if not has[name][rows].all()}
    reading.keep(rows)
    reading.notes.append(
        f"its rows hold different columns, so all are brought to the times of {reading.heading(commonest)}"
    )


def read_through_held_values(reading: Reading) -> None:
    """A sensor that is slower than the log repeats its last value. Only the rows where it changes are believed."""
    places = [f"{stem}_{axis}" for stem in ("base", "com") for axis in "xyz"]
    for group in (places, [*QUATERNION, *EULER], list(map(joint_key, reading.vocabulary.joints))):
        if not (names := [name for name in group if name in reading.columns]):
            continue
        time, values = reading.columns["t"], np.column_stack([reading.columns[name] for name in names])
        fresh = _fresh_rows(time, values)
        if len(fresh) == len(time):
            continue
        reading.columns |= {name: _through(reading, name, fresh) for name in names}
        reading.keep(slice(fresh[-1] + 1))
        reading.notes.append(
            f"{listed([reading.heading(name) for name in names])} are held for up to {np.diff(fresh).max()} rows at a "
            f"time from t = {time[fresh[np.argmax(np.diff(fresh) > 1)]]:g} s, so they are read through those steps"
        )


def mend_first_rates(reading: Reading) -> None:
    """Differencing leaves zeros in the first row, though the robot is moving by then."""
    columns = reading.columns
    rates = [name for name in columns if reading.vocabulary.kinds[name] in ("speed", "angular speed")]
    for stem in ("com_v", "base_v", "base_w", "speed "):
        if len(reading.rows) > 2 and (names := [name for name in rates if name.startswith(stem)]):
            first, second, third = np.column_stack([columns[name][:3] for name in names])
            if not first.any() and np.linalg.norm(second) > SMOOTH_START * np.linalg.norm(third - second):
                for name in names:
                    columns[name] = np.append(columns[name][1], columns[name][1:])
                headings = listed([reading.heading(name) for name in names])
                reading.notes.append(f"{headings} are zero in the first row alone, so it takes those of the second")


def _fresh_rows(time: Array, values: Array) -> Array:
    """All but those that repeat a value while the motion plainly goes on."""
    changes = np.append(0, np.flatnonzero(np.diff(values, axis=0).any(axis=1)) + 1)
    if len(changes) < 4:
        return np.arange(len(time))
    waits, steps = np.diff(time[changes]), np.linalg.norm(np.diff(values[changes], axis=0), axis=1)
    is_held = (np.diff(changes) > 1) & (waits <= LONGEST_GAP)
    is_habit = is_held.mean() > SPARSE and np.median(steps[is_held]) > LEAST_STEP
    if not is_habit:
        speeds = steps / waits
        ratios = speeds / np.append(np.inf, speeds[:-1])
        is_held &= (steps > 10 * LEAST_STEP) & (ratios > 1 / STEADY) & (ratios < STEADY)
    is_fresh = np.ones(len(time), bool)
    for k in np.flatnonzero(is_held):
        is_fresh[changes[k] + 1 : changes[k + 1]] = False
    if is_habit and time[-1] - time[changes[-1]] < waits[is_held].max():
        is_fresh[changes[-1] + 1 :] = False
    return np.flatnonzero(is_fresh)


def _last_at_each_time(time: Array, has: Array) -> Array:
    rows = np.flatnonzero(has)
    return rows[np.diff(time[rows], append=np.inf) > 0]


def _through(reading: Reading, name: str, known: Array) -> Array:
    """A column at every row, from its values at the `known` ones."""
    time, values = reading.columns["t"], reading.columns[name][known]
    if reading.vocabulary.kinds[name] in ("flag", "force", "torque"):
        return values[(np.searchsorted(time[known], time, side="right") - 1).clip(0)]
    if name in QUATERNION:
        quat = np.column_stack([reading.columns[part][known] for part in QUATERNION])
        values = values * np.cumprod(np.append(1, np.where(np.vecdot(quat[1:], quat[:-1]) < 0, -1, 1)))
    elif name in EULER:
        values = np.unwrap(values, period=360 if np.abs(values).max() > 2 * np.pi else 2 * np.pi)
    return hermite(time[known], values, monotone_slopes(time[known], values), time)[0]
