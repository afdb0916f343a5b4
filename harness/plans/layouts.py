"""Arrays that other tools fill in a known way, though nothing in the file labels their columns."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from harness.plans.headings import BASE, QUATERNION, Vocabulary
from harness.plans.sources import Source
from harness.robots.layout import BASE_QPOS, BASE_QVEL

STATES = ("qpos", "qvel")  # the names under which a table can hold such arrays, as in qpos_0
W_LAST = (*BASE_QPOS[:3], *QUATERNION[1:], QUATERNION[0])
OF_EACH_BODY = {  # Isaac Lab's, with a row for each body
    "body_pos_w": BASE_QPOS[:3],
    "body_positions": BASE_QPOS[:3],
    "body_quat_w": QUATERNION,
    "body_rotations": QUATERNION,
    "body_lin_vel_w": BASE_QVEL[:3],
    "body_linear_velocities": BASE_QVEL[:3],
    "body_ang_vel_w": BASE_QVEL[3:],
    "body_angular_velocities": BASE_QVEL[3:],
}


def known_layouts(source: Source, vocabulary: Vocabulary) -> Iterator[tuple[dict[str, int], str]]:
    """For each such array: the places of the quantities in it, and how it is taken, in words or else ""."""
    arrays = defaultdict(list)
    for place, field in sorted(enumerate(source.fields), key=lambda item: item[1].index):
        if field.index:
            arrays[field.array].append(place)
    bodies = source.labels.get("body_names", [])
    base = next((k for k, name in enumerate(bodies) if re.fullmatch(f"{BASE}(?:_?link)?", name.lower())), 0)
    for array, places in arrays.items():
        if names := OF_EACH_BODY.get(array):
            places = [place for place in places if source.fields[place].index[:-1] in ((), (base,))]
            body = f"the body {bodies[base]}" if bodies else "the first body"
            words = f"{body} is taken as the base, and its quaternion as w first, as in Isaac Lab"
            if len(places) == len(names):
                yield dict(zip(names, places, strict=True)), words * (names is QUATERNION)
        elif vocabulary.legs:
            columns, words = _layout_of(array.lower(), len(places), source.joint_names, vocabulary)
            yield (
                {name: place for name, place in zip(columns, places, strict=False) if name},
                f"{array} {words}" * bool(words),
            )


def _layout_of(array: str, width: int, named: Sequence[str], vocabulary: Vocabulary) -> tuple[list[str | None], str]:
    """`named` are the joints, if the file lists them."""
    joints = named or vocabulary.joints
    angles, speeds = vocabulary.state(joints), vocabulary.state(joints, rates=True)
    in_order = "in the order of their names in the file" if named else "in the robot file's order"
    if array == "qpos":
        columns = [*BASE_QPOS, *angles] if named else vocabulary.vectors["qpos"]
        return columns * (width == len(columns)), f"is taken as MuJoCo's: w first, and the joints {in_order}"
    if array == "qvel" or (named and array in ("v", "dq")):
        columns = [*BASE_QVEL, *speeds] if named else vocabulary.vectors["qvel"]
        return columns * (width == len(columns)), ""
    if named and array in ("q", "qs", "x", "xs") and width in (7 + len(joints), 13 + 2 * len(joints)):
        return [*W_LAST, *angles, *BASE_QVEL, *speeds], f"is taken as Pinocchio's: w last, and the joints {in_order}"
    if array == "frames" and width >= 7 + len(joints):
        return [*W_LAST, *angles], f"is taken as a motion-imitation clip's: w last, and the joints {in_order}"
    return [], ""
