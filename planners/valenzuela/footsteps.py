"""The mixed-integer program (P1): a single rigid body whose feet choose their regions (chapter 4).

The terrain is simplified to straight pieces, within 8 mm, and each gives a contact region and a free one above it.
In every interval, each foot and its force lie in one region and its friction cone (4.6). A foot stays in a box under
its hip, which is placed by piecewise-linear sine and cosine. The cost counts contact switches, squared forces and
squared foot accelerations (section 4.4). SCIP searches depth first, and with no solution the next of `time_steps` is
tried.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from pyscipopt import quicksum

from harness.mechanics.arrays import Array, as_complex, as_pairs, runs
from harness.mechanics.physics import GRAVITY
from harness.mechanics.splines import hermite, monotone_slopes
from harness.robots.quadruped import Quadruped
from planners.common.scale import length_scale, span_scale, time_scale
from planners.valenzuela.algebra import MixedProgram, Report, Term
from planners.valenzuela.regions import nearest_foothold
from planners.valenzuela.relaxations import Range, relax_product
from planners.valenzuela.settings import MixedSettings
from planners.valenzuela.wholebody.euler import centred_rates, nearest_motion
from planners.valenzuela.wholebody.straight_ground import Region

FEET = range(2)
SLACK = 1e-5  # m around every region, so that no window is infeasible by the last one's rounding
PASSING_SPEED = 1.0  # m/s, the most at the end of a window that is not the last


@dataclass(frozen=True, eq=False)
class Footsteps:
    """A solution of (P1). The first four have a row for each knot, and the rest for each interval."""

    time: Array
    pose: Array  # x, z and pitch
    velocity: Array
    feet: Array  # (knots, feet) complex
    forces: Array  # (intervals, feet) complex, in body weights
    contact: Array  # (intervals, feet)
    region: Array  # (intervals, feet): index into the regions
    moment_error: Array  # m times body weights: the relaxed moment less the true one

    def body_at(self, time: Array, exact: bool) -> tuple[Array, Array]:
        """Pose and velocity between the knots. `exact` is false for a solution by backward Euler."""
        rates = self.velocity if exact else centred_rates(self.time, self.pose, self.velocity)
        return hermite(self.time, self.pose, rates, time)

    def from_euler(self) -> "Footsteps":
        """For a solution by backward Euler: the body moves as its forces say."""
        com, velocity, forces = nearest_motion(
            self.time, self.pose[:, :2], self.velocity[:, :2], self.forces, self.contact
        )
        spin = centred_rates(self.time, self.pose, self.velocity)[:, 2:]
        return replace(
            self, pose=np.hstack([com, self.pose[:, 2:]]), velocity=np.hstack([velocity, spin]), forces=forces
        )

    def soles_at(self, time: Array, contact: Array, lift: float) -> Array:
        """(times, feet, 2): through the knots, and raised by `lift` in mid-swing, where (P1) may skim the ground."""
        knots = as_pairs(self.feet)
        soles = hermite(self.time, knots, monotone_slopes(self.time, knots), time)[0]
        for k, standing in enumerate(contact.T):
            for first, landed in runs(~standing):
                shares = (time[first:landed] - time[first]) / (time[landed] - time[first])
                soles[first:landed, k, 1] += lift * np.sin(np.pi * shares) ** 2
        return soles

    def phase_edges(self) -> Array:
        """The first knot of each stretch with one set of feet down, and the last knot."""
        changes = np.flatnonzero((self.contact[1:] != self.contact[:-1]).any(axis=1)) + 1
        return np.array([0, *changes, len(self.contact)])

    def until(self, knot: int) -> "Footsteps":
        return Footsteps(*(rows[: knot + (i < 4)] for i, rows in enumerate(vars(self).values())))

    def then(self, later: "Footsteps") -> "Footsteps":
        pairs = zip(vars(self).values(), (vars(later) | {"time": later.time + self.time[-1]}).values(), strict=True)
        return Footsteps(*(np.concatenate([old, new[int(i < 4) :]]) for i, (old, new) in enumerate(pairs)))


@dataclass(frozen=True)
class Window:
    """Go on from `past` to `target`, and stop there if it is the goal."""

    past: Footsteps
    target: float  # x of the centre of mass
    is_goal: bool
    intervals: int
    step: float  # s
    may_fly: bool = True


class FootstepProgram:
    """Regions are chosen for intervals, so both ends of a foot's segment lie in one convex region."""

    def __init__(self, robot: Quadruped, regions: list[Region], window: Window, settings: MixedSettings) -> None:
        self.robot, self.window, self.settings, self.size = robot, window, settings, length_scale(robot)
        self.program = MixedProgram(settings.tangents)
        self.way = 1 if window.target >= window.past.pose[-1, 0] - 1e-6 else -1
        self.regions = regions
        self._declare()
        self.contact = [[self.program.binary(2) for _ in FEET] for _ in range(window.intervals)]
        self.places = [self._choose_regions(k) for k in FEET]  # (4.6)
        for k in FEET:
            self._keep_within_reach(k)
            self._step_sensibly(k)
        self._use_both_feet()
        self.moments = [self._obey_dynamics(n) for n in range(window.intervals)]  # (4.18)
        self._arrive()
        self._price_motion()  # section 4.4

    def solve(self) -> tuple[Footsteps | None, Report]:
        settings = self.settings
        report = self.program.solve(settings.max_nodes, settings.improve_nodes, settings.effort, settings.gap)
        if report.status != "solved":
            return None, report
        value = self.program.values
        pose, feet, forces = value(self.pose), as_complex(value(self.feet)), as_complex(value(self.forces))
        contact = value(self.contact) > 0.5
        region = np.array([[max(row, key=lambda j: value(row[j])) for row in foot] for foot in self.places]).T
        levers = feet - as_complex(pose[:, :2])[:, None]
        levers = (levers[:-1] + levers[1:]) / 2 if settings.integrator == "exact" else levers[1:]
        error = value(self.moments) - (levers.conj() * forces).imag.sum(axis=1)
        time = self.window.step * np.arange(len(pose))
        return Footsteps(time, pose, value(self.velocity), feet, forces * contact, contact, region, error), report

    def _declare(self) -> None:
        new, past, settings = self.program.variable, self.window.past, self.settings
        x, z, pitch = past.pose[-1].tolist()
        self.pose: list[list[Term]] = [[x, z, pitch]]
        self.velocity: list[list[Term]] = [past.velocity[-1].tolist()]
        self.feet: list[list[list[Term]]] = [[self._settle(foot) for foot in past.feet[-1].tolist()]]
        self.turn = [(float(np.sin(pitch)), float(np.cos(pitch)))]
        self.forces = [[[new(), new()] for _ in FEET] for _ in range(self.window.intervals)]
        for _ in range(self.window.intervals):
            angle, sine, cosine = self.program.sine_and_cosine(settings.max_pitch, settings.pitch_pieces)
            self.pose.append([new(), new(), angle])
            self.turn.append((sine, cosine))
            self.velocity.append([new(), new(), new()])
            self.feet.append([[new(), new()] for _ in FEET])

    def _settle(self, foot: complex) -> list[float]:
        """Where a foot starts, taken back out of the slack if it is on the ground."""
        foothold = nearest_foothold(self.regions, foot.real)[1]
        place = foothold if abs(foothold - foot) < 3 * SLACK else foot
        return [place.real, place.imag]

    def _choose_regions(self, k: int) -> list[dict[int, Term]]:
        """For each interval, each region's indicator that foot `k` is on it or above it.

        A foot never goes back, so the binaries say "at or past region j". They branch far better than "at j".
        """
        program, window, settings, way = self.program, self.window, self.settings, self.way
        here = window.past.feet[-1, k]
        beyond = self.robot.legs["hip"][k].real + way * (self.size * settings.reach_x + self.robot.hip_spacing)
        low, high = sorted((here.real - way * 3 * SLACK, window.target + beyond))
        near = [j for j, region in enumerate(self.regions) if _overlap(region.stand or region.fly, (low, high))]
        if not near or not window.past.contact[-1:, k].all():
            near = sorted({*near, *window.past.region[-1:, k].tolist()})
        near = near[::way]
        ends = [self.regions[j].at(x).imag for j in near for x in np.clip(self.regions[j].fly, low, high)]
        ceiling = max([here.imag, *ends]) + self.robot.leg_length
        cones = {j: self._cone(self.regions[j]) for j in near}

        places: list[dict[int, Term]] = []
        earlier: list[Term] = []
        for n in range(window.intervals):
            passed = [program.binary(3) for _ in near[1:]]
            program.require(*(a >= b for a, b in pairwise(passed)))
            program.require(*(now >= before for now, before in zip(passed, earlier, strict=False)))
            place = {j: a - b for j, (a, b) in zip(near, pairwise([1, *passed, 0]), strict=False)}
            standing = {j: program.variable(0, 1) for j in near if self.regions[j].stand}
            program.require(quicksum(standing.values()) == self.contact[n][k])
            program.require(*(flag <= place[j] for j, flag in standing.items()))
            polygons = []
            for j in near:
                region = self.regions[j]
                left, right = (region.at(x) for x in np.clip(region.fly, low, high))
                top = [complex(right.real, ceiling), complex(left.real, ceiling)]
                polygons.append((place[j] - standing.get(j, 0), np.array([left, right, *top])))
                if region.stand:
                    polygons.append((standing[j], np.array([region.at(x) for x in np.clip(region.stand, low, high)])))
            program.within_chosen([self.feet[n][k], self.feet[n + 1][k]], polygons, SLACK if n else 3 * SLACK)
            program.within_chosen([self.forces[n][k]], [(flag, cones[j]) for j, flag in standing.items()])
            places.append(place)
            earlier = passed
        return places

    def _cone(self, region: Region) -> Array:
        """(3.4), cut off at the greatest force."""
        friction = self.settings.friction
        return self.settings.max_force * region.normal * np.array([0, complex(1, friction), complex(1, -friction)])

    def _keep_within_reach(self, k: int) -> None:
        """Bounds on p, the foot from its hip (section 4.2.2)."""
        settings, size, hip = self.settings, self.size, complex(self.robot.legs["hip"][k])
        ahead, (near, far) = size * settings.reach_x, settings.reach_z
        for pose, (sine, cosine), feet in zip(self.pose[1:], self.turn[1:], self.feet[1:], strict=True):
            x, z = self.program.variable(-ahead, ahead), self.program.variable(-size * far, -size * near)
            self.program.require(
                feet[k][0] == pose[0] + hip.real * cosine - hip.imag * sine + x,
                feet[k][1] == pose[1] + hip.real * sine + hip.imag * cosine + z,
            )
            for offset in (x, z + self.robot.hip_height):
                self.program.minimize_square(offset / self.robot.leg_length, settings.posture_weight, 0.3)

    def _step_sensibly(self, k: int) -> None:
        """A standing foot stays put. Swings and stances last long enough, and each costs its switches (Gamma)."""
        program, settings = self.program, self.settings
        stride = settings.foot_speed * time_scale(self.robot) * self.window.step
        history = [1] * settings.stance_intervals + self.window.past.contact[:, k].astype(int).tolist()
        flags = history + [row[k] for row in self.contact]
        lifts: list[Term] = [0, *(int(a > b) for a, b in pairwise(history))]
        for n, (before, after) in enumerate(pairwise(row[k] for row in self.feet)):
            i = len(history) + n
            air, forward, up = 1 - flags[i], self.way * (after[0] - before[0]), after[1] - before[1]
            program.require(forward >= 0, forward <= stride * air, up <= stride * air, up >= -stride * air)
            lifts.append(program.variable(0, 1))
            program.require(lifts[i] >= flags[i - 1] - flags[i])
            program.minimize(2 * settings.switch_weight * lifts[i])
            fewest, most = settings.swing_intervals or (1, None)
            program.require(quicksum(lifts[-fewest:]) <= air)
            if most is not None:
                program.require(quicksum(lifts[-most:]) >= air)
            program.require(quicksum(lifts[-settings.stance_intervals :]) <= flags[i - settings.stance_intervals])

    def _use_both_feet(self) -> None:
        """Two additions: the feet stay apart and end astride the goal, and in a walk one of them is always down."""
        if self.settings.least_stance is not None:
            front, rear = self.window.past.feet[-1].real.tolist()
            least = min(self.settings.least_stance * span_scale(self.robot), front - rear)
            self.program.require(*(front[0] - rear[0] >= least - 3 * SLACK for front, rear in self.feet[1:]))
            if self.window.is_goal:
                (front, _), (rear, _) = self.feet[-1]
                self.program.require(front - self.window.target >= least / 2, self.window.target - rear >= least / 2)
        if not self.window.may_fly:
            self.program.require(*(quicksum(flags) >= 1 for flags in self.contact))

    def _obey_dynamics(self, n: int) -> Term:
        """Returns the relaxed moment about the centre of mass."""
        step, exact = self.window.step, self.settings.integrator == "exact"
        late = 0.5 if exact else 1.0  # where in the interval rates and levers are taken
        moment: Term = 0
        for k in FEET:
            ends = [[self.feet[m][k][axis] - self.pose[m][axis] for m in (n, n + 1)] for axis in range(2)]
            lever = [(1 - late) * first + late * last for first, last in ends]
            moment += self._relax_moment(k, lever, self.forces[n][k])
        total = [quicksum(force[axis] for force in self.forces[n]) for axis in range(2)]
        pushes = total[0], total[1] - 1, moment * self.robot.mass / self.robot.inertia
        for axis, push in enumerate(pushes):
            before, after = self.velocity[n][axis], self.velocity[n + 1][axis]
            self.program.require(
                after == before + step * GRAVITY * push,
                self.pose[n + 1][axis] == self.pose[n][axis] + step * ((1 - late) * before + late * after),
            )
        return moment

    def _relax_moment(self, k: int, lever: list[Term], force: list[Term]) -> Term:
        """(4.14): two products, each of a part of the force and its arm.

        An envelope is exact at the ends of a factor's range. Along the edges of the cone, zero force is at an
        end, so a foot in the air has no moment. Along x it is mid-range, where the envelope is loosest.
        """
        settings, size = self.settings, self.size
        used = [self.regions[j] for foot in self.places for j in foot[0] if self.regions[j].stand]
        pushes = np.concatenate([self._cone(region) for region in used] or [np.array([0, 1 + 1j, -1 + 1j])])
        tilts = np.angle(pushes[pushes != 0] / 1j)
        first, second = (1.0, 1j) if settings.force_parts == "axes" else 1j * np.exp(1j * np.sort(tilts)[[0, -1]])
        hips = self.robot.legs["hip"][k] * np.exp(1j * settings.max_pitch * np.linspace(-1, 1, 9))
        offsets = size * np.add.outer([-settings.reach_x, settings.reach_x], -1j * np.array(settings.reach_z))
        levers = np.add.outer(hips, offsets).ravel()
        moment: Term = 0
        for way, other in ((first, second), (second, first)):
            dual = complex(other / (np.conj(way) * other).imag)
            part, parts = force[0] * dual.imag - force[1] * dual.real, (pushes.conj() * dual).imag
            arm, arms = lever[0] * float(way.imag) - lever[1] * float(way.real), (levers.conj() * way).imag
            ranges = (float(arms.min()), float(arms.max())), (round(float(parts.min()), 9), float(parts.max()))
            moment += relax_product(
                self.program.model, arm, part, ranges, settings.relaxation, settings.relaxation_bits
            )
        return moment

    def _arrive(self) -> None:
        """Stand on both feet: at rest at the goal, or at a pace from which the next window can go on."""
        require, x, (forward, up, spin) = self.program.require, self.pose[-1][0], self.velocity[-1]
        require(up == 0, spin == 0, *(flag == 1 for flag in self.contact[-1]))
        if not len(self.window.past.contact):
            require(*(flag == 1 for flag in self.contact[0]))
        if self.window.is_goal:
            require(x == self.window.target, forward == 0)
        else:
            pace = PASSING_SPEED * time_scale(self.robot)
            require(self.way * (x - self.window.target) >= 0, self.way * forward >= 0, self.way * forward <= pace)

    def _price_motion(self) -> None:
        square, settings = self.program.minimize_square, self.settings
        for k in FEET:
            for force in self.forces:
                square(force[k][0], settings.force_weight, 0.5)
                square(force[k][1], settings.force_weight, 1.5)
            for n in range(1, self.window.intervals):
                for axis in range(2):
                    before, now, after = (self.feet[m][k][axis] for m in (n - 1, n, n + 1))
                    square((before - 2 * now + after) / (GRAVITY * self.window.step**2), settings.foot_weight, 2.0)
        for pose in self.pose[1:]:
            square(pose[2], settings.posture_weight, 0.4)


def _overlap(a: Range, b: Range) -> bool:
    return a[0] <= b[1] and b[0] <= a[1]
