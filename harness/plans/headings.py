"""What the headings of a plan file mean. docs/plans.md lists the spellings."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from harness.core.robot import Robot
from harness.formats.plan_columns import BODY_COLUMNS, FOOT_COLUMNS
from harness.formats.tables.units import Kind, split_heading, squeeze
from harness.mechanics.trees import is_slide
from harness.robots.build.facing import FOUR_FEET, TWO_FEET
from harness.robots.layout import BASE_QPOS, BASE_QVEL
from harness.robots.quadruped import FEET, JOINTS, spatial_of
from harness.robots.spatial import SpatialRobot

EULER = ("roll", "pitch", "yaw")
QUATERNION = ("base_qw", "base_qx", "base_qy", "base_qz")
RATE_OF = {"com_x": "com_vx", "com_z": "com_vz", "pitch": "pitch_rate"}
IN_BASE = "in_base_"  # in the names of feet whose headings say that they are in the base's frame
UNORDERED = ("quaternion",) * 4  # four numbers whose headings do not say which is w
ROTATION_VECTOR = ("rotvec_x", "rotvec_y", "rotvec_z")
COUNTERS = ("frame", "episode", "env")  # columns that number the rows, the episodes, and robots that ran side by side

JOINT_LIKE = re.compile(r"joint|haa|hfe|kfe|hip|thigh|calf|knee|abad|ankle|shoulder|elbow|wrist|waist|neck", re.I)

_BODY_KINDS: tuple[Kind, ...] = ("time", "length", "length", "angle", "speed", "speed", "angular speed")
_FOOT_KINDS: tuple[Kind, ...] = ("length", "length", "force", "force", "flag")
_HINGE: tuple[Kind, ...] = ("angle", "angular speed", "torque")
_SLIDE: tuple[Kind, ...] = ("length", "speed", "force")

# Headings are matched in lower case, without punctuation, and without words that add nothing.
_FILLER = re.compile(
    r"^field|positions?|pose|pos|trans(?:late|lation|l|offset)?|(?:(?<=pos)|(?<=vel))w(?=[xyz]?$)|inworld|worldframe|world"
    r"|foot|feet|toe|sole|link|desired|planned"
)
_TOPIC = re.compile(r".*(?:(jointstates?)|odom(?:etry)?(?:filtered)?)")  # of ROS, with any namespace before it
BASE = "(?:(?:floating)?base|body|trunk|torso|root|pelvis)"
_COM = "(?:com|cog|cent(?:re|er)ofmass)"
_SPEED = "(?:lin(?:ear)?)?(?:v|vel|velocity|velocities)"
_FORCE = "(?:f|grf|(?:contact|groundreaction)?forces?)"
_CONTACT = "(?:(?:in|is)?contacts?(?:flags?|states?)?|stance)"
_TURN = "(?:q|quat|quaternion|orientation|ori|rot|rotation)"
_ENDS = {"front": ("f", "(?:front|fore)"), "rear": ("[hrb]", "(?:rear|hind|back)")}
_JOINT_WORDS = "(?:q|qj|qpos|theta|(?:joints?|dof)?(?:angles?|pos|positions?)?)"
_JOINT_RATE_WORDS = {
    "speed": "(?:v|dq|qd|qdot|qvel|(?:joints?|dof)?(?:vel|velocity|velocities|speeds?))",
    "torque": "(?:taus?|us?|(?:joints?|dof)?(?:torques?|efforts?))",
}
_IN_BASE = f"(?:(?:in|wrt|rel)?(?:{BASE}|local)(?:frame)?|b)"
_ROS_TIME = "fieldtimefromstart"  # in nanoseconds, as `rostopic echo -p` writes it. The bag's own time stands beside it
_SCALARS = {
    "t": "ts?|times?|timestamps?|timefromstart",
    **{name: f"{BASE}?(?:euler|rpy|orientation)?{name}(?:angle)?" for name in EULER},
    "pitch_rate": f"{BASE}?(?:pitch(?:rate|dot|vel|velocity)|dpitch)",
    "dt": "dts?|timesteps",
    "frame": "frames?(?:number|index|idx)?",
    "episode": "(?:episode|ep)(?:id|number|index|idx)?",
    "env": "(?:env|environment)(?:id|number|index|idx)?",
}


class Meaning(NamedTuple):
    name: str
    unit: str
    exact: bool  # the heading is the name itself


class Vocabulary:
    """The quantities that a plan for this robot can hold, and the headings that each goes by."""

    def __init__(self, robot: Robot | SpatialRobot) -> None:
        planar, spatial = (robot, spatial_of(robot)) if isinstance(robot, Robot) else (None, robot)
        self.robot, self.spatial, self.is_spatial = robot.name, spatial, planar is None
        self.feet, self.planar_joints = (planar.feet, planar.joints) if planar else (FEET, JOINTS)
        self.planar: dict[str, Kind] = dict(zip(BODY_COLUMNS, _BODY_KINDS, strict=True))  # those of plan.csv
        for foot in self.feet:
            self.planar |= {f"{foot}_{name}": kind for name, kind in zip(FOOT_COLUMNS, _FOOT_KINDS, strict=True)}
        for k, joint in enumerate(self.planar_joints, -len(self.planar_joints)):
            self.planar[joint] = "length" if planar and not planar.links["spin"][k] else "angle"

        # The feet of a plan in 3-D, and the joints of each one's leg from the trunk outwards.
        self.spatial_feet = spatial.foot_names if spatial else FOUR_FEET if self.feet == FEET else ()
        self.may_be_planar = not self.is_spatial or self.spatial_feet == FOUR_FEET
        self.legs = [[spatial.joints[k] for k in leg] for leg in spatial.leg_joints] if spatial else []
        self.knees = [spatial.joints[foot.knee] for foot in spatial.feet] if spatial else []
        # In the order of the robot's file. A joint's name is its maker's, so it is kept apart from ours.
        self.joints = [name for name in spatial.layout.qpos if name in spatial.joints] if spatial else []
        self._joints = {joint_key(name): _joint_pattern(name) for name in self.joints}
        self._joints |= {name: _joint_pattern(name) for name in self.planar_joints}
        of_joints: dict[str, Kind] = {}
        for name, slides in zip(spatial.joints, is_slide(spatial.model), strict=True) if spatial else ():
            of_joints |= {key(name): kind for key, kind in zip(JOINT_KEYS, _SLIDE if slides else _HINGE, strict=True)}
        self._joints |= {key: _joint_rate_pattern(*key.split(" ", 1)) for key in of_joints if key not in self._joints}
        self.carriers = [carrier.name for carrier in spatial.layout.carriers] if spatial else []
        # What a mapping can give in one entry. None stands for a joint that the robot has locked.
        self.vectors: dict[str, list[str | None]] = {}
        if spatial:
            self.vectors = {"qpos": self.state(spatial.layout.qpos), "qvel": self.state(spatial.layout.qvel, True)}
            for vector, key in zip(("joints", "joint_speeds", "torques"), JOINT_KEYS, strict=True):
                self.vectors[vector] = [key(name) for name in self.joints]

        self._scalars = dict(_SCALARS)
        self._vectors: dict[str, tuple[Kind, str]] = {
            "com_": ("length", f"p?{_COM}"),
            "com_v": ("speed", f"{_COM}(?:{_SPEED}|dot)|(?:{_SPEED}|d){_COM}"),
            "base_": ("length", f"p?{BASE}?"),
            "base_v": ("speed", f"{BASE}?(?:{_SPEED}{_IN_BASE}?|(?:twist)+linear)|{_SPEED}{BASE}"),
            "base_w": ("angular speed", f"{BASE}?(?:w|omega|ang(?:ular)?vel(?:ocity)?{_IN_BASE}?|(?:twist)+angular)"),
        }
        for k, foot in enumerate((*self.feet, *self.spatial_feet), -len(self.feet)):
            leg = f"(?:ee)?{_leg_pattern(foot)}"
            self._vectors[f"{foot}_"] = "length", f"p?{leg}|eemotion{k}"  # TOWR numbers its feet as we order them
            self._vectors[f"{foot}_f"] = "force", f"{leg}{_FORCE}|{_FORCE}{leg}|eeforces{k}"
            self._scalars[f"{foot}_contact"] = f"{leg}{_CONTACT}|{_CONTACT}{leg}|eecontact{k}"
            if k >= 0:
                self._scalars[f"{foot}_yaw"] = f"{leg}(?:yaw|heading)|yaw{leg}"
                self._vectors[f"{foot}_{IN_BASE}"] = "length", f"p?(?:{leg}{_IN_BASE}|{_IN_BASE}{leg})"

        self.kinds: dict[str, Kind | None] = {}
        self.kinds |= {name: "flag" if name.endswith("_contact") else "angle" for name in self._scalars}
        self.kinds |= {stem + axis: kind for stem, (kind, _) in self._vectors.items() for axis in "xyz"}
        self.kinds |= of_joints | dict.fromkeys((*QUATERNION, *UNORDERED, *COUNTERS))
        self.kinds["dt"] = "time"
        self.kinds |= dict.fromkeys(ROTATION_VECTOR, "angle")
        self.kinds |= {key(name): None for name in self.joints for key in (cosine_key, sine_key)}
        self.kinds |= {key(name): None for name in self.carriers for key in (carrier_key, speed_key)}
        self.kinds |= self.planar
        self._exact = {squeeze(name): name for name in self.planar}

    def state(self, names: Sequence[str], rates: bool = False) -> list[str | None]:
        """What each entry of a state vector holds, from the names of its joints and the base's coordinates."""
        keys = {name: speed_key(name) if rates else joint_key(name) for name in self.joints}
        keys |= {name: speed_key(name) if rates else carrier_key(name) for name in self.carriers}
        keys |= {name: name for name in BASE_QPOS + BASE_QVEL}
        return [keys.get(name) for name in names]

    def scalar(self, heading: str) -> Meaning | None:
        """What one column with this heading holds."""
        readings = split_heading(heading)
        if readings[0][0] == _ROS_TIME:
            return Meaning("t", readings[0][1] or "ns", True)
        readings = [
            (text, unit) for text, unit in readings if not unit.replace(",", "").isdigit()
        ]  # an index is no unit
        for text, unit in readings:
            if text in self._exact:
                return Meaning(self._exact[text], unit, True)
        for text, unit in readings:
            if text and (name := self._spelt(text)):
                return Meaning(name, unit, False)
        return None

    def vector(self, heading: str, width: int) -> list[Meaning] | None:
        """What `width` columns under one heading hold."""
        for text, unit in split_heading(heading):
            if text and (names := self._components(_FILLER.sub("", text), width)):
                return [Meaning(name, unit, False) for name in names]
        return None

    def _spelt(self, text: str) -> str | None:
        if topic := _TOPIC.match(text):
            text = text[topic.end() :] if topic[1] else f"base{text[topic.end() :]}"
        for name, pattern in self._joints.items():
            if re.fullmatch(pattern, text):
                return name
        text = re.sub(r"([xyz])(dot|vel)$", r"v\1", _FILLER.sub("", text))
        for name, pattern in self._scalars.items():
            if re.fullmatch(pattern, text):
                return name
        stem, axis = text[:-1], text[-1:]
        if axis in tuple("wxyz") and re.fullmatch(f"{BASE}?{_TURN}", stem):
            return f"base_q{axis}"
        if axis in tuple("xyz") and re.fullmatch(f"{BASE}rotate", stem):  # as animation tools name them
            return EULER["xyz".index(axis)]
        if axis in tuple("xyz") and (names := self._components(stem, 3)):
            return (EULER if names[0] in EULER else names)["xyz".index(axis)]
        return None

    def _components(self, stem: str, width: int) -> tuple[str, ...] | None:
        if width == 4 and (found := re.fullmatch(f"{BASE}?{_TURN}(?:(wxyz|xyzw)|w)?", stem)):
            return tuple(f"base_q{axis}" for axis in found[1]) if found[1] else UNORDERED
        angles = "(?:euler(?:angles?)?|orientation|angles)"
        if width == 3 and re.fullmatch(f"{BASE}?(?:{angles}?rpy|euler(?:angles?)?(?:xyz)?)|theta{BASE}", stem):
            return EULER
        if width == 3 and re.fullmatch(f"{BASE}?(?:{angles}?(?:ypr|zyx)|zyx{angles})", stem):
            return EULER[::-1]
        if width == 3 and re.fullmatch(f"{BASE}?{_TURN}?(?:rotvec|rotationvector|axisangle|expmap)", stem):
            return ROTATION_VECTOR
        for name, (_, pattern) in self._vectors.items():
            if width in (2, 3) and re.fullmatch(pattern, stem):
                return tuple(name + axis for axis in ("xz" if width == 2 else "xyz"))
        return None


def joint_key(name: str) -> str:
    """The name under which a joint of the 3-D robot is kept."""
    return f"joint {name}"


def speed_key(name: str) -> str:
    return f"speed {name}"


def torque_key(name: str) -> str:
    return f"torque {name}"


def cosine_key(name: str) -> str:
    return f"cosine {name}"


def sine_key(name: str) -> str:
    return f"sine {name}"


def carrier_key(name: str) -> str:
    return f"carrier {name}"


JOINT_KEYS = (joint_key, speed_key, torque_key)


def foot_called(word: str, feet: Sequence[str]) -> int:
    """Its place among `feet`, or -1."""
    text = _FILLER.sub("", squeeze(word))
    return next((k for k, foot in enumerate(feet) if re.fullmatch(_leg_pattern(foot), text)), -1)


def _joint_rate_pattern(what: str, name: str) -> str:
    text, words = squeeze(name).removesuffix("joint"), _JOINT_RATE_WORDS[what]
    before = f"(?=joint){words}" if text.isdigit() else words
    return f"{before}{text}(?:joint)?|{text}(?:joint)?{words}"


def _joint_pattern(name: str) -> str:
    text = squeeze(name)
    if text.isdigit():  # q_3 may as well be the fourth coordinate of the whole robot
        return f"(?:joints?(?:angles?|pos|positions?)?)?{text}"
    return f"{_JOINT_WORDS}{text.removesuffix('joint')}(?:joint)?{_JOINT_WORDS}"


def _leg_pattern(foot: str) -> str:
    if foot in TWO_FEET:
        return f"(?:{foot}|{foot[0]}f?)"
    if foot not in FOUR_FEET:
        return _ENDS[foot][1] if foot in _ENDS else _FILLER.sub("", squeeze(foot)) or squeeze(foot)
    end, side = foot.split("_")
    letter, word = _ENDS[end]
    return f"(?:{letter}{side[0]}|{side[0]}{letter}|{word}{side}|{side}{word})"
