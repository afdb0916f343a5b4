"""The lower part of a trajectory's figure: the distance from the plan, the gait and the torques against time."""

from collections.abc import Sequence

import numpy as np

from harness.core.spatial_plan import SpatialPlan
from harness.drawing import palette
from harness.drawing.curves import LIMIT, draw_curves, draw_stances, range_with_zero, rectangles
from harness.drawing.panel import Panel, Span
from harness.drawing.sheet import Pen, Sheet
from harness.drawing.trajectory_views import Tracks
from harness.mechanics.arrays import Array

HEIGHT, GAP, AXIS_GAP = 0.52, 0.25, 0.3  # inches: of a panel, over it, and for the numbers under one
JOINT_KINDS = {8: ("Hip", "Knee"), 12: ("Ab/ad", "Hip", "Knee")}  # in each leg, by the number of motors

Fault = tuple[float, float, str]  # start, end and label


def share_of_limit(torque: Array, limits: Array) -> Array:
    """In percent of the limit on its own side."""
    limit = np.abs(np.where(torque < 0, limits[..., 0], limits[..., 1]))
    return np.nan_to_num(100 * torque / np.maximum(limit, 1e-9)).clip(-200, 200)


class TimePanels:
    """With a `window`, the gait and each joint's torque are shown within it, under an overview of the whole."""

    def __init__(
        self,
        plan: SpatialPlan,
        planned: Tracks,
        actual: Tracks | None,
        torque: Array | None,
        shares: Array | None,
        joints: Sequence[str],
        feet: Sequence[str],
        window: Span | None,
    ) -> None:
        self._plan, self._planned, self._actual, self._feet = plan, planned, actual, feet
        self._torque, self._shares, self._joints, self._window = torque, shares, joints, window
        self._kinds = () if shares is None else JOINT_KINDS.get(shares.shape[1], ("Joint",))
        overviews = (actual is not None or window is not None) + (window is not None and shares is not None)
        self.height = (overviews + 1 + len(self._kinds)) * (HEIGHT + GAP) + AXIS_GAP * (1 + (window is not None)) - 0.1

    def draw(self, sheet: Sheet, left: float, width: float, faults: Sequence[Fault]) -> None:
        """From the bottom of the sheet up to `height`."""
        whole, top = (0.0, self._plan.duration), self.height + 0.17

        def panel(span: Span, y: Span) -> Panel:
            nonlocal top
            top -= HEIGHT + GAP
            made = Panel(sheet, (left, top, width, HEIGHT), span, y)
            _shade(made, faults)
            if self._window is not None and span == whole:
                made.draw(rectangles(*self._window, *y), Pen(palette.ACTUAL, alpha=0.1))
            return made

        if self._actual is not None:
            time, error = self._actual.time, self._error(self._actual)
            distance = panel(whole, range_with_zero(np.append(error, 1.0)))
            draw_curves(distance, [("", time, error)], first=6)
            distance.heading("Distance of the centre of mass from the plan (mm)")
            distance.frame("" if self._window and self._shares is None else None, y_count=2)
            if self._window is not None and self._shares is not None:
                load = panel(whole, (0, 115))
                load.draw([np.array([(t, 100) for t in whole])], LIMIT)
                draw_curves(load, [("", time, np.abs(self._shares).max(axis=1))], first=6, width=0.5)
                load.heading("Torque of the busiest motor (% of its limit). The blue part is enlarged below")
                load.frame("", {0: "0", 100: "100"})
        elif self._window is not None:
            overview = panel(whole, range_with_zero(self._planned.com[:, 2]))
            draw_curves(overview, [("", self._planned.time, self._planned.com[:, 2])], first=4)
            overview.heading("Planned height of the centre of mass (m). The blue part is enlarged below")
            overview.frame("", y_count=2)
        top -= AXIS_GAP * (self._window is not None)
        self._gait(panel(self._window or whole, (0.45 - len(self._feet), 0.55)))
        for number in range(len(self._kinds)):
            self._torques(panel(self._window or whole, (-115, 115)), number)

    def _error(self, actual: Tracks) -> Array:
        planned = np.column_stack([np.interp(actual.time, self._planned.time, axis) for axis in self._planned.com.T])
        return 1000 * np.linalg.norm(actual.com - planned, axis=1)

    def _gait(self, panel: Panel) -> None:
        key = draw_stances(panel, self._plan.time, self._plan.contact, planned=True)
        if self._actual is not None:
            key += draw_stances(panel, self._actual.time, self._actual.contact, planned=False)
        panel.heading("Gait: each foot on the ground", key)
        initials: dict[float, str] = {
            -k: "".join(word[0] for word in leg.split("_")).upper() for k, leg in enumerate(self._feet)
        }
        panel.frame(None if self._kinds else "time (s)", initials)

    def _torques(self, panel: Panel, kind: int) -> None:
        """One joint of every leg, in the legs' colours. The heading's peak is of the whole motion."""
        assert self._actual is not None and self._shares is not None and self._torque is not None
        time, motors = self._actual.time, np.arange(kind, self._shares.shape[1], len(self._kinds))
        shown = np.flatnonzero((panel.x[0] <= time) & (time <= panel.x[1]))
        panel.draw([np.array([(t, limit) for t in panel.x]) for limit in (-100, 100)], LIMIT)
        if len(shown):
            draw_curves(panel, [("", time[shown], self._shares[shown, motor]) for motor in motors], width=0.55)
        row, column = np.unravel_index(np.abs(self._shares[:, motors]).argmax(), (len(time), len(motors)))
        motor = motors[column]
        name = f"{self._joints[motor][:30]}, " if motor < len(self._joints) else ""
        peak = (
            f"{abs(self._shares[row, motor]):.0f}%: {name}{abs(self._torque[row, motor]):.3g} N m at {time[row]:.2f} s"
        )
        panel.heading(f"{self._kinds[kind]} torque (% of its limit at that speed)")
        panel.sheet.text(panel.right, panel.top + 0.06, f"most is {peak}", palette.MUTED, anchor=1)
        ticks = {-100.0: "\N{MINUS SIGN}100", 0.0: "0", 100.0: "100"}
        panel.frame("time (s)" if kind == len(self._kinds) - 1 else None, ticks)


def _shade(panel: Panel, faults: Sequence[Fault]) -> None:
    """A fault of a moment is widened enough to be seen."""
    least, colour = 0.012 / panel.scale[0], palette.OUTCOME["fall"]
    ends = np.reshape([(start - least, end + least) for start, end, _ in faults], (-1, 2))
    panel.draw(rectangles(ends[:, 0], ends[:, 1], *panel.y), Pen(colour, alpha=0.22))
