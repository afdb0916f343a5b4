"""Works out `followed` for trials whose result.json is from before it was recorded. Their files are only read."""

from dataclasses import asdict, replace

from harness.judge.following import compare
from harness.results.collection import Collection
from harness.results.record import Record
from harness.results.trial_summary import lacks_followed, read_summary

MOST_BY_DEFAULT = 300  # trials, at about 15 ms each


def work_out_followed(found: Collection, however_many: bool = False) -> None:
    """For all such trials or for none, so that no rate rests on a part of them."""
    places = [i for i, entry in enumerate(found.entries) if entry.predates_followed and entry.followed is None]
    for i in places if however_many or len(places) <= MOST_BY_DEFAULT else ():
        folder = found.entries[i].folder
        try:
            found.entries[i] = read_summary(folder, [], with_followed(Record.load(folder)).result)
        except (ValueError, IndexError, TypeError) as error:
            found.problems.append(f"{folder} is counted, but whether it was followed cannot be worked out: {error}")
        found.note_conflict(found.entries[i])


def with_followed(trial: Record) -> Record:
    """From the stored rows, so a foot that grazed the ground between two of them goes unseen."""
    if not lacks_followed(trial.result) or trial.plan is None or trial.rollout is None:
        return trial
    following = compare(trial.robot, trial.plan, trial.rollout)
    if following.departure is not None:
        return replace(trial, result=replace(trial.result, followed=False, departure=asdict(following.departure)))
    return replace(trial, result=replace(trial.result, followed=True)) if following.whole else trial
