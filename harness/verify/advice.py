"""What ran out, and when: read from a witness that was found under easier conditions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.judge.question import Question
from harness.mechanics.arrays import Array, runs
from harness.mechanics.physics import CONTROL_TICK
from harness.verify.attempts import Attempt
from harness.verify.needs import SETTINGS, WORDS, Needs

NOTABLE = 0.4  # of the largest excess, for another joint or foot to be named beside it
GAP = 0.02  # s within the limit that does not end a stretch
LOADED = 0.05  # of the robot's weight; the direction of a smaller force says little


@dataclass(frozen=True)
class Shortage:
    parts: list[str]  # joints, or feet
    start: float
    end: float
    other_times: int

    def __str__(self) -> str:
        told = f"{_listed(self.parts)}, from {self.start:.2f} to {self.end:.2f} s"
        return f"{told} above all" if self.other_times else told


def needs_fields(needs: Needs) -> dict[str, Any]:
    """`needs` in feasibility.json."""
    fields: dict[str, Any] = {"motor_scale": needs.value("motor_scale"), "friction": needs.value("friction")}
    together = vars(needs.found["all"].question.conditions) if "all" in needs.found else None
    short = {setting: vars(found) for setting in SETTINGS[:2] if (found := _shortage(needs, setting))}
    return fields | {
        "tolerance_m": needs.value("tolerance"),
        "together": together,
        "ran_out": short,
        "searches": needs.searches,
    }


def advice(needs: Needs) -> str | None:
    """For a plan that has no witness as it was asked, in a sentence."""
    said = []
    if (scale := needs.value("motor_scale")) is not None:
        said.append(
            _with(
                f"the motors at {100 * scale:.3g}% (--motor-scale {scale:g})",
                _shortage(needs, "motor_scale"),
                "the torque of ",
            )
        )
    if (friction := needs.value("friction")) is not None:
        said.append(
            _with(f"friction of {friction:g} (--friction {friction:g})", _shortage(needs, "friction"), "the grip of ")
        )
    if (tolerance := needs.value("tolerance")) is not None:
        said.append(f"a tolerance of {1000 * tolerance:g} mm (--tolerance {tolerance:g})")
    if not said and "all" in needs.found:
        eased = needs.found["all"].question.conditions
        flags = f"--motor-scale {eased.motor_scale:g} --friction {eased.friction:g} --tolerance {eased.tolerance:g}"
        said.append(f"{_listed(list(WORDS.values()))} all at once ({flags})")
    if said:
        return f"it can be followed with {'. Or with '.join(said)}"
    tried = [f"{WORDS[setting]} ({value:g})" for setting, value in needs.tried.items()]
    return f"no witness was found with {_listed(tried, 'or')} either" if tried else None


def _with(setting: str, shortage: Shortage | None, lead: str) -> str:
    return setting if shortage is None else f"{setting}. What runs out is {lead}{shortage}"


def _shortage(needs: Needs, setting: str) -> Shortage | None:
    witness, asked = needs.found.get(setting), needs.question
    if witness is None or getattr(witness.question.conditions, setting) <= getattr(asked.conditions, setting):
        return None
    if setting == "motor_scale":
        return _worst(_past_the_motors(asked, witness), asked.robot.joints)
    return _worst(_past_friction(asked, witness), [f"the {foot} foot" for foot in asked.tracer.feet])


def _past_the_motors(asked: Question, witness: Attempt) -> Array:
    torque, limits = witness.rollout.ctrl, asked.torque_limits(witness.rollout.qvel)
    return np.asarray(np.maximum(torque - limits[..., 1], limits[..., 0] - torque).clip(0) / asked.motors["torque_max"])


def _past_friction(asked: Question, witness: Attempt) -> Array:
    force, normals = witness.rollout.foot_force, asked.normals(asked.tracer.moved(witness.rollout.qpos).feet)
    pressing = (force * normals).sum(axis=-1)
    shear = np.linalg.norm(force - pressing[..., None] * normals, axis=-1)
    return np.asarray((shear - asked.conditions.friction * pressing).clip(0) * (pressing > LOADED * asked.robot.weight))


def _worst(excess: Array, names: Sequence[str]) -> Shortage | None:
    """The worst stretch of the part with the most excess, (ticks, parts), and any that have nearly as much then."""
    if not excess.any():
        return None
    reach, chief = np.ones(2 * round(GAP / 2 / CONTROL_TICK) + 1), excess[:, excess.sum(axis=0).argmax()] > 0
    near = np.convolve(chief, reach)[len(reach) // 2 :][: len(excess)] > 0
    first, after = max(runs(near), key=lambda run: excess[slice(*run)].sum())
    shares, ticks = excess[first:after].sum(axis=0), first + np.flatnonzero(excess[first:after].any(axis=1))
    parts = [names[i] for i in np.argsort(-shares, kind="stable")[:4] if shares[i] >= NOTABLE * shares.max()]
    return Shortage(
        parts, float(ticks[0] * CONTROL_TICK), float((ticks[-1] + 1) * CONTROL_TICK), len(list(runs(near))) - 1
    )


def _listed(items: list[str], last: str = "and") -> str:
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else items[0]
