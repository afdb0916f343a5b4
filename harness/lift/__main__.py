"""`python -m harness.lift DIR [DIR...]`"""

import argparse
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from harness._process import prefer_our_packages
from harness._shell import short_path
from harness.core.errors import BadInput
from harness.lift.stored import is_due, lift_folder
from harness.results.batch import Batch, find_trials
from harness.results.lifted import FOLDER, Asymmetry, Lifted
from harness.results.result import Result
from harness.results.wording import describe_cause, describe_lift, lifted_command

LISTED = 20


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m harness.lift",
        description="Run each stored trial again on the 3-D robot. One that is lifted already is left as it is, "
        "unless --offset or --push asks for other values than it had.",
    )
    add, default = parser.add_argument, Asymmetry()
    add("folders", nargs="+", type=Path, metavar="DIR", help="a sweep, job or trial folder")
    add("--jobs", type=int, metavar="N", help="processes (default: one for each core)")
    add("--offset", type=float, metavar="M", help=f"of the trunk's mass to the left (default: {default.offset_m:g} m)")
    add("--push", type=float, metavar="NS", help=f"on the trunk, to the left (default: {default.push_impulse:g} N s)")
    options = parser.parse_args(arguments)
    given = {"offset_m": options.offset, "push_impulse": options.push}
    given = {name: value for name, value in given.items() if value is not None}
    try:
        asymmetry = Asymmetry(**given)
    except BadInput as error:
        parser.error(str(error).replace("offset_m", "--offset").replace("push_impulse", "--push"))
    try:
        batch = Batch(find_trials(options.folders), options.jobs)
        due = partial(is_due, asymmetry=asymmetry if given else None)
        batch.run("lifting", due, partial(lift_folder, asymmetry=asymmetry))
    except BadInput as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted. Every lifted run so far is saved: repeat the command to resume", file=sys.stderr)
        return 130
    lifts = {folder: lifted for folder in batch.sound() if (lifted := Lifted.of(folder))}
    if len(lifts) == 1:
        _print_one(*next(iter(lifts.items())))
    elif lifts:
        _print_many(lifts)
    if never := len(batch.sound()) - len(lifts):
        print(f"never simulated, so not lifted: {never}")
    code = batch.conclude()
    return 1 if any(lifted.outcome == "error" for lifted in lifts.values()) else code


def _print_one(folder: Path, lifted: Lifted) -> None:
    planar = Result.read(folder / "result.json")
    print(f"planar  {planar.outcome}: {describe_cause(planar.cause)}\n3-D     {describe_lift(lifted)}")
    for note in lifted.notes:
        print(f"note    {note}")
    print(f"files   {short_path(folder / FOLDER)}\nwatch   {lifted_command(folder)}")


def _print_many(lifts: dict[Path, Lifted]) -> None:
    planar = {folder: Result.read(folder / "result.json").outcome for folder in lifts}
    crossed = [lifts[folder] for folder in lifts if planar[folder] == "success"]
    changed = [folder for folder, lifted in lifts.items() if lifted.outcome != planar[folder]]
    for folder in changed[:LISTED]:
        outcome, cause = lifts[folder].outcome, describe_cause(lifts[folder].cause)
        print(f"{short_path(folder)}: {planar[folder]} in the plane; in 3-D, {outcome}: {cause}")
    if len(changed) > LISTED:
        print(f"and {len(changed) - LISTED} more whose outcome differs")
    across = [lifted for lifted in lifts.values() if lifted.outcome == "success"]
    both = sum(lifted.outcome == "success" for lifted in crossed)
    print(f"Of {len(lifts)} trials, {len(crossed)} crossed in the plane, {len(across)} in 3-D, and {both} in both.")
    if across:
        drift = max(abs(lifted.final_y_m or 0.0) for lifted in across)
        print(f"Those that crossed in 3-D ended within {1000 * drift:.0f} mm of the centre line.")
    print("Lifted with " + "; or with ".join(dict.fromkeys(str(lifted.asymmetry) for lifted in lifts.values())) + ".")


if __name__ == "__main__":
    sys.path[:] = prefer_our_packages(sys.path)
    sys.exit(main())
