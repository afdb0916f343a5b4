"""Terrain as a smooth function of x: a tanh for each vertical face, as in (4.1), and a rounded bend for each slope."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from harness.core.errors import NoPlan
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array
from planners.common.program import Expression, Stage

ROUNDING = 0.005  # m, of a bend
LEVEL = 30.0  # past this a tanh is level to the last digit, and much further its derivatives overflow
MOST_CORNERS = 48  # within reach of one knot


@dataclass(frozen=True)
class SmoothGround:
    """The ground near one knot: a line, and the corners that change it."""

    line: Expression  # height at x = 0, and slope
    places: Expression
    jumps: Expression
    bends: Expression  # changes of slope

    @classmethod
    def declare(cls, stage: Stage, corners: int, sloped: bool) -> "SmoothGround":
        """Unless it is `sloped`, the slopes are constant zeros, which halves the work of the derivatives."""
        line = stage.parameter("line", 2)
        places, jumps, bends = (stage.parameter(name, corners) for name in ("places", "jumps", "bends"))
        if sloped:
            return cls(line, places, jumps, bends)
        return cls(ca.vertcat(line[0], 0), places, jumps, ca.SX.zeros(corners))

    def height(self, x: Expression, sharpness: float, widened: float = 0.0) -> Expression:
        """With `widened`, each face stands that much further out."""
        past = x - self.places
        rise = sharpness * (past + widened * ca.sign(self.jumps))
        faces = 2 * self.jumps / (1 + ca.exp(-2 * ca.fmax(rise, -LEVEL)))  # 1 + tanh, with cheaper derivatives
        return (
            self.line[0] + self.line[1] * x + ca.sum1(faces + self.bends * (past + ca.sqrt(past**2 + ROUNDING**2))) / 2
        )

    def normal(self, x: Expression) -> Expression:
        """Of the slopes. Feet keep away from the faces."""
        past = x - self.places
        slope = self.line[1] + ca.sum1(self.bends * (1 + past / ca.sqrt(past**2 + ROUNDING**2))) / 2
        return ca.vertcat(-slope, 1) / ca.sqrt(1 + slope**2)


def ground_parameters(terrain: Terrain, centres: Array, radius: float) -> dict[str, Array]:
    """`SmoothGround`'s numbers for knots at `centres`, true for `radius` each way. Unused corners change nothing."""
    profile = terrain.profile
    spans = np.diff(profile)
    starts, spans = profile[:-1][spans.real > 0], spans[spans.real > 0]
    slopes = spans.imag / spans.real
    places, jumps, bends = starts.real[1:], (starts[1:] - starts[:-1] - spans[:-1]).imag, np.diff(slopes)

    first, last = np.searchsorted(places, centres - radius), np.searchsorted(places, centres + radius)
    count = max(int((last - first).max()), 1)
    if count > MOST_CORNERS:
        x = float(centres[np.argmax(last - first)])
        raise NoPlan(
            "build",
            f"the terrain has {count} corners near x = {x:z.2f} m, and at most {MOST_CORNERS} can be smoothed",
            x,
        )
    index = first[:, None] + np.arange(count)
    index = np.where(index < last[:, None], index, len(places))
    return {
        "line": np.column_stack([starts.imag - slopes * starts.real, slopes])[first],
        "places": np.append(places, profile[-1].real)[index],
        "jumps": np.append(np.where(np.abs(jumps) > 1e-9, jumps, 0.0), 0.0)[index],
        "bends": np.append(bends, 0.0)[index],
    }
