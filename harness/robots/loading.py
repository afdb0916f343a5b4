"""Loads a robot from its file, and says what is missing from one that does not fit."""

import codecs
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import mujoco
import numpy as np

from harness._paths import data_folder
from harness._shell import shell_command
from harness.core.errors import BadInput
from harness.core.robot import Robot
from harness.formats.documents import check_size, first_tag
from harness.formats.tables.text import read_text
from harness.mechanics import links
from harness.robots import walker
from harness.robots.description import (
    buried_feet,
    for_verify,
    placeholder_speed,
    placeholders,
    spatial_summary,
    summary,
)
from harness.robots.extraction import compile_robot, left_out, self_contained
from harness.robots.features import review
from harness.robots.layout import Layout
from harness.robots.overrides import Overrides, override_planar
from harness.robots.quadruped import FEET, JOINTS, Quadruped, spatial_of
from harness.robots.reduction.canonical import CanonicalQuadruped
from harness.robots.spatial import SpatialRobot

if TYPE_CHECKING:
    from harness.robots.importing.source import Source
    from harness.robots.reduction.skeleton import Skeleton

SPATIAL_FILE = "robot_3d.xml"  # in a trial folder
SHIPPED_SPATIAL = "mini_cheetah_3d.xml"
MOST_PARTS = {"link": 1000, "joint": 2000, "body": 5000}  # in a robot's file, which may hold its scene too


def load_robot(
    path: str | PathLike[str] = "mini_cheetah",
    knees: str | None = None,
    torque_limit: float | Sequence[float] | None = None,
    speed_limit: float | Sequence[float] | None = None,
    foot_radius: float | None = None,
) -> Robot:
    """The robot in an MJCF or URDF file, or the one of that name in `models/`. A 3-D quadruped is reduced to the plane.

    The rest override what a quadruped's file says. `knees` is back, forward, x or o. The limits, in N m and rad/s, are
    for one real motor: one number, or those of hip and knee. `foot_radius` is in metres.
    """
    overrides = Overrides(knees, torque_limit, speed_limit, foot_radius)  # type: ignore[arg-type]
    with _blaming(file := robot_file(path)):
        if _is_spatial(file):
            return _reduced(file, overrides)
        robot = _planar(file)
        return _overridden(robot, overrides) if overrides.given else robot


def load_spatial_robot(
    path: str | PathLike[str] = "mini_cheetah",
    torque_limit: float | Sequence[float] | None = None,
    paired_by_scene: Collection[str] = (),
) -> SpatialRobot | None:
    """The file's own robot in 3-D, of any build. None if it has only a planar model.

    `paired_by_scene` names the geoms that the <pair> elements of another file let collide.
    """
    overrides = Overrides(torque_limit=torque_limit)  # type: ignore[arg-type]
    with _blaming(file := robot_file(path), for_verify):
        if not _is_spatial(file):
            if file != robot_file("mini_cheetah") and spatial_of(_planar(file)) is None:
                return None
            file = data_folder("models") / SHIPPED_SPATIAL
        return _own(file, overrides, paired_by_scene)


def _own(file: Path, overrides: Overrides, paired_by_scene: Collection[str] = ()) -> SpatialRobot:
    from harness.robots.importing.steps import import_robot

    robot = import_robot(_source(file, paired_by_scene), overrides)
    return replace(
        robot,
        notes=tuple(map(for_verify, (spatial_summary(robot, overrides), *placeholder_speed(robot), *robot.notes))),
    )


def robot_file(path: str | PathLike[str]) -> Path:
    shipped = {file.stem: file for file in sorted(data_folder("models").glob("*.xml"))}
    if not (file := shipped.get(str(path), Path(str(path)))).is_file():
        raise BadInput(f"robot file {file} does not exist. The robots that ship are {', '.join(shipped)}")
    return file


def _planar(file: Path) -> Robot:
    """Its joints' names tell its kind."""
    spec, model = compile_robot(lambda: _parse(file))
    kind, dropped = _kind(model), left_out(model)
    if spec.compiler.degree:
        _refuse_radians_as_degrees(model, first=len(links.ROOT_JOINTS))
    xml = self_contained(spec, model)
    notes = review(xml) + dropped
    robot = _robot(kind, xml, notes, None)
    return _robot(kind, xml, notes + (placeholders(robot) if isinstance(robot, Quadruped) else ()), None)


def _source(file: Path, paired_by_scene: Collection[str] = ()) -> "Source":
    # Imported here, so that a planar robot does not wait for SciPy.
    from harness.robots.importing.mjcf import read_mjcf
    from harness.robots.importing.urdf import read_urdf

    if first_tag(file) == "robot":
        return read_urdf(file)
    source = read_mjcf(spec := _parse(file), file, paired_by_scene)
    if spec.compiler.degree:
        _refuse_radians_as_degrees(source.model, first=0)
    return source


def _imported(file: Path, overrides: Overrides) -> tuple["Skeleton", CanonicalQuadruped, str]:
    from harness.robots.reduction.steps import canonical_quadruped

    return canonical_quadruped(_source(file), overrides)


@contextmanager
def _offering_verify(file: Path) -> Iterator[None]:
    """A robot that a trial cannot take is told of `verify`, if that can take it."""
    try:
        yield
    except BadInput as error:
        try:
            _own(file, Overrides(torque_limit=1.0))
        except ValueError:
            raise error from None
        command = shell_command("legged-harness verify PLAN --robot", file)
        raise BadInput(f"{error}. A trial is planar. To judge a trajectory of this robot in 3-D: {command}") from None


def _reduced(file: Path, overrides: Overrides) -> Robot:
    from harness.robots.reduction.lumping import lump
    from harness.robots.reduction.writing import write_mjcf

    with _offering_verify(file):
        skeleton, spatial, knees_from = _imported(file, overrides)
        planar, lumping = lump(skeleton)
    robot = Quadruped(xml := write_mjcf(planar))
    notes = summary(robot, overrides, knees_from), *placeholders(robot), *buried_feet(robot), *spatial.notes, *lumping
    return _robot(Quadruped, xml, notes + review(xml), spatial, spatial.files, spatial.file_layout)


def _overridden(robot: Robot, overrides: Overrides) -> Robot:
    """A planar robot. The only one with a 3-D model is the Mini Cheetah."""
    if not isinstance(robot, Quadruped):
        raise BadInput(f"{overrides.given[0]} is for quadrupeds. For a walker, edit a copy of its file")
    changed = Quadruped(override_planar(robot.xml, overrides))
    kept = [note for note in robot.notes if note not in placeholders(robot)]
    notes = summary(changed, overrides), *placeholders(changed), *buried_feet(changed), *kept
    spatial = robot.spatial and _imported(data_folder("models") / SHIPPED_SPATIAL, overrides)[1]
    return _robot(Quadruped, changed.xml, notes, spatial)


def _is_spatial(file: Path) -> bool:
    """A file that has a planar robot's names, or too few joints for four legs, is told what a planar one needs."""
    check_size(file, **MOST_PARTS)
    if first_tag(file) == "robot":
        return True
    spec = _parse(file)
    names = {joint.name for joint in spec.joints}
    is_free = any(joint.type == mujoco.mjtJoint.mjJNT_FREE for joint in spec.joints)
    is_planar = names.issuperset(JOINTS) or (names.issuperset(links.ROOT_JOINTS) and len(spec.joints) < 11)
    return not is_planar and (is_free or len(spec.joints) >= 8)


def load_stored_robot(file: Path) -> Robot:
    """The robot of a trial folder. It opens even if it is not fit for a new run, which `build_scene` then refuses."""
    with _blaming(file):
        xml = file.read_text(encoding="utf-8")
        kind = _kind(links.compile_model(xml))
        try:
            notes = review(xml)
        except BadInput as error:
            notes = (f"this robot would be refused for a new run: {error}",)
        beside = file.with_name(SPATIAL_FILE)
        return _robot(
            kind, xml, notes, CanonicalQuadruped(beside.read_text(encoding="utf-8")) if beside.exists() else None
        )


@lru_cache(maxsize=1)
def shipped_spatial() -> CanonicalQuadruped:
    """The Mini Cheetah in three dimensions. A trial folder need not store it."""
    return CanonicalQuadruped((data_folder("models") / SHIPPED_SPATIAL).read_text(encoding="utf-8"))


@contextmanager
def _blaming(file: Path, reword: Callable[[str], str] = str) -> Iterator[None]:
    try:
        yield
    except (ValueError, OSError) as error:
        cause = str(error) if str(error).startswith(str(file)) else f"{file}: {' '.join(str(error).split())}"
        raise BadInput(f"robot file {reword(cause)}") from None


@lru_cache(maxsize=16)
def _robot(
    kind: Callable[[str], Robot],
    xml: str,
    notes: tuple[str, ...],
    spatial: CanonicalQuadruped | None,
    files: tuple[Path, ...] = (),
    layout: Layout | None = None,  # only to tell apart files that differ in nothing else
) -> Robot:
    """One object for one model, so that whatever was built for it is reused."""
    robot = kind(xml)
    robot.notes, robot.other_files = notes, files
    if isinstance(robot, Quadruped):
        robot.spatial = spatial or (shipped_spatial() if _is_mini_cheetah(robot) else None)
    return robot


def _is_mini_cheetah(robot: Robot) -> bool:
    """By its numbers, since the text of a stored robot depends on the MuJoCo that wrote it."""
    if robot.name != "mini_cheetah":
        return False
    model = links.compile_model((data_folder("models") / "mini_cheetah.xml").read_text(encoding="utf-8"))
    return all(
        len(ours) == len(its) and all(np.allclose(ours[name], its[name], atol=1e-6) for name in ours.dtype.names or ())
        for ours, its in ((links.read_links(model), robot.links), (links.read_shapes(model)[0], robot.shapes))
    )


def _kind(model: mujoco.MjModel) -> Callable[[str], Robot]:
    joints = {model.joint(i).name for i in range(model.njnt)}
    for kind in (walker.FiveLink, walker.CompassGait):
        if len(joints & set(kind.joint_names)) > len(joints & set(JOINTS)):
            _require_names(model, kind.joint_names, walker.FEET)
            return kind
    _require_names(model, JOINTS, FEET)
    return Quadruped


def _parse(file: Path) -> mujoco.MjSpec:
    """MuJoCo reads only UTF-8 files that end in .xml, and only from a file can it follow includes."""
    text = read_text(file)
    if file.suffix == ".xml" and file.read_bytes().removeprefix(codecs.BOM_UTF8) == text.encode():
        return mujoco.MjSpec.from_file(str(file))
    spec = mujoco.MjSpec.from_string(text)
    spec.modelfiledir = str(file.parent)
    return spec


def _require_names(model: mujoco.MjModel, joints: tuple[str, ...], feet: tuple[str, ...]) -> None:
    kinds = {"joint": mujoco.mjtObj.mjOBJ_JOINT, "body": mujoco.mjtObj.mjOBJ_BODY}
    wanted = [("joint", name) for name in links.ROOT_JOINTS + joints] + [("body", "trunk"), ("geom", "trunk")]
    wanted += [("geom", f"{foot}_foot") for foot in feet]
    missing = [
        f"{kind} {name}"
        for kind, name in wanted
        if mujoco.mj_name2id(model, kinds.get(kind, mujoco.mjtObj.mjOBJ_GEOM), name) < 0
    ]
    if missing:
        raise BadInput(f"it lacks {', '.join(missing)}")
    found = tuple(model.joint(i).name or "(unnamed)" for i in range(model.njnt))
    if found != links.ROOT_JOINTS + joints:
        raise BadInput(
            f"its joints must be {', '.join(links.ROOT_JOINTS + joints)} in that order, not {', '.join(found)}"
        )
    for foot in feet:
        if int(model.geom(f"{foot}_foot").type[0]) != links.SPHERE:
            raise BadInput(f"geom {foot}_foot must be a sphere")


def _refuse_radians_as_degrees(model: mujoco.MjModel, first: int) -> None:
    """No robot walks on hinges that all stop within 2 pi degrees of zero."""
    hinges = np.flatnonzero((model.jnt_type == links.HINGE) & model.jnt_limited.astype(bool))
    hinges = hinges[hinges >= first]
    ranges = np.degrees(model.jnt_range[hinges])
    if len(hinges) and np.abs(ranges).max() <= 2 * np.pi:
        raise BadInput(
            f"its joint ranges were read as degrees, so {model.joint(hinges[0]).name} turns only from "
            f'{ranges[0, 0]:g} to {ranges[0, 1]:g} degrees. If they are radians, add <compiler angle="radian"/>'
        )
