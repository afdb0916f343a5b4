"""Which places can take a foot."""

from harness.core.terrain import GRAIN
from harness.mechanics.arrays import Array
from harness.mechanics.compiled import inner_kernel, lean_kernel
from harness.mechanics.geometry import cross, height_at, length, point_clearance, segment_at

UNEVENNESS = 0.3  # how far the ground may drop away within the edge margin, as a share of it


@inner_kernel
def direction_at(profile: Array, x: float) -> tuple[complex, bool]:
    """The ground's unit tangent, as `Terrain.normal` has it, and whether the ground is grainy there."""
    i = segment_at(profile, x)
    span = profile[i + 1] - profile[i]
    grainy = span.real < GRAIN
    if grainy:
        span = complex(4 * GRAIN, height_at(profile, x + 2 * GRAIN) - height_at(profile, x - 2 * GRAIN))
    return span * (1.0 / length(span)), grainy


@inner_kernel
def ball_on(profile: Array, x: float, radius: float) -> complex:
    """The centre of a foot ball that touches the ground at `x`."""
    return complex(x, height_at(profile, x)) + 1j * radius * direction_at(profile, x)[0]


@lean_kernel
def is_foothold(profile: Array, x: float, radius: float, edge_margin: float, max_slope: float) -> bool:
    """The ball fits, the ground is not too steep, and it is nearly a plane for `edge_margin` each way."""
    along, grainy = direction_at(profile, x)
    if abs(along.imag) > max_slope * along.real:
        return False
    if point_clearance(profile, ball_on(profile, x, radius), radius) < (0.9 if grainy else 0.98) * radius:
        return False
    point = complex(x, height_at(profile, x))
    low, high = x - edge_margin, x + edge_margin
    first, last = segment_at(profile, low), segment_at(profile, high)
    for j in range(first, last + 2):
        other = profile[j]
        if j in (first, last + 1):
            end = low if j == first else high
            other = complex(end, height_at(profile, end))
        if abs(cross(along, other - point)) > UNEVENNESS * edge_margin + 1e-9:
            return False
    return True
