"""If a plan fits the robot badly as it was read, tries other people's conventions, and names one that fits.

Nothing here goes against what a file says. The user does that, with the entry that a doubt prints.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from harness.core.errors import BadInput
from harness.mechanics.trees import FREE_QPOS
from harness.plans.alternatives import Change, alternatives, changed, ground_at
from harness.plans.conventions import CHOICES
from harness.plans.fit import DISAGREES, FLOATS, SINKS, Fit, range_misfit, sampled
from harness.plans.footholds import ON_GROUND
from harness.plans.headings import joint_key
from harness.plans.plausibility import check_duration, misnamed_joints, refuse_impossible, remote_feet, stray_bodies
from harness.plans.reading import Reading

# Misfits, as shares of the leg's length.
BAD = 0.001  # below this no other reading is tried
GOOD = 0.03  # the most that another reading may have, unless it is better by `FAR_BETTER` twice over
FAIR = 0.15  # the most that it may have then
FAR_BETTER = 3.0  # times less misfit than the plan has as it was read
BETTER = 1.25  # times less than a plainer or more usual reading has, to be named in its place
LYING = 0.15  # for a reading that lays the robot down, where its feet tell nothing
SLIGHT = 0.0002  # a difference that rounding can make
PLAINER = 0.3  # rad, over all the joints
MOST_CHANGES = 3
FEW_PAIRS, SHORTLIST = 8, 8  # every reading is measured on so many pairs of rows, and so many of the best on more
HELPFUL = 0.9  # of the misfit on those few rows, the most that a change may leave
DISTANT = 0.9  # m from the terrain, past which its clearance tells no height

FitOf = Callable[[Reading], Fit]


class _Search:
    """For the changes under which a plan fits best: in all ways, or `only` in one."""

    def __init__(self, labelled: Reading, fit_of: FitOf, only: str | None = None) -> None:
        self._fit_of, self._only = fit_of, only
        self._sample, self._few = sampled(labelled), sampled(labelled, FEW_PAIRS)
        self.as_read = fit_of(changed(self._sample, []))
        self._options = alternatives(labelled, self.as_read) if self._measure(self.as_read) > BAD else []

    def best(self) -> tuple[list[Change], float]:
        """The changes, and the misfit that is left."""
        as_read = self._measure(self.as_read)
        changes, best = self._improved([], as_read)
        # A wrong orientation can hide what another change would mend.
        for start in (option for option in self._options if option.key == "quat_order"):
            if best > GOOD and start not in changes and (misfit := self.misfit([start])) != as_read:
                other, left = self._improved([start], misfit)
                if BETTER * left < best:
                    changes, best = other, left
        return self._grounded(changes, self._sample), best

    def misfit(self, changes: list[Change], sample: Reading | None = None, at_most: float = np.inf) -> float:
        """Infinite if the joints' ranges alone, which are quick to check, show that it is more than `at_most`."""
        sample = sample or self._sample
        reading = changed(sample, self._grounded(changes, sample))
        return np.inf if _range_misfit(reading) > at_most else self._measure(self._fit_of(reading))

    def fit(self, changes: list[Change]) -> Fit:
        return self._fit_of(changed(self._sample, changes))

    def _measure(self, fit: Fit) -> float:
        if self._only:
            return fit.misfits[self._only]
        return fit.misfit + LYING * max(float(self.as_read.on_feet.mean() - fit.on_feet.mean()), 0.0)

    def _improved(self, changes: list[Change], best: float) -> tuple[list[Change], float]:
        """These changes and any more that help, taken one at a time."""
        while best > BAD and len(changes) < MOST_CHANGES:
            found, least = None, best
            for option in self._shortlist(changes):
                left = self.misfit([*changes, option])
                is_as_good = found is not None and left < least + SLIGHT
                if BETTER * left + SLIGHT < least or (
                    found and is_as_good and self._is_likelier(option, found, changes)
                ):
                    found, least = option, left
            if found is None or (changes and best <= FAIR and FAR_BETTER * least > best):
                break
            changes, best = [*changes, found], least
        return changes, best

    def _is_likelier(self, first: Change, second: Change, others: list[Change]) -> bool:
        """Of two that fit as well. A floor may be anywhere, so another change must bring the feet right onto it."""
        if first.key == "ground_z":
            fit = self.fit([*others, second])
            return abs(fit.standing(fit.heights) or 0.0) > ON_GROUND
        return first.key == second.key == "joint_order" and self._is_plainer(first, second)

    def _is_plainer(self, first: Change, second: Change) -> bool:
        """Whether it keeps the joints nearer to the standing pose. That is all that tells how arms are meant."""
        robot = self._sample.vocabulary.spatial
        assert robot is not None
        standing = dict(zip(map(joint_key, robot.joints), robot.standing[FREE_QPOS:], strict=True))
        away = [
            sum(abs(values.mean() - standing[name]) for name, values in columns.items() if name in standing)
            for columns in (changed(self._sample, [change]).columns for change in (first, second))
        ]
        return bool(away[0] + PLAINER < away[1])

    def _shortlist(self, changes: list[Change]) -> list[Change]:
        """Those that help on a few rows. Of many it is the best, and the likeliest that are nearly as good."""
        now, made = self.misfit(changes, self._few), {change.key for change in changes}
        if changes and _range_misfit(changed(self._few, changes)) <= BAD:
            made.add("joint_signs")  # of which there are hundreds
        options = {k: option for k, option in enumerate(self._options) if option.key not in made}
        at_most = np.inf if self._only else now + BAD
        left = {k: self.misfit([*changes, option], self._few, at_most) for k, option in options.items()}
        helpful = [k for k in left if left[k] < (HELPFUL * now if now > BAD else 2 * BAD)]
        best = sorted(helpful, key=left.__getitem__)[:SHORTLIST]
        near = [k for k in helpful if left[k] <= BETTER**2 * left[best[0]] + SLIGHT][:SHORTLIST]
        return [self._options[k] for k in sorted({*best, *near})]

    def _grounded(self, changes: list[Change], sample: Reading) -> list[Change]:
        """If one of them is the ground's height, it becomes that at which the feet stand under the others."""
        others = [change for change in changes if change.key != "ground_z"]
        if len(others) == len(changes):
            return changes
        fit, height = self._fit_of(changed(sample, others)), 0.0
        if not (fit.misfits[FLOATS] or fit.misfits[SINKS]) or (gap := fit.standing(fit.heights)) is None:
            return others
        if abs(gap) > DISTANT:
            height = fit.standing(fit.altitudes) or 0.0
            fit = self._fit_of(changed(sample, [*others, ground_at(height)]))
        return [*others, ground_at(height + (fit.standing(fit.heights) or 0.0))]


def _range_misfit(reading: Reading) -> float:
    robot, columns = reading.vocabulary.spatial, reading.columns
    given = [k for k, name in enumerate(robot.joints) if joint_key(name) in columns] if robot else []
    if robot is None or not given:
        return 0.0
    angles, motors = np.column_stack([columns[joint_key(robot.joints[k])][::2] for k in given]), robot.motors[given]
    return range_misfit(np.maximum(angles - motors["upper"], motors["lower"] - angles))


def _shown_by_bodies(labelled: Reading, fit_of: FitOf) -> list[Change]:
    """The changes, if any, that bring the joints to agree with the file's own feet or bodies. Nothing tells better."""
    if labelled.bodies is None:
        return []
    search = _Search(labelled, fit_of, only=DISAGREES)
    if (as_read := search.as_read.misfits[DISAGREES]) < GOOD / FAR_BETTER:
        return []
    changes, left = search.best()
    return changes if FAR_BETTER**2 * left < as_read and left < GOOD else []


def with_joint_order(labelled: Reading, fit_of: FitOf) -> Reading:
    """If nothing names the file's joints, its own bodies tell their order."""
    changes = _shown_by_bodies(labelled, fit_of) if "joint_order" in labelled.selection.unsaid else []
    if [change.key for change in changes] != ["joint_order"]:
        return labelled
    selection = replace(labelled.selection, implied=labelled.selection.implied | {"joint_order": changes[0].value})
    notes = [note for note in labelled.notes if "is taken as the joints" not in note]
    notes.append(f"its joints have no names, and its bodies show that it has {changes[0].words}")
    return replace(labelled, selection=selection, notes=notes)


def find_doubts(labelled: Reading, fit_of: FitOf) -> tuple[str, ...]:
    """Signs that a plan has been misread. `fit_of` measures a sample of the rows.

    Raises `BadInput` if it cannot be true as it stands, or if nothing gives its rate or its quaternion's order.
    """
    doubts, search = check_duration(labelled) + misnamed_joints(labelled), _Search(labelled, fit_of)
    as_read, (changes, best) = search.as_read, search.best()
    times_better = FAR_BETTER if best <= GOOD else FAR_BETTER**2
    is_clear = best <= FAIR and times_better * best + SLIGHT < as_read.misfit
    if not is_clear and (shown := _shown_by_bodies(labelled, fit_of)):
        changes, is_clear = shown, True
    if labelled.selection.unsaid & {"fps", "quat_order"}:
        is_likely = is_clear or FAR_BETTER * best < as_read.misfit
        raise BadInput(_asking(labelled, search, changes if is_likely else []))
    if is_clear:
        misfits, how = as_read.misfits, labelled.mapping.how_to_state({key: value for key, value, _ in changes})
        mended = {what: misfits[what] - left for what, left in search.fit(changes).misfits.items() if what in misfits}
        symptom = next(what for what, amount in mended.items() if 2 * amount >= max(mended.values()))
        doubts.insert(
            0,
            f"{labelled.path.name} may be misread: as it stands, {symptom}. It fits "
            f"{as_read.robot.name} far better with {_in_words(changes)}. If that is what the file means, {how}",
        )
        refuse_impossible(labelled, as_read, doubts[0], [change.key for change in changes])
        return tuple(doubts)
    refuse_impossible(labelled, as_read, "", [])
    return *remote_feet(labelled, as_read), *stray_bodies(labelled, as_read), *doubts


def _asking(labelled: Reading, search: _Search, changes: list[Change]) -> str:
    """The refusal for what nothing says, with one entry for that and for these changes."""
    unsaid, state = labelled.selection.unsaid, labelled.mapping.how_to_state
    entry: dict[str, Any] = {"fps": "RATE"} if "fps" in unsaid else {}
    lacks = ["how many rows it has a second"] if "fps" in unsaid else []
    rate = ", with its rows a second for RATE" if "fps" in unsaid else ""
    if "quat_order" in unsaid:
        lacks.append("which order its quaternion is in")
        changes = [change for change in changes if change.key != "quat_order"]
        orders = [Change("quat_order", order, f"its quaternion as {order}") for order in CHOICES["quat_order"]]
        (best, order), (worst, _) = sorted((search.misfit([*changes, order]), order) for order in orders)
        if worst <= BETTER * best + BAD:
            entry |= {key: value for key, value, _ in changes}
            return (
                f"{labelled.path} does not say {', or '.join(lacks)}, and either order fits. For Pinocchio's and "
                f"ROS's, {state(entry | {'quat_order': 'xyzw'})}. For MuJoCo's and Drake's, "
                f"{state(entry | {'quat_order': 'wxyz'})}{rate}"
            )
        changes = [order, *changes]
    fits = f" It fits {search.as_read.robot.name} best with {_in_words(changes)}." if changes else ""
    how = state(entry | {key: value for key, value, _ in changes})
    return f"{labelled.path} does not say {', or '.join(lacks)}.{fits} To say so{rate}, {how}"


def _in_words(changes: list[Change]) -> str:
    return ", and with ".join(change.words for change in changes)
