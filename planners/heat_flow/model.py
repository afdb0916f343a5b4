"""The single rigid body with k massless legs (17), and its switched constraints (21, 22), as CasADi expressions."""

from collections import defaultdict
from dataclasses import dataclass

import casadi as ca

from harness.mechanics.physics import GRAVITY
from planners.common.mechanics import cross, friction_cone
from planners.common.program import Expression
from planners.heat_flow.steps import Step

BODY = 6  # states: x, z and pitch, then their rates. Each leg adds its force and its foot's position.
SWITCHES = ("down", "unloaded", "arch")  # `Gait`'s values for each leg at a node


def force_of(leg: int) -> slice:
    return slice(BODY + 4 * leg, BODY + 4 * leg + 2)


def foot_of(leg: int) -> slice:
    return slice(BODY + 4 * leg + 2, BODY + 4 * leg + 4)


@dataclass(frozen=True)
class Body:
    """Mass and inertia set the unit of force: kilograms give newtons."""

    mass: float
    inertia: float
    legs: int

    @property
    def states(self) -> int:
        return BODY + 4 * self.legs

    def drift(self, x: Expression) -> Expression:
        """F_d of (17). The controls are the rates of the legs' states, so F is [0; I] and the metric is diagonal."""
        legs = range(self.legs)
        force = sum(x[force_of(k)] for k in legs)
        moment = sum(cross(x[foot_of(k)] - x[:2], x[force_of(k)]) for k in legs)
        linear = force / self.mass - ca.vertcat(0, GRAVITY)
        return ca.vertcat(x[3:BODY], linear, moment / self.inertia, ca.SX.zeros(4 * self.legs))


class Constraints:
    """The constraints at one instant, each to cost h² S."""

    def __init__(self, body: Body, step: Step) -> None:
        self.body, self._step = body, step
        self.state = ca.SX.sym("x", body.states)
        self.switches = {name: ca.SX.sym(name, body.legs) for name in SWITCHES}
        self.lookups: list[tuple[str, Expression, Expression]] = []  # a function of `Ground`, its x, and its cubic
        self.terms: dict[str, tuple[list[Expression], list[Expression]]] = {}  # each S and each h under a name
        self.corrections: dict[str, Expression] = defaultdict(int)  # to each name's cost, for (27b)
        self.equalities: set[str] = set()

    def ground(self, name: str, x: Expression) -> Expression:
        """One of the ground's functions. Its piece at `x` comes in as a parameter, so derivatives stay exact."""
        cubic = ca.SX.sym(name, 5)
        self.lookups.append((name, x, cubic))
        along = x - cubic[0]
        return cubic[1] + along * (cubic[2] + along * (cubic[3] + along * cubic[4]))

    def zero(self, name: str, h: Expression, active: Expression = 1) -> None:
        self.equalities.add(name)
        for part in ca.vertsplit(h):
            self._add(name, part, active)

    def at_most_zero(self, name: str, h: Expression, active: Expression = 1) -> None:
        self._add(name, h, active * self._step(h))
        self.corrections[name] += active * self._step.correction(h)

    def _add(self, name: str, h: Expression, switch: Expression) -> None:
        switches, values = self.terms.setdefault(name, ([], []))
        switches.append(switch)
        values.append(h)

    def add_contact(self, k: int, name: str, friction: float) -> Expression:
        """(12) to (15) for one leg, and returns the ground's normal. The two sides of (14) imply (13)."""
        force, foot, down = self.state[force_of(k)], self.state[foot_of(k)], self.switches["down"][k]
        above, slope = foot[1] - self.ground("height", foot[0]), self.ground("slope", foot[0])
        normal = ca.vertcat(-slope, 1) / ca.sqrt(1 + slope**2)
        self.zero(f"{name} on the ground", above, down)  # (12)
        for margin in friction_cone(force, normal, friction):
            self.at_most_zero(f"{name} friction", -margin, 1 - self.switches["unloaded"][k])  # (14)
        self.zero(f"{name} force in flight", force, self.switches["unloaded"][k])  # (15a)
        self.at_most_zero(f"{name} above the ground", -above, 1 - down)  # (15b)
        return normal
