"""What is stored for each primitive (section V-C), and the reasons for dropping one."""

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.dynamics import FRAME, ROOT, TRUNK
from planners.primitives.zero_dynamics import SAMPLE, TERMS, evaluate, solve_constraint, speed_limits

SAMPLES = 33  # along a step
BINS = 64  # of an envelope, evenly spread on both sides of the stance foot
LEVELS = 160  # an envelope's units in a leg length; a byte then spans 0.8 of one each way
LEAST_ALPHA = 0.2  # of its value at the start. Section IV-B asks that it never be zero

# v is θ'² at the start of the step. Each gain and offset give θ'² at a later point, as Γ v + Ψ.
PRIMITIVE = np.dtype(
    [
        ("end", np.int32),  # the impact configuration that it lands in
        ("path", np.int32),  # its lift and kick
        ("threshold", float),  # the v that passes the critical point at the speed a: the order of IV-D
        ("critical_gain", float),
        ("critical_offset", float),
        ("final_gain", float),  # just before the impact; δ² times this is just after
        ("final_offset", float),
        ("slowest", float),  # the range of v within the torque and friction limits
        ("fastest", float),
        ("envelope", np.int8, (BINS,)),  # the lowest height swept in each bin
    ],
    align=True,
)


@kernel
def survey(
    links: Array,
    feet: Array,
    shins: Array,
    paths: Array,
    spans: Array,
    limits: tuple[float, float, float, float],
    scale: tuple[float, float],
    found: Array,
) -> Array:
    """Fill `found` for each path, and say which are worth keeping.

    `limits` are a, the torque share, friction and clearance. `scale` is an envelope's bin width and unit.
    """
    speed, share, friction, clearance = limits
    samples, torques = np.zeros(SAMPLES, SAMPLE), np.zeros((SAMPLES, len(links), TERMS))
    frames, lowest = np.zeros((SAMPLES, len(links)), FRAME), np.empty(BINS)
    keep = np.zeros(len(paths), np.bool_)
    for p in range(len(paths)):
        if spans[p] <= 0.0 or not _within_range(links, paths[p]):
            continue
        solve_constraint(links, feet, paths[p], spans[p], samples, torques, frames)
        critical, controllable = 0, samples[0].alpha > 0.0
        for k in range(SAMPLES):
            controllable &= samples[k].alpha > LEAST_ALPHA * samples[0].alpha
            # The angular momentum is least where gamma changes sign (section IV-C).
            if samples[k].offset / samples[k].gain < samples[critical].offset / samples[critical].gain:
                critical = k
        entry, peak, last = found[p], samples[critical], samples[SAMPLES - 1]
        entry.critical_gain, entry.critical_offset = peak.gain, peak.offset
        entry.final_gain, entry.final_offset = last.gain, last.offset
        entry.threshold = (speed**2 - peak.offset) / peak.gain
        entry.slowest, entry.fastest = speed_limits(links, samples, torques, share, friction)
        keep[p] = controllable and max(entry.slowest, entry.threshold) < entry.fastest
        if keep[p]:
            _sweep(feet, shins, frames, clearance, scale[0], lowest)
            for i in range(BINS):
                entry.envelope[i] = np.floor(min(max(lowest[i] / scale[1], -127.0), 127.0))
    return keep


@kernel
def _within_range(links: Array, path: Array) -> bool:
    for k in range(SAMPLES):
        s = k / (SAMPLES - 1)
        for i in range(ROOT - TRUNK, path.shape[1]):
            angle = evaluate(path, i, s)[0]
            if not links[TRUNK + i].lower <= angle <= links[TRUNK + i].upper:
                return False
    return True


@kernel
def _sweep(feet: Array, shins: Array, frames: Array, clearance: float, width: float, lowest: Array) -> None:
    """The lowest points of the free foot's path and of both lower legs, measured from the stance ball.

    The free foot counts as lower by `clearance`, which fades to nothing at lift-off and landing.
    """
    lowest[:] = np.inf
    before = 0j
    for k in range(SAMPLES):
        s = k / (SAMPLES - 1)
        stance, free = frames[k, feet[0].link], frames[k, feet[1].link]
        origin = stance.at + stance.turn * feet[0].a
        foot = free.at + free.turn * feet[1].a - origin - 1j * clearance * min(8 * s * (1 - s), 1.0)
        _draw(before if k else foot, foot, width, lowest)
        _draw(foot, foot + free.turn * shins[1], width, lowest)
        _draw(0j, stance.turn * shins[0], width, lowest)
        before = foot


@kernel
def _draw(a: complex, b: complex, width: float, lowest: Array) -> None:
    if a.real > b.real:
        a, b = b, a
    left, right = a.real / width + BINS / 2, b.real / width + BINS / 2
    rise = (b.imag - a.imag) / max(right - left, 1e-9)
    for i in range(max(int(left), 0), min(int(right) + 1, BINS)):
        x = max(left, i) if rise > 0.0 else min(right, i + 1)
        lowest[i] = min(lowest[i], a.imag + rise * (x - left))
