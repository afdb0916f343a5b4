"""Plans that cannot be true as they stand, which are refused, and those that only just can."""

from collections.abc import Sequence

import numpy as np

from harness.core.errors import BadInput
from harness.formats.tables.units import UNITS
from harness.plans.fit import DISAGREES, Fit
from harness.plans.headings import joint_key
from harness.plans.listing import listed
from harness.plans.reading import Reading
from harness.plans.rows import CONTRADICTS, mismatch

LONGEST = 3600.0  # s
LONG = 30.0  # s; no shorter plan is suspected of being in milliseconds
CRAWL = 0.03  # m/s
REMOTE, FAR, FAR_ABOVE = 3, 5, 20  # leg lengths: from the body to a foot, twice, and from the ground to the body
A_TURN = 2 * np.pi + 0.5  # rad
ASKEW = 1.4  # rad; no smaller tilt is refused
STRAY = 0.1  # of the leg's length, between a file's own bodies and those of its joints
OUT_OF_REACH = 0.15  # of the leg's length, twice what "followed" allows


def check_duration(reading: Reading) -> list[str]:
    """Any doubt about the unit of time. Rows that are seconds apart, with no speeds to bear that out, raise one."""
    columns, time, state = reading.columns, reading.columns["t"], reading.mapping.how_to_state
    stem = "com_" if "com_x" in columns else "base_"
    place, speed = reading.vector(stem), reading.vector(f"{stem}v")
    is_borne_out = speed.any() and mismatch(time, place, speed, slow=1e-9) < CONTRADICTS
    is_sparse = time[-1] > LONG and np.median(np.diff(time)) >= 1 and "t" not in reading.units and not is_borne_out
    if time[-1] <= LONGEST and not is_sparse:
        return []
    unit = next((unit for unit in ("ms", "us") if time[-1] * UNITS["time"][unit] < 10 * LONG), "ns")
    how = f"If t is in {unit}, put that in its heading, as in `t ({unit})`, or {state({'units.time': unit})}"
    if np.all(np.diff(time) == 1):
        how += f". If t counts rows, give their spacing: {state({'dt': 0.01})}"
    if time[-1] > LONGEST:
        raise BadInput(f"{reading.path} lasts {time[-1]:g} s, and the limit is {LONGEST:g} s. {how}")
    what = f"lasts {time[-1]:g} s, with rows a second or more apart. {how}. If it is in seconds, say so in the same way"
    if time[-1] > 10 * LONG and (np.linalg.norm(np.diff(place, axis=0), axis=1) / np.diff(time)).max() < CRAWL:
        raise BadInput(f"{reading.path} hardly moves, and {what}")
    return [f"{reading.path.name} may be misread: it {what}"]


def remote_feet(reading: Reading, fit: Fit) -> list[str]:
    """A doubt for feet that no planner could have meant to be on this body."""
    away = np.linalg.norm(fit.feet, axis=-1)
    if np.quantile(away, 0.75) <= REMOTE * fit.robot.leg_length:
        return []
    return [
        f"{reading.path.name} may be misread: its feet are up to {away.max():.3g} m from its body, out of any leg's "
        f"reach. Check that these are the feet's columns, and in the world's frame. {reading.mapping.option} can say "
        "otherwise: see docs/plans.md"
    ]


def stray_bodies(reading: Reading, fit: Fit) -> list[str]:
    """A doubt for a file that contradicts itself, however it is read."""
    if fit.misfits[DISAGREES] <= STRAY or not reading.selection.bodies[0].is_sure:
        return []
    return [
        f"{reading.path.name} may be misread: {DISAGREES}, by {1000 * fit.disagreement:.0f} mm. Check the joints' "
        "order, and that this is its robot. To go by the joints alone, "
        + reading.mapping.how_to_state({"bodies": None})
    ]


def misnamed_joints(reading: Reading) -> list[str]:
    """A doubt for joints that would stay still, though the file may move them under other names."""
    if not (strange := reading.selection.strange_joints):
        return []
    absent = [name for name in reading.vocabulary.joints if joint_key(name) not in reading.columns]
    return [
        f"{reading.path.name} may be misread: it lacks {listed(absent)}, but has {listed(strange)}. Say which is which "
        f"with {reading.mapping.option}, as in {{{absent[0]}: HEADING}}, or with null for a joint that is to stay still"
    ]


def refuse_impossible(reading: Reading, fit: Fit, doubt: str, changed: Sequence[str]) -> None:
    """`doubt` names a reading that fits, if there is one, and `changed` are the entries that state it."""
    columns, leg, state = reading.columns, fit.robot.leg_length, reading.mapping.how_to_state
    angles = {name: values for name, values in columns.items() if reading.vocabulary.kinds[name] == "angle"}
    angles = {name: values for name, values in angles.items() if name not in reading.units}
    tilts = {name: values for name, values in angles.items() if name in ("roll", "pitch")}
    joints = {name: values for name, values in angles.items() if name not in ("roll", "pitch", "yaw")}

    def refuse(what: str, advice: str) -> None:
        raise BadInput(f"{reading.path}: {what}. {doubt.partition('. ')[2] or advice}")

    lengths = f"If its lengths are in mm, {state({'units.length': 'mm'})}"
    degrees = f"If that is degrees, {state({'units.angle': 'deg'})}"
    if (away := np.median(np.linalg.norm(fit.feet, axis=-1))) > FAR * leg:
        refuse(
            f"its feet are {away:.3g} m from its body, out of any leg's reach",
            f"Check their columns and frame. {lengths}",
        )
    height = min(np.abs(columns[name]).min() for name in ("com_z", "base_z") if name in columns)
    is_stated = "ground_z" in reading.mapping.conventions or {"com_z", "base_z"} & reading.units.keys()
    if height > FAR_ABOVE * leg and fit.heights.min() > leg and not is_stated:
        refuse(f"it is never lower than {height:.3g} m, and never near the terrain", lengths)
    for name, values in joints.items():
        if (most := np.abs(values).max()) > A_TURN and fit.past_stops.max(initial=0) > np.pi:
            refuse(f"{name.removeprefix('joint ')} reaches {most:.3g} rad, far past the joints' ranges", degrees)
    for name, values in tilts.items():
        most = np.abs(values).max()
        is_wild = (most > ASKEW and "units.angle" in changed) or (most > A_TURN and np.ptp(values) < np.pi)
        if is_wild and fit.short.max() > OUT_OF_REACH * leg:
            refuse(f"{name} reaches {most:g} rad, and the legs cannot reach the feet from there", degrees)
