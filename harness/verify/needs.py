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
LEAST = {"motor_scale": 0.0011, "friction": 0.02}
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
        """The least that has a witness."""
        return self._enough(setting) if setting in self.found else None

    def ease(self) -> Attempt | None:
        """For an undecided plan. Returns a witness under the conditions as they were asked, if one turns up."""
        for setting, value in self._easings():
            if self._try(setting, value):
                return self._come_back(setting)
        if self.searches < FURTHER_SEARCHES:
            witness = self._search(self.question.under(**self.tried), "everything eased")
            if witness is not None:
                self.found["all"] = witness
        return None

    def narrow(self, setting: str) -> None:
        """Find the least value of one setting, to within `PRECISION`."""
        if setting not in self.found and setting not in self.tried:
            self._try(setting, self._eased(setting))
        if setting not in self.found and not self._try(setting, _rounded(EASING * self.tried[setting])):
            return
        from_nothing = self.found[setting]
        least = self._bisect(setting)
        self.found[setting] = from_nothing
        self._confirm(setting, least)

    def _easings(self) -> list[tuple[str, float]]:
        """Motors that were weakened, or look too weak, get a second try, since the first guess may fall short."""
        easings = [(setting, self._eased(setting)) for setting in SETTINGS]
        if self._asked("motor_scale") < max(1.0, self.estimates["motor_scale"]):
            easings.insert(1, ("motor_scale", _rounded(max(EASING * self._eased("motor_scale"), 1.0))))
        return easings

    def _come_back(self, setting: str) -> Attempt | None:
        """Spend the searches that are left on getting from an eased value towards the one that was asked."""
        too_little = self.tried.get(setting, self._asked(setting))
        while self.searches < FURTHER_SEARCHES and (middle := self._between(too_little, setting)):
            is_last = self.searches == FURTHER_SEARCHES - 1
            if is_last and self._enough(setting) <= NEAR * self._asked(setting):
                return self._search(self.question, "again from there", self.found[setting])
            if not self._try(setting, middle):
                too_little = middle
        again = replay(self.question, self.found[setting].rollout.ctrl[:-1])
        return again if again.is_witness else None

    def _bisect(self, setting: str) -> float:
        """The least value that has a witness when each search starts from the last one, which is quick."""
        enough, failed = self._enough(setting), self.tried.get(setting, 0.0)
        value: float | None
        if enough > self._asked(setting):
            too_little = max(self._asked(setting), failed if failed < enough else 0.0)
            value = self._between(too_little, setting)
        else:
            too_little = 0.0
            value = _rounded(max(min(enough / EASING, self.estimates[setting]), LEAST[setting]))
        while value is not None and LEAST[setting] <= value < self._enough(setting):
            if not self._try(setting, value, self.found[setting]):
                too_little = value
            value = self._between(too_little, setting)
        return self._enough(setting)

    def _confirm(self, setting: str, value: float) -> None:
        """Search from nothing at this value, and at ever larger ones until that gives a witness too."""
        step = PRECISION
        while value < self._enough(setting) and not self._try(setting, value, in_full=True):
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

    def _between(self, too_little: float, setting: str) -> float | None:
        """Halfway in ratio to the least value with a witness, or None if the two are near enough."""
        enough = self._enough(setting)
        middle = _rounded(math.sqrt(too_little * enough) if too_little else enough / 1.5)
        return middle if enough > PRECISION * too_little and too_little < middle < enough else None

    def _asked(self, setting: str) -> float:
        return float(getattr(self.question.conditions, setting))

    def _enough(self, setting: str) -> float:
        return float(getattr(self.found[setting].question.conditions, setting))


def _rounded(value: float) -> float:
    """So that what is printed is what was tried: two digits, or three after a leading 1."""
    digits = 3 if f"{value:e}".startswith("1") else 2
    return float(f"{value:.{digits}g}")
