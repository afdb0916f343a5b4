"""The time of a playback, under the user's control."""

from dataclasses import dataclass

from harness.mechanics.physics import CONTROL_TICK

REST_AT_END = 1.0  # s for which the last frame stays
STEP = 0.04  # s at normal speed
SLOWEST, FASTEST = 1 / 64, 16.0


@dataclass
class Clock:
    duration: float
    speed: float = 1.0
    time: float = 0.0
    paused: bool = False
    _rested: float = 0.0

    def advance(self, seconds: float) -> None:
        """Let `seconds` of wall time pass. After a rest at the end, it starts again."""
        if self.paused:
            return
        if self.time < self.duration:
            self.seek(self.time + seconds * self.speed)
        else:
            self._rested += seconds
            if self._rested > REST_AT_END:
                self.seek(0.0)

    def seek(self, time: float) -> None:
        self.time, self._rested = min(max(time, 0.0), self.duration), 0.0

    def toggle(self) -> None:
        self.paused = not self.paused

    def step(self, direction: int) -> None:
        """Pause and move by one frame, which is shorter at a lower speed, down to one control tick."""
        self.paused = True
        self.seek(self.time + direction * max(STEP * self.speed, CONTROL_TICK))

    def scale_speed(self, factor: float) -> None:
        self.speed = min(max(self.speed * factor, SLOWEST), FASTEST)

    def __str__(self) -> str:
        return f"{self.time:.3f} / {self.duration:.2f} s, {self.speed:.3g}x" + (", paused" if self.paused else "")
