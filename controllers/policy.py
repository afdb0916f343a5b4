"""A learned policy as a controller. It sees and acts exactly as it does in the Gymnasium environment."""

import hashlib
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, ClassVar, Literal

from harness.core.errors import BadInput
from harness.core.plan import Plan
from harness.core.robot import State
from harness.core.settings import Settings, setting
from harness.core.task import Task
from harness.formats.policy_weights import Actuation, Network, Observations
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK
from harness.robots.policy_interface import TICKS_PER_ACTION, Servo, servo_torques
from harness.robots.policy_senses import observe, senses_for
from harness.robots.quadruped import require_quadruped

SHIPPED = Path(__file__).with_name("policy.npz")


@dataclass
class Policy(Settings):
    """Runs exported weights, or any callable from an observation to an action. It ignores a plan.

    `path` is a weights file, `module:name` or `file.py:name`, or from Python the callable itself. None is
    the policy that ships. A callable's `reset()`, if it has one, is called before each trial. The other
    settings are the environment's; None takes the weights file's value, or the environment's default.
    """

    needs_plan: ClassVar[bool] = False

    path: str | Callable[[Array], Any] | None = None  # weights or a function; null is the shipped policy
    action: Literal["position", "torque"] | None = None  # what its outputs mean; null asks the weights file
    stiffness: float | None = setting(None, low=0)  # of the joint servo, likewise
    damping: float | None = setting(None, low=0)  # likewise
    observations: Observations | None = None  # the environment's version; null asks the weights file, or is v1

    def __post_init__(self) -> None:
        super().__post_init__()
        self._info: dict[str, Any] = {}
        self._function = self._load()
        own, observations = Actuation(), self.observations or "v1"
        if isinstance(self._function, Network):
            own, observations = self._function.actuation, self._function.observations
        if self.observations not in (None, observations):
            raise BadInput(f"observations cannot be {self.observations}: these weights take those of {observations}")
        self.observations = self._observations = observations
        self.action = self.action or own.action
        self.stiffness = own.stiffness if self.stiffness is None else self.stiffness
        self.damping = own.damping if self.damping is None else self.damping
        self._actuation = Actuation(self.action, self.stiffness, self.damping)

    def check(self, task: Task) -> None:
        require_quadruped(task.robot, "a policy")

    def reset(self, task: Task, plan: Plan | None) -> None:
        self._senses, self._servo = senses_for(task, self._observations), Servo(task.robot, self._actuation)
        if callable(reset := getattr(self._function, "reset", None)):
            reset()

    def act(self, state: State) -> Array:
        if round(state.time / CONTROL_TICK) % TICKS_PER_ACTION == 0:
            self._drive = self._servo.drive(self._function(observe(self._senses, state)))
        return servo_torques(self._drive, self._servo.kp, self._servo.kd, state.qpos, state.qvel)

    def info(self) -> dict[str, Any]:
        """Which weights these are, and how they were trained."""
        return self._info

    def _load(self) -> Callable[[Array], Any]:
        path = str(SHIPPED) if self.path is None else self.path
        if callable(path):
            return path
        if not isinstance(path, str):
            raise BadInput(f"path must be a weights file, module:name or file.py:name, not {path!r}")
        if not Path(path).exists() and (named := re.fullmatch(r"(.+):([\w.]+)", path)):
            return _import_callable(*named.groups())
        file = Path(path) / SHIPPED.name if Path(path).is_dir() else Path(path)  # a training run's folder
        network = Network.load(file)
        self._info = {"sha256": hashlib.sha256(file.read_bytes()).hexdigest(), "training": network.training}
        return network


def _import_callable(home: str, name: str) -> Callable[[Array], Any]:
    try:
        found = resolve_name(f"{_run_file(home) if home.endswith('.py') else home}:{name}")
    except Exception as error:
        raise BadInput(f"policy {home}:{name} cannot be imported: {type(error).__name__}: {error}") from None
    if isinstance(found, type) or not callable(found):
        raise BadInput(f"policy {home}:{name} must be a function or an instance that can be called, not {found!r}")
    return found


def _run_file(file: str) -> str:
    """Import a Python file, and return its module's name."""
    spec: Any = spec_from_file_location("_users_policy", file)
    sys.modules[spec.name] = module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return spec.name
