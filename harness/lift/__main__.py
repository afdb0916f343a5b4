"""`python -m harness.lift DIR [DIR...]`"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from harness._shell import short_path
from harness.commands.batch import Batch
from harness.commands.terminal import CRASHED, batch_parser, exit_code, first_few, run_as_module
from harness.core.errors import BadInput
from harness.lift.stored import is_due, lift_folder
from harness.results.collection import find_trials
from harness.results.lifted import FOLDER, Asymmetry, Lifted
from harness.results.result import Result
from harness.results.wording import describe_cause, describe_lift, lifted_command


def main(arguments: Sequence[str] | None = None) -> int:
    parser = batch_parser(
        "lift",
        "Run each stored trial again on the 3-D robot. One that is lifted already is left as it is, "
        "unless --offset or --push asks for other values than it had.",
    )
    add, default = parser.add_argument, Asymmetry()
    add("--offset", type=float, metavar="M", help=f"of the trunk's mass to the left (default: {default.offset_m:g} m)")
    add("--push", type=float, metavar="NS", help=f"on the trunk, to the left (default: {default.push_impulse:g} N s)")
    options = parser.parse_args(arguments)
    given = {"offset_m": options.offset, "push_impulse": options.push}
    given = {name: value for name, value in given.items() if value is not None}
    try:
        asymmetry = Asymmetry(**given)
    except BadInput as error:
        parser.error(str(error).replace("offset_m", "--offset").replace("push_impulse", "--push"))
    return exit_code(lambda: _lift(options.folders, options.jobs, asymmetry if given else None), saved="lifted run")


def _lift(folders: list[Path], jobs: int | None, asymmetry: Asymmetry | None) -> int:
    batch = Batch(find_trials(folders), jobs)
    batch.run("lifting", partial(is_due, asymmetry=asymmetry), partial(lift_folder, asymmetry=asymmetry or Asymmetry()))
    lifts = {folder: lifted for folder in batch.without_problems() if (lifted := Lifted.of(folder))}
    if len(lifts) == 1:
        _print_one(*next(iter(lifts.items())))
    elif lifts:
        _print_many(lifts)
    if never := len(batch.without_problems()) - len(lifts):
        print(f"never simulated, so not lifted: {never}")
    code = batch.conclude()
    return CRASHED if any(lifted.outcome == "error" for lifted in lifts.values()) else code


def _print_one(folder: Path, lifted: Lifted) -> None:
    planar = Result.read(folder / "result.json")
    print(f"planar  {planar.outcome}: {describe_cause(planar.cause)}\n3-D     {describe_lift(lifted)}")
    for note in lifted.notes:
        print(f"note    {note}")
    print(f"files   {short_path(folder / FOLDER)}\nwatch   {lifted_command(folder)}")


def _print_many(lifts: dict[Path, Lifted]) -> None:
    planar = {folder: Result.read(folder / "result.json").outcome for folder in lifts}
    crossed = [lifts[folder] for folder in lifts if planar[folder] == "success"]
    changed = [
        f"{short_path(folder)}: {planar[folder]} in the plane; in 3-D, {lift.outcome}: {describe_cause(lift.cause)}"
        for folder, lift in lifts.items()
        if lift.outcome != planar[folder]
    ]
    for line in first_few(changed, others="more whose outcome differs"):
        print(line)
    across = [lifted for lifted in lifts.values() if lifted.outcome == "success"]
    both = sum(lifted.outcome == "success" for lifted in crossed)
    print(f"Of {len(lifts)} trials, {len(crossed)} crossed in the plane, {len(across)} in 3-D, and {both} in both.")
    if across:
        drift = max(abs(lifted.final_y_m or 0.0) for lifted in across)
        print(f"Those that crossed in 3-D ended within {1000 * drift:.0f} mm of the centre line.")
    print("Lifted with " + "; or with ".join(dict.fromkeys(str(lifted.asymmetry) for lifted in lifts.values())) + ".")


if __name__ == "__main__":
    run_as_module(main)
