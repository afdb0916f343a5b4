"""The smooth step (27a) that switches an inequality on, and the bell (27b) that stands in for its derivative."""

import math
from dataclasses import dataclass

import casadi as ca

from planners.common.program import Expression


@dataclass(frozen=True)
class Step:
    sharpness: float | None = None  # alpha of (27a); None is a true step
    bell_width: float | None = None  # beta of (27b); None is the step's own derivative

    def __call__(self, h: Expression) -> Expression:
        # The logistic function, written so that neither it nor its derivatives overflow.
        return h > 0 if self.sharpness is None else 0.5 + 0.5 * ca.tanh(0.5 * self.sharpness * h)

    def correction(self, h: Expression) -> Expression:
        """What to add to h² H(h) / 2 so that its derivative is h H(h) + h² B(h) / 2, with B the bell (27b).

        With it the paper's right-hand side is still a gradient, which the integrator needs to judge its steps.
        """
        if self.sharpness is None or self.bell_width is None:
            return 0
        t = h / self.bell_width
        bell = math.sqrt(math.pi) / 4 * (1 + ca.erf(t)) - t * ca.exp(-(t**2)) / 2  # the integral of t² exp(-t²)
        logistic = _logistic_moment(self.sharpness * h)
        return 0.5 * (self.bell_width**2 / math.sqrt(2 * math.pi) * bell - logistic / self.sharpness**2)


def _logistic_moment(a: Expression) -> Expression:
    """The integral up to `a` of c² times the derivative of the logistic function. It is odd about its middle."""
    side = 2 * (a > 0) - 1
    below = -side * a
    w = ca.log1p(ca.exp(below))
    dilogarithm = -w - w**2 / 4 - w**3 / 36 + w**5 / 3600 - w**7 / 211680  # of -exp(below), by Bernoulli's series
    tail = below**2 * ca.exp(below - w) - 2 * (below * w + dilogarithm)
    return (a > 0) * math.pi**2 / 3 - side * tail
