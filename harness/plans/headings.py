"""What the headings of a plan file mean. docs/plans.md lists the spellings."""

import re
from typing import NamedTuple

from harness.core.robot import Robot
from harness.core.spatial_plan import LEGS
from harness.formats.plan_columns import BODY_COLUMNS, FOOT_COLUMNS
from harness.formats.tables.units import Kind, split_heading, squeeze
from harness.robots.quadruped import FEET

EULER = ("roll", "pitch", "yaw")
QUATERNION = ("base_qw", "base_qx", "base_qy", "base_qz")
RATE_OF = {"com_x": "com_vx", "com_z": "com_vz", "pitch": "pitch_rate"}
UNORDERED = ("quaternion",) * 4  # four numbers whose headings do not say which is w

_BODY_KINDS: tuple[Kind, ...] = ("time", "length", "length", "angle", "speed", "speed", "angular speed")
_FOOT_KINDS: tuple[Kind, ...] = ("length", "length", "force", "force", "flag")

# Headings are matched in lower case, without punctuation, and without words that add nothing.
_FILLER = re.compile(r"positions?|pose|pos|inworld|worldframe|world|foot|feet|toe|link|desired|planned")
_BASE = "(?:(?:floating)?base|body|trunk|torso|root)"
_COM = "(?:com|cog|cent(?:re|er)ofmass)"
_SPEED = "(?:lin(?:ear)?)?(?:v|vel|velocity|velocities)"
_FORCE = "(?:f|grf|(?:contact|groundreaction)?forces?)"
_CONTACT = "(?:(?:in|is)?contacts?(?:flags?|states?)?|stance)"
_TURN = "(?:q|quat|quaternion|orientation|ori|rot)"
_ENDS = {"front": ("f", "(?:front|fore)"), "rear": ("[hrb]", "(?:rear|hind|back)")}
_JOINT_WORDS = "(?:q|qj|qpos|theta|(?:joints?|dof)?(?:angles?|pos|positions?)?)"
_SCALARS = {
    "t": "ts?|times?|timestamps?",
    **{name: f"{_BASE}?(?:euler|rpy|orientation)?{name}(?:angle)?" for name in EULER},
    "pitch_rate": f"{_BASE}?(?:pitch(?:rate|dot|vel|velocity)|dpitch)",
}


class Meaning(NamedTuple):
    name: str
    unit: str
    exact: bool  # the heading is the name itself


class Vocabulary:
    """The quantities that a plan for this robot can hold, and the headings that each goes by."""

    def __init__(self, robot: Robot) -> None:
        self.robot, self.feet, self.planar_joints = robot.name, robot.feet, robot.joints
        self.planar: dict[str, Kind] = dict(zip(BODY_COLUMNS, _BODY_KINDS, strict=True))  # those of plan.csv
        for foot in robot.feet:
            self.planar |= {f"{foot}_{name}": kind for name, kind in zip(FOOT_COLUMNS, _FOOT_KINDS, strict=True)}
        for joint, spin in zip(robot.joints, robot.links["spin"][-len(robot.joints) :], strict=True):
            self.planar[joint] = "angle" if spin else "length"

        legs = robot.spatial.legs if robot.spatial else ()
        self.leg_joints = [joint.name for leg in legs for joint in (leg.hip, leg.knee)]
        self.abductions = [leg.abduction for leg in legs if leg.abduction]
        # A joint's name is its maker's, so it is kept apart from ours.
        self._joints = {joint_key(name): _joint_pattern(name) for name in (*self.leg_joints, *self.abductions)}
        self._joints |= {name: _joint_pattern(name) for name in robot.joints}

        self._scalars = dict(_SCALARS)
        self._vectors: dict[str, tuple[Kind, str]] = {
            "com_": ("length", f"p?{_COM}"),
            "com_v": ("speed", f"{_COM}(?:{_SPEED}|dot)|(?:{_SPEED}|d){_COM}"),
            "base_": ("length", f"p?{_BASE}?"),
            "base_v": ("speed", f"{_BASE}?{_SPEED}|{_SPEED}{_BASE}"),
            "base_w": ("angular speed", f"{_BASE}?(?:w|omega|ang(?:ular)?vel(?:ocity)?)"),
        }
        for foot in (*robot.feet, *(LEGS if robot.feet == FEET else ())):
            leg = f"(?:ee)?{_leg_pattern(foot)}"
            self._vectors[f"{foot}_"] = "length", f"p?{leg}"
            self._vectors[f"{foot}_f"] = "force", f"{leg}{_FORCE}|{_FORCE}{leg}"
            self._scalars[f"{foot}_contact"] = f"{leg}{_CONTACT}|{_CONTACT}{leg}"

        self.kinds: dict[str, Kind | None] = dict.fromkeys((*QUATERNION, *UNORDERED))
        self.kinds |= {name: "flag" if name.endswith("_contact") else "angle" for name in self._scalars}
        self.kinds |= {stem + axis: kind for stem, (kind, _) in self._vectors.items() for axis in "xyz"}
        self.kinds |= dict.fromkeys(self._joints, "angle")
        self.kinds |= self.planar
        self._exact = {squeeze(name): name for name in self.planar}

    def scalar(self, heading: str) -> Meaning | None:
        """What one column with this heading holds."""
        readings = split_heading(heading)
        for text, unit in readings:
            if text in self._exact and not unit.isdigit():
                return Meaning(self._exact[text], unit, True)
        for text, unit in readings:
            if text and not unit.isdigit() and (name := self._spelt(text)):
                return Meaning(name, unit, False)
        return None

    def vector(self, heading: str, width: int) -> list[Meaning] | None:
        """What `width` columns under one heading hold."""
        for text, unit in split_heading(heading):
            if text and (names := self._components(_FILLER.sub("", text), width)):
                return [Meaning(name, unit, False) for name in names]
        return None

    def _spelt(self, text: str) -> str | None:
        for name, pattern in self._joints.items():
            if re.fullmatch(pattern, text):
                return name
        text = re.sub(r"([xyz])(dot|vel)$", r"v\1", _FILLER.sub("", text))
        for name, pattern in self._scalars.items():
            if re.fullmatch(pattern, text):
                return name
        stem, axis = text[:-1], text[-1:]
        if axis in tuple("wxyz") and re.fullmatch(f"{_BASE}?{_TURN}", stem):
            return f"base_q{axis}"
        if axis in tuple("xyz") and (names := self._components(stem, 3)):
            return names["xyz".index(axis)]
        return None

    def _components(self, stem: str, width: int) -> tuple[str, ...] | None:
        if width == 4 and (found := re.fullmatch(f"{_BASE}?{_TURN}(wxyz|xyzw)?", stem)):
            return tuple(f"base_q{axis}" for axis in found[1]) if found[1] else UNORDERED
        if width == 3 and re.fullmatch(f"{_BASE}?(?:rpy|euler(?:angles?)?(?:zyx)?)|theta{_BASE}", stem):
            return EULER
        for name, (_, pattern) in self._vectors.items():
            if width in (2, 3) and re.fullmatch(pattern, stem):
                return tuple(name + axis for axis in ("xz" if width == 2 else "xyz"))
        return None


def joint_key(name: str) -> str:
    """The name under which a joint of the 3-D robot is kept."""
    return f"joint {name}"


def _joint_pattern(name: str) -> str:
    text = squeeze(name)
    if text.isdigit():  # q_3 may as well be the fourth coordinate of the whole robot
        return f"(?:joints?(?:angles?|pos|positions?)?)?{text}"
    return f"{_JOINT_WORDS}{text.removesuffix('joint')}(?:joint)?{_JOINT_WORDS}"


def _leg_pattern(foot: str) -> str:
    if foot not in LEGS:
        return _ENDS[foot][1] if foot in _ENDS else squeeze(foot)
    end, side = foot.split("_")
    letter, word = _ENDS[end]
    return f"(?:{letter}{side[0]}|{side[0]}{letter}|{word}{side}|{side}{word})"
