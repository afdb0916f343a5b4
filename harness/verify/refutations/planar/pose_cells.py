"""Branch and bound over a quadruped's poses at one instant.

A body cell is a box of the trunk's place and pitch. It owns cells of each standing leg: boxes of the directions of
thigh and shank. A cell is dropped only if its centre breaks the rule by more than any move within the cell can
mend, and a body cell goes when a leg has none left. A leg that claims no stance may be anywhere.
"""

from dataclasses import dataclass

import numpy as np

from harness.judge.claims import PITCH_TOLERANCE
from harness.mechanics.arrays import Array, as_pairs
from harness.mechanics.dynamics import ROOT, TRUNK
from harness.verify.refutations.planar.side_view import SideView, spread_of

ALONG = np.linspace(0.0, 1.0, 9)  # where a shape that crosses the surface has its depth measured
FINEST = 1e-4  # m; cells that survive at this size hold a pose, near enough


@dataclass
class Cells:
    """Centres (cells, axes) of boxes that all have the half-widths `half`. `lever` is metres per unit of an axis."""

    centres: Array
    half: Array
    lever: Array
    owner: Array  # of a leg's cell: its body cell

    def split(self, axis: int) -> None:
        """Cell i becomes cells 2i and 2i + 1."""
        self.half[axis] /= 2
        self.centres, self.owner = self.centres.repeat(2, axis=0), self.owner.repeat(2)
        self.centres[::2, axis] -= self.half[axis]
        self.centres[1::2, axis] += self.half[axis]

    def keep(self, kept: Array) -> None:
        self.centres, self.owner = self.centres[kept], self.owner[kept]


class PoseCells:
    """The poses, at any of `rows`, that break the rule by no more than `margin` at the feet `standing`, their legs
    and the trunk. With `touching`, those feet are on the ground too.
    """

    def __init__(self, view: SideView, rows: Array, standing: list[int], margin: float, touching: bool = False) -> None:
        self._view, self._margin, self._touching = view, margin, touching
        self._com, self._com_room = view.com[rows].mean(), view.tolerance + spread_of(view.com[rows])
        self._feet, self._foot_room = view.feet[rows].mean(axis=0), view.tolerance + spread_of(view.feet[rows].T)
        anatomy, links = view.anatomy, view.robot.links
        self._anchor = view.origin  # from the body's place: the centre of mass, less the legs' sway
        self._free_sway = anatomy.sway - sum(anatomy.legs[k].sway for k in standing)

        side, pitch = self._com_room + anatomy.sway, view.pitch[rows]
        self._body = Cells(
            np.array([[self._com.real, self._com.imag, pitch.mean()]]),
            np.array([side, side, PITCH_TOLERANCE + spread_of(pitch)]),
            np.array([1.0, 1.0, np.linalg.norm(anatomy.hips, axis=1).max()]),
            np.zeros(1, int),
        )
        self._legs = {}
        for k in standing:
            lengths = np.abs([links["anchor"][_joints(k)[1]], view.robot.foot_shapes["a"][k]])
            self._legs[k] = Cells(np.zeros((1, 2)), np.full(2, np.pi), lengths, np.zeros(1, int))

    def exhaust(self, budget: int) -> bool:
        """Whether it is proved, by looking at no more than about `budget` cells, that there is no such pose."""
        groups = [self._body, *self._legs.values()]
        while len(self._body.centres):
            budget -= sum(len(cells.centres) for cells in groups)
            widest = max(groups, key=lambda cells: (cells.half * cells.lever).max())
            axis = int(np.argmax(widest.half * widest.lever))
            if budget < 0 or widest.half[axis] * widest.lever[axis] < FINEST:
                return False
            widest.split(axis)
            if widest is self._body:
                for leg in self._legs.values():
                    leg.centres, leg.owner = leg.centres.repeat(2, axis=0), (2 * leg.owner[:, None] + [0, 1]).ravel()
            self._prune(widest)
        return True

    def _prune(self, changed: Cells) -> None:
        body = self._body
        place, facing = body.centres[:, 0] + 1j * body.centres[:, 1], np.exp(1j * body.centres[:, 2])
        shift = float(np.hypot(*body.half[:2]))
        alive = np.ones(len(place), bool)
        if changed is body:
            alive = self._clear(TRUNK, place + facing * self._anchor, facing, shift, body.half[2], self._anchor)
        for k, leg in self._legs.items():
            if changed is body or changed is leg:
                leg.keep(alive[leg.owner])
                self._prune_leg(k, leg, place, facing, shift)
                alive &= np.bincount(leg.owner, minlength=len(alive)) > 0
        alive &= self._prune_by_centre_of_mass(place, shift)
        body.keep(alive)
        for leg in self._legs.values():
            leg.keep(alive[leg.owner])
            leg.owner = (np.cumsum(alive) - 1)[leg.owner]

    def _prune_leg(self, k: int, leg: Cells, place: Array, facing: Array, shift: float) -> None:
        view, body, (thigh, shank) = self._view, self._body, _joints(k)
        links, ball = view.robot.links, view.robot.foot_shapes[k]
        arm = self._anchor + links["anchor"][thigh]
        hip_play = shift + abs(arm) * body.half[2]
        knee_play, ball_play = hip_play + np.cumsum(leg.lever * leg.half)

        turns = np.exp(1j * leg.centres)
        hip = (place + facing * arm)[leg.owner]
        knee = hip + turns[:, 0] * links["anchor"][shank]
        centre, near = knee + turns[:, 1] * ball["a"], ball["radius"] + self._margin + ball_play
        kept = np.abs(centre - self._feet[k]) <= self._foot_room[k] + near
        if self._touching:
            kept[kept] = view.height_of(centre[kept]) <= near
        kept &= self._in_range(thigh, leg.centres[:, 0] - body.centres[leg.owner, 2], leg.half[0] + body.half[2])
        kept &= self._in_range(shank, leg.centres[:, 1] - leg.centres[:, 0], leg.half.sum())
        kept[kept] = self._clear(shank, knee[kept], turns[kept, 1], knee_play, leg.half[1])
        kept[kept] = self._clear(thigh, hip[kept], turns[kept, 0], hip_play, leg.half[0])
        leg.keep(kept)

    def _prune_by_centre_of_mass(self, place: Array, shift: float) -> Array:
        """Along any one direction, its error is at least the body's plus the least that each leg can add."""
        view, count = self._view, len(place)
        error, play = place - self._com, shift + self._free_sway
        sways, likely = [], error.copy()
        for k, leg in self._legs.items():
            levers = view.levers[_joints(k)]
            sways.append(np.exp(1j * leg.centres) @ levers)
            play += np.abs(levers) @ leg.half
            likely[leg.owner] += sways[-1]  # of any one of its cells
        way = np.exp(-1j * np.angle(likely))
        spare, extras = self._com_room + play - (way * error).real, []
        for leg, sway in zip(self._legs.values(), sways, strict=True):
            along, least = (way[leg.owner] * sway).real, np.full(count, np.inf)
            np.minimum.at(least, leg.owner, along)
            spare -= least
            extras.append(along - least[leg.owner])
        for leg, extra in zip(self._legs.values(), extras, strict=True):
            leg.keep(extra <= spare[leg.owner])
        return spare >= 0

    def _in_range(self, joint: int, turn: Array, play: float) -> Array:
        low, high = self._view.anatomy.lower[joint], self._view.anatomy.upper[joint]
        if high - low >= 2 * np.pi:
            return np.ones(len(turn), bool)
        off_middle = self._view.robot.links["spin"][joint] * turn - (low + high) / 2
        return np.abs((off_middle + np.pi) % (2 * np.pi) - np.pi) <= (high - low) / 2 + play

    def _clear(self, link: int, at: Array, facing: Array, play: float, swing: float, pivot: complex = 0j) -> Array:
        """Whether a link could be clear, if it may move by `play` and turn by `swing` about its point `-pivot`."""
        view, clear = self._view, np.ones(len(at), bool)
        for shape in view.solids[view.solids["link"] == link]:
            points = shape["a"] + ALONG * (shape["b"] - shape["a"])
            needed = shape["radius"] - self._margin - play - np.abs(pivot + points) * swing
            a, b = as_pairs(at + facing * shape["a"]), as_pairs(at + facing * shape["b"])
            gap = view.terrain.clearance(a, b, shape["radius"] + 0.01)
            clear &= gap.clip(0) >= needed.min() if needed.min() > 0 else True
            # A segment's clearance is exact only outside the ground. A point's is exact everywhere.
            close = clear & (gap < max(needed.max(), 0.0))
            clear[close] = (view.height_of(at[close, None] + facing[close, None] * points) >= needed).all(axis=1)
        return clear


def _joints(foot: int) -> list[int]:
    return [ROOT + 2 * foot, ROOT + 2 * foot + 1]
