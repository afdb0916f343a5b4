"""The failures that have a meaning of their own."""


class BadInput(ValueError):
    """A setting or file that cannot be used. The message names the cause and the valid values."""


class InvalidPlan(BadInput):
    """Arrays that do not make a plan."""


class NoPlan(Exception):
    """A planner gave up in `stage` for `reason`, near `x` metres along the course if it can tell."""

    def __init__(self, stage: str, reason: str, x: float | None = None) -> None:
        super().__init__(stage, reason, x)
        self.stage, self.reason, self.x = stage, reason, x

    def __str__(self) -> str:
        return f"{self.stage}: {self.reason}"
