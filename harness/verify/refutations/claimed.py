"""What a plan's contact flags claim for certain, as rows of a case."""

from typing import NamedTuple

import numpy as np

from harness.judge.claims import (
    LONGEST_FREE_END,
    ROUNDING,
    SHORTEST_PHASE,
    SHORTEST_STANCE,
    TOUCH_WINDOW,
    Span,
    phases,
)
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK


class Touchdown(NamedTuple):
    """At one of the rows `window`, a foot touches the ground near where it is planned at one of the rows `places`."""

    foot: int
    places: slice
    window: slice


class Claimed:
    """Whatever the doubtful flags really are, the rule asks at least this. With none, it is the rule's own claims.

    `time` is that of the plan's rows, and `ticks` of the case's, which may stop before the plan does.
    """

    def __init__(self, time: Array, contact: Array, doubtful: Array, ticks: Array) -> None:
        self.standing, self.swinging = np.zeros((2, len(ticks), contact.shape[1]), bool)
        self.touchdowns: list[Touchdown] = []
        cut_short = ticks[-1] + CONTROL_TICK < time[-1] + ROUNDING
        for flags, middles in ((contact, self.standing), (~contact, self.swinging)):
            longest = iter(phases(time, flags | doubtful))
            widest = Span(-1, 0.0, 0.0)
            for sure in phases(time, flags & ~doubtful):
                while widest.foot != sure.foot or widest.end < sure.end:
                    widest = next(longest)
                length, free = sure.end - sure.start, min((widest.end - widest.start) / 4, LONGEST_FREE_END)
                middle = Span(sure.foot, sure.start + free, sure.end - free)
                is_long = length >= SHORTEST_PHASE - ROUNDING
                if is_long:
                    middles[middle.rows(ticks), sure.foot] = True
                if flags is contact and length >= SHORTEST_STANCE - ROUNDING:
                    places, window = widest, Span(sure.foot, widest.start - TOUCH_WINDOW, widest.end + TOUCH_WINDOW)
                    if is_long and sure == widest:
                        places = window = middle
                    if not cut_short or window.end < ticks[-1]:  # one touch is enough, so every row must be seen
                        self.touchdowns.append(Touchdown(sure.foot, places.rows(ticks), window.rows(ticks)))
