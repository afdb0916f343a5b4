"""What a plan needs: the weakest motors and the least friction, or else the narrowest tolerance, that have a witness.

A value that is reported was found as the command would find it if given that value: from nothing, and with no more
effort. More effort only lets the same search go on for longer, so giving the value back yields `feasible`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from harness.judge.question import Question
from harness.verify.attempts import Attempt, Finder, replay

SETTINGS = ("motor_scale", "friction", "tolerance")  # in the order in which they are eased
WORDS = {"motor_scale": "stronger motors", "friction": "more friction", "tolerance": "a wider tolerance"}
FURTHER_SEARCHES = 4  # after the one that left a plan undecided
PRECISION = 1.06  # the ratio at which a bisection stops
EASING = 2.0  # the factor on a setting in its first try
HEADROOM = 1.3  # over an estimate of what the plan needs as written
MOST_GUESSED = {"friction": 1.6}  # a foot that bears little can make its estimate huge
LEAST = {"motor_scale": 0.002, "friction": 0.02}
NEAR = 1.25  # if easing by no more gave a witness, the last search starts from it, under the conditions as asked


@dataclass
class Needs:
    """Witnesses, by the setting that is changed in each. `all` has every one of them eased."""

    question: Question
    finder: Finder
    is_refuted: Callable[[Question], bool]
    estimates: dict[str, float]  # of what the plan needs as written, for a first guess
    found: dict[str, Attempt] = field(default_factory=dict)
    tried: dict[str, float] = field(default_factory=dict)  # the easiest value of each setting that had no witness
    searches: int = 0

    def value(self, setting: str) -> float | None:
        return getattr(self.found[setting].question.conditions, setting) if setting in self.found else None

    def ease(self) -> Attempt | None:
        """For an undecided plan. Returns a witness under the conditions as they were asked, if one turns up."""
        for setting, value in self._easings():
            if self._try(setting, value):
                low = self.tried.get(setting, self._asked(setting))
                while self.searches < FURTHER_SEARCHES and (middle := self._between(low, setting)):
                    if self.searches == FURTHER_SEARCHES - 1 and self._high(setting) <= NEAR * self._asked(setting):
                        return self._search(self.question, "again from there", self.found[setting])
                    low = low if self._try(setting, middle) else middle
                again = replay(self.question, self.found[setting].rollout.ctrl[:-1])
                return again if again.is_witness else None
        eased = self.question.under(**self.tried)
        if self.searches < FURTHER_SEARCHES and (witness := self._search(eased, "everything eased")):
            self.found["all"] = witness
        return None

    def _easings(self) -> list[tuple[str, float]]:
        """Motors that were weakened, or look too weak, get a second try, since the first guess may fall short."""
        first, *others = [(setting, self._eased(setting)) for setting in SETTINGS]
        are_suspect = self._asked("motor_scale") < max(1.0, self.estimates["motor_scale"])
        return [first, *[("motor_scale", _rounded(max(EASING * first[1], 1.0)))] * are_suspect, *others]

    def narrow(self, setting: str) -> None:
        """Bisect towards the least value. Each search starts from the last witness, but for the confirming one."""
        if setting not in self.found and setting not in self.tried:
            self._try(setting, self._eased(setting))
        if setting not in self.found and not self._try(setting, _rounded(EASING * self.tried[setting])):
            return
        sure, high = self.found[setting], self._high(setting)
        low = self._asked(setting) if high > self._asked(setting) else 0.0
        low = max(low, self.tried.get(setting, 0.0)) if low and self.tried.get(setting, 0.0) < high else low
        value: float | None = _rounded(min(high / EASING, self.estimates.get(setting, high))) if not low else None
        while (value := value or self._between(low, setting)) and value >= LEAST[setting]:
            low, value = low if self._try(setting, value, self.found[setting]) else value, None
        value, self.found[setting], step = self._high(setting), sure, PRECISION
        while value < high and not self._try(setting, value, in_full=True):
            value, step = _rounded(value * step), step**1.5

    def _try(self, setting: str, value: float, start: Attempt | None = None, *, in_full: bool = False) -> bool:
        words = f"{setting.replace('_', ' ')} {value:g}"
        witness = self._search(self.question.under(**{setting: value}), words, start, in_full)
        if witness:
            self.found[setting] = witness
        else:
            self.tried[setting] = max(value, self.tried.get(setting, 0.0))
        return witness is not None

    def _search(
        self, question: Question, words: str, start: Attempt | None = None, in_full: bool = False
    ) -> Attempt | None:
        if self.is_refuted(question):
            return None
        self.searches += 1
        return self.finder.witness(question, start, f"trying {words}", in_full)

    def _eased(self, setting: str) -> float:
        guess = min(HEADROOM * self.estimates.get(setting, 0.0), MOST_GUESSED.get(setting, math.inf))
        return _rounded(max(EASING * self._asked(setting), guess))

    def _between(self, low: float, setting: str) -> float | None:
        """Halfway in ratio from `low` to the least value with a witness, or None if they are near enough."""
        high = self._high(setting)
        middle = _rounded(math.sqrt(low * high) if low else high / 1.5)
        return middle if high > PRECISION * low and low < middle < high else None

    def _asked(self, setting: str) -> float:
        return float(getattr(self.question.conditions, setting))

    def _high(self, setting: str) -> float:
        return float(getattr(self.found[setting].question.conditions, setting))


def _rounded(value: float) -> float:
    """So that what is printed is what was tried."""
    return float(f"{value:.{3 if f'{value:e}'[0] == '1' else 2}g}")
