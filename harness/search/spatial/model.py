"""The optimiser's own MuJoCo models in 3-D: one to run a knot exactly, and one for each thread to differentiate.

Only the feet meet anything here. The cost keeps the rest clear, and can be differentiated.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import NamedTuple
from xml.etree import ElementTree

import mujoco
import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import inner_kernel, kernel
from harness.mechanics.physics import STEPS_PER_TICK
from harness.mechanics.spatial_chains import FREE_QVEL
from harness.search.problem import KNOT, TICKS_PER_KNOT
from harness.search.spatial.costs import Terms
from harness.search.spatial.skeleton import from_mujoco, to_mujoco
from harness.sim.native import Stepper, call_step
from harness.sim.stepping import is_sane, motor_range

SLEW = 0.4  # of a motor's peak, by which its torque may change in a tick
COARSE_STEPS = 4  # in a knot. One is differentiated, and stands for them all
SOFT_CONTACT = 0.008  # s, the time constant of a contact in that step
LEAK = 0.2  # share of a change in its command that a saturated motor is taken to pass on, or no step would free it
NUDGE = 1e-6
STEEPEST = 3000.0  # of a true derivative. A nudge that makes or breaks a contact gives more, so it is tried further off
FORCE, DEPTH = ("force", "netforce"), ("dist", "mindist")  # what a contact sensor reads
FORCES = 12  # three for each foot
MIDDLE = 2  # the tick of a knot at which it is differentiated


def sample_type(joints: int) -> np.dtype:
    """An outcome in 3-D."""
    return np.dtype(
        [
            ("sunk", float, (4,)),  # m, the deepest that each ball went into the ground
            ("force", float, (4, 3)),  # the ground's mean force on each
            # At the knot's tick `MIDDLE`:
            ("touching", float, (4,)),
            ("qpos", float, (FREE_QVEL + 1 + joints,)),
            ("qvel", float, (FREE_QVEL + joints,)),
            ("ctrl", float, (joints,)),
            ("passed", float, (joints,)),  # 1, or `LEAK` where the motor was saturated
        ]
    )


class Engine(NamedTuple):
    """What compiled code needs to step a model. The arrays are views of its data."""

    addresses: Array
    qpos: Array
    qvel: Array
    warm_start: Array
    ctrl: Array
    sensors: Array


class Models:
    def __init__(self, scene: str, feet: Sequence[str], threads: int) -> None:
        self._stepper = stepper = Stepper(mujoco.MjModel.from_xml_string(_feet_only(scene, feet, FORCE, DEPTH)))
        data = stepper.data
        self.engine = Engine(stepper.addresses, data.qpos, data.qvel, data.qacc_warmstart, data.ctrl, data.sensordata)
        self._coarse = model = mujoco.MjModel.from_xml_string(_feet_only(scene, feet, FORCE))
        model.opt.timestep, model.geom_solref[:, 0] = KNOT / COARSE_STEPS, SOFT_CONTACT
        model.dof_frictionloss[:], model.actuator_ctrllimited[:] = 0.0, False  # either would make derivatives zero
        self._data = [mujoco.MjData(model) for _ in range(threads)]

    def differentiate(self, samples: Array) -> tuple[Array, Array]:
        """For each sample, the derivatives of one coarse step and then of the feet's forces, by state and by torque.

        No sample's depend on another's, or on the thread that takes them.
        """
        states, count = 2 * self._coarse.nv, len(samples)
        found = np.empty((count, states + FORCES, states)), np.empty((count, states + FORCES, self._coarse.nu))
        left = iter(range(count))  # each thread takes the next, so that none waits for another

        def work(data: mujoco.MjData) -> None:
            model, qpos, qvel, ctrl, warm_start = self._coarse, data.qpos, data.qvel, data.ctrl, data.qacc_warmstart
            for i in left:
                qpos[:], qvel[:], ctrl[:] = samples["qpos"][i], samples["qvel"][i], samples["ctrl"][i]
                a, b = found[0][i], found[1][i]
                for _ in range(3):
                    warm_start[:] = 0.0
                    mujoco.mj_forward(model, data)
                    warm_start[:] = data.qacc
                    mujoco.mjd_transitionFD(model, data, NUDGE, False, a[:states], b[:states], a[states:], b[states:])
                    if np.abs(a[:states]).max() < STEEPEST:
                        break
                    qpos[2:] -= 10 * NUDGE

        others = [_pool(len(self._data) - 1).submit(work, data) for data in self._data[1:count]]
        work(self._data[0])
        for other in others:
            other.result()
        return found


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads)


def _feet_only(scene: str, feet: Sequence[str], *readings: tuple[str, str]) -> str:
    """With a sensor on each foot for each of `readings`."""
    root = ElementTree.fromstring(scene)
    (trunk,), (sensors,) = root.findall("worldbody/body[@name='trunk']"), root.findall("sensor")
    for body in trunk.iter("body"):
        body[:] = [part for part in body if part.tag not in ("geom", "camera") or part.get("name") in feet]
        for ball in body.findall("geom"):
            ball.attrib.update(contype="1", conaffinity="0")
    sensors.clear()
    for data, reduce in readings:
        sensors.extend(ElementTree.Element("contact", geom2=foot, data=data, reduce=reduce) for foot in feet)
    for excluded in root.findall("contact"):
        root.remove(excluded)
    return ElementTree.tostring(root, encoding="unicode")


@inner_kernel
def limited(motors: Array, peaks: Array, j: int, command: float, last: float, speed: float) -> float:
    """A torque that the motor can give, and that is near the `last`, unless that is NaN."""
    if last == last:
        command = min(max(command, last - SLEW * peaks[j]), last + SLEW * peaks[j])
    low, high = motor_range(motors, j, speed)
    return min(max(command, low), high)


@kernel
def step_knot(terms: Terms, engine: Engine, knot: int, point: Array, state: Array, sample: np.void) -> bool:
    """From `point` and the engine's last torques, fill the next `state` and `sample`. False if it diverged."""
    qpos, qvel, ctrl, goal, gains = engine.qpos, engine.qvel, engine.ctrl, terms.goals[knot], terms.gains
    to_mujoco(point, goal.facing, qpos, qvel)
    for tick in range(TICKS_PER_KNOT):
        for j in range(len(ctrl)):
            angle, speed = qpos[FREE_QVEL + 1 + j], qvel[FREE_QVEL + j]
            command = point[2 * len(qvel) + j] + (goal.drive[tick, j] - gains[0, j] * angle - gains[1, j] * speed)
            ctrl[j] = limited(terms.motors, terms.peaks, j, command, ctrl[j], speed)
            if tick == MIDDLE:
                sample["ctrl"][j], sample["passed"][j] = ctrl[j], 1.0 if ctrl[j] == command else LEAK
        if tick == MIDDLE:
            _copy(qpos, sample["qpos"])
            _copy(qvel, sample["qvel"])
        for step in range(STEPS_PER_TICK):
            call_step(engine.addresses)
            for foot in range(4):
                depth = -engine.sensors[FORCES + foot]
                for i in range(3):
                    share = engine.sensors[3 * foot + i] / (TICKS_PER_KNOT * STEPS_PER_TICK)
                    sample["force"][foot, i] = sample["force"][foot, i] + share if tick or step else share
                sample["sunk"][foot] = max(sample["sunk"][foot], depth) if tick or step else depth
                if tick == MIDDLE and step == 0:
                    sample["touching"][foot] = depth > 0.0
        if not (is_sane(qpos) and is_sane(qvel)):
            engine.warm_start.fill(0.0)
            return False
    from_mujoco(qpos, qvel, terms.goals[knot + 1].facing, state)
    return True


@kernel
def knot_slopes(by_state: Array, by_torque: Array, passed: Array, gains: Array, slopes: Array) -> None:
    """Fill `slopes` with the derivatives of a whole knot under the servo, and of the feet's mean forces through it."""
    states, inputs = by_state.shape[1], by_torque.shape[1]
    step, forces = np.eye(states + inputs), np.empty((FORCES, states + inputs))
    for i in range(states + FORCES):
        row = step[i] if i < states else forces[i - states]
        _copy(by_state[i], row)
        for j in range(inputs):
            row[states + j] = effect = by_torque[i, j] * passed[j]
            row[FREE_QVEL + j] -= effect * gains[0, j]
            row[states // 2 + FREE_QVEL + j] -= effect * gains[1, j]
    twice = np.dot(step, step)
    np.dot(twice[:states], twice, slopes[:states])
    forces += np.dot(forces, step)
    slopes[states:] = (forces + np.dot(forces, twice)) / COARSE_STEPS


@inner_kernel
def _copy(values: Array, into: Array) -> None:
    for i in range(len(values)):
        into[i] = values[i]
