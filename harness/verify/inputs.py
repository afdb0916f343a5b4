"""From a user's robot, terrain and trajectory to the question that is asked of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from harness._paths import example_file
from harness.core.errors import BadInput
from harness.core.plan import DOUBTS
from harness.core.reference import first_state
from harness.core.robot import Robot
from harness.core.settings import Limits, checked
from harness.core.spatial_terrain import SpatialTerrain
from harness.core.task import Task
from harness.core.terrain import Terrain
from harness.formats.scenes.document import SceneDocument
from harness.judge.claims import TOLERANCE_SHARE
from harness.judge.question import Conditions, PlanarQuestion, Question, SpatialQuestion
from harness.mechanics.physics import GRAVITY, GROUND_FRICTION
from harness.plans.headings import Vocabulary
from harness.plans.mapping import VERIFY_OPTION, load_mapping
from harness.plans.plane.steps import planar_plan
from harness.plans.rows import read_columns
from harness.plans.space.steps import PlanInFile, read_plan_in_file
from harness.robots.description import placeholder_torque
from harness.robots.importing.contacts import starting_in
from harness.robots.importing.source import listing
from harness.robots.loading import load_robot, load_spatial_robot, robot_file
from harness.robots.payload import with_payload
from harness.robots.quadruped import Quadruped
from harness.robots.spatial import SpatialRobot
from harness.sim.spatial_scene import Meeting
from harness.terrains.files import TerrainFile
from harness.terrains.geoms import numbers
from harness.terrains.spatial import ground_in_robot_file, in_world_of_robot_file, load_spatial_terrain

EXAMPLE = "example:"
AROUND = 2.0  # leg lengths beyond the robot's own size, within which the ground is kept round a plan's path
LEAST_FRICTION = 0.001
IN_THE_PLANE = "the robot has only a planar model, so the plan is judged in the plane"


class Asked(NamedTuple):
    question: Question
    notes: Sequence[str]  # on what was made of the files
    doubts: Sequence[str]  # about how the trajectory was read
    file: PlanInFile | None = None  # in 3-D


@dataclass(frozen=True, eq=False)
class Setup:
    """All that the trajectories of a batch share."""

    robot: SpatialRobot | Robot
    terrain: SpatialTerrain | Terrain
    conditions: Conditions
    settings: dict[str, Any]  # as they were given, for feasibility.json
    files: tuple[Path, ...]  # all that were read
    doubts: Sequence[str]  # that stand against every verdict

    @property
    def placeholder(self) -> float | None:
        """The robot file's torque limit, if it cannot be a real one and the user has stated no other."""
        if self.settings["torque_limit"] is not None or not isinstance(self.robot, Quadruped | SpatialRobot):
            return None
        return placeholder_torque(self.robot, self.conditions.motor_scale)

    def ask(self, trajectory: Any, columns: Any, time_scale: float = 1.0) -> Asked:
        source = trajectory if isinstance(trajectory, Mapping) else plan_path(trajectory)
        robot, terrain = self.robot, self.terrain
        if isinstance(robot, SpatialRobot) and isinstance(terrain, SpatialTerrain):
            return self._in_space(robot, terrain, read_plan_in_file(source, robot, terrain, columns, time_scale))
        assert isinstance(robot, Robot)
        assert isinstance(terrain, Terrain)
        reading = read_columns(source, Vocabulary(robot), load_mapping(columns, VERIFY_OPTION))
        flat = planar_plan(reading, robot, terrain, time_scale)
        try:
            task = Task(robot, terrain, first_state(robot, terrain, flat), float(flat.com[-1, 0]))
        except BadInput as error:
            ask = flat.info.get(DOUBTS, ["Is this the terrain that the plan was made for?"])[0]
            raise BadInput(f"in the plan's first row, {str(error).split('. Move')[0]}. {ask}") from None
        doubts = flat.info.get(DOUBTS, [])
        notes = IN_THE_PLANE, *(note for note in flat.info["notes"] if note not in doubts), *terrain.notes, *robot.notes
        return Asked(PlanarQuestion(self.conditions, task.robot, terrain, flat, task.start), notes, doubts)

    def _in_space(self, robot: SpatialRobot, terrain: SpatialTerrain, file: PlanInFile) -> Asked:
        """Only the ground near the plan is kept."""
        plan = file.plan
        robot = starting_in(robot, plan.qpos[0])
        conditions, notes = self.conditions, [*plan.notes, *terrain.notes, *robot.notes]
        path = plan.resample(np.linspace(0, plan.duration, int(100 * plan.duration) + 2)).com
        size = robot.model.stat.extent + AROUND * robot.leg_length + 2 * conditions.tolerance
        near = terrain.near(np.vstack([path, plan.soles.reshape(-1, 3)]), size)
        if not conditions.sets_friction:
            feels = Meeting(robot).under_feet(terrain.near(plan.soles, 2 * conditions.tolerance))
            conditions = replace(conditions, friction=max(min(feel.friction[0] for feel in feels), LEAST_FRICTION))
        question = SpatialQuestion(conditions, robot, near, plan)
        if (resting := np.flatnonzero(question.survey.resting_links)).size:
            links = listing(robot.model.body(body).name for body in resting)
            notes.insert(0, f"the plan itself rests {links} on the ground, so at those times they may touch it")
        return Asked(question, notes, [*plan.doubts, *self.doubts], file)


def load_setup(
    robot: str | PathLike[str],
    terrain: Any,
    torque_limit: float | Sequence[float] | None,
    friction: float | None,
    motor_scale: float,
    tolerance: float | None,
    payload: float = 0.0,
) -> Setup:
    if not isinstance(robot, str | PathLike):
        raise BadInput(f"robot must be the path of a URDF or MJCF file, or mini_cheetah, not {type(robot).__name__}")
    if not isinstance(terrain, str | PathLike | Terrain | TerrainFile | None):
        raise BadInput(f"terrain must be a path, a Terrain, a TerrainFile or None, not {type(terrain).__name__}")
    friction = checked("friction", friction, float | None, Limits(low=LEAST_FRICTION, high=100))
    motor_scale = checked("motor_scale", motor_scale, float, Limits(low=0.001, high=1000))
    tolerance = checked("tolerance", tolerance, float | None, Limits(low=0.0001, high=1))
    ground: SpatialTerrain | Terrain
    payload = checked("payload", payload, float, Limits(low=0, high=10_000))
    body: SpatialRobot | Robot | None = load_spatial_robot(robot, torque_limit, _paired_by(terrain))
    own_scene, doubts = False, list[str]()
    if isinstance(body, SpatialRobot):
        if terrain is None:
            ground = ground_in_robot_file(robot_file(robot))
        else:
            ground, doubts = in_world_of_robot_file(load_spatial_terrain(terrain), robot_file(robot))
        own_scene = terrain is None and bool(ground.notes)  # only what stands in the file has any
        ground = _that_meets(body, ground)
        files = robot_file(robot), *body.files, *ground.files
        body = with_payload(body, payload) if payload else body
    else:
        if payload:
            raise BadInput("a payload needs a 3-D robot, and this one has only a planar model")
        body = load_robot(robot, torque_limit=torque_limit)
        source = TerrainFile(str(terrain)) if isinstance(terrain, str | PathLike) else terrain
        ground = (
            source.generate(0) if isinstance(source, TerrainFile) else source or Terrain([-1000.0, 1000.0], [0.0, 0.0])
        )
        files = (Path(source.path), *source.other_files) if isinstance(source, TerrainFile) else ()
    tolerance = tolerance or TOLERANCE_SHARE * body.leg_length
    conditions = Conditions(tolerance, friction or GROUND_FRICTION, motor_scale, sets_friction=friction is not None)
    settings = {
        "robot": robot,
        "robot_name": body.name,
        "dimensions": 3 if isinstance(body, SpatialRobot) else 2,
        "terrain": "a Terrain" if isinstance(terrain, Terrain) else getattr(terrain, "path", terrain),
        "own_scene": own_scene,
        "torque_limit": torque_limit,
        "payload": payload,
    }
    return Setup(body, ground, conditions, settings | vars(conditions), files, doubts)


def _paired_by(terrain: Any) -> set[str]:
    """The geoms that an MJCF scene names in its pairs, which may be all that makes a robot's feet solid."""
    is_scene = (
        isinstance(terrain, str | PathLike) and Path(terrain).is_file() and Path(terrain).suffix.lower() == ".xml"
    )
    return SceneDocument(Path(terrain)).paired if is_scene else set()


def _that_meets(robot: SpatialRobot, ground: SpatialTerrain) -> SpatialTerrain:
    """Without whatever the collision masks keep from all of the robot."""
    meeting = Meeting(robot)
    solid = ground.only(lambda material: bool(meeting.feels(material)))
    if not solid.parts and not solid.unknown:
        raise BadInput("no geom of the scene collides with the robot: see the contype and conaffinity of both")
    if solid is not ground:
        solid = replace(solid, notes=(*solid.notes, "geoms whose collision masks never meet the robot's are left out"))
    if not np.allclose(solid.gravity, (0, 0, -GRAVITY)):
        solid = replace(solid, notes=(f"gravity is the scene's: {numbers(*solid.gravity)} m/s^2", *solid.notes))
    if solid.fluid:
        stated = ", ".join(f"{key} {value}" for key, value in solid.fluid)
        solid = replace(solid, notes=(f"it moves through the fluid that your files state: {stated}", *solid.notes))
    return solid


def plan_path(given: str | PathLike[str]) -> Path:
    """`example:trot` stands for a file that ships with the package."""
    if not str(given).startswith(EXAMPLE) or Path(given).exists():
        return Path(given)
    try:
        return example_file(str(given).removeprefix(EXAMPLE))
    except ValueError as error:
        raise BadInput(str(error)) from None
