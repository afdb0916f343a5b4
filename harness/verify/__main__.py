"""`python -m harness.verify PLAN... --robot FILE`, or `python -m harness.verify DIR...`"""

import argparse
import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from harness._process import use_one_thread
from harness.commands.terminal import exit_code, run_as_module
from harness.mechanics.physics import GROUND_FRICTION
from harness.results.feasibility import EFFORT

OUT = Path("outputs", "verify")
FOR_PLANS: dict[str, object] = dict.fromkeys(("terrain", "columns", "torque_limit", "tolerance", "friction", "slurm"))
FOR_PLANS |= {"out": OUT, "motor_scale": 1.0, "payload": 0.0, "time_scale": 1.0}


def main(arguments: Sequence[str] | None = None) -> int:
    use_one_thread()
    options = (parser := _parser()).parse_intermixed_args(arguments)
    if options.robot is not None:
        if options.margins:
            parser.error("--margins is for stored trials. For a plan file, --needs finds the least motors and friction")
        from harness.verify.plan_files import verify_files  # it loads MuJoCo, which stored trials leave to workers

        return exit_code(partial(verify_files, options), saved="verdict")
    if files := [path for path in options.paths if path.is_file() or str(path).startswith("example:")]:
        parser.error(
            f"{files[0]} is a file, so it needs a robot: add --robot FILE, a URDF or MJCF, or mini_cheetah or biped"
        )
    if given := [name for name, default in FOR_PLANS.items() if getattr(options, name) != default]:
        parser.error(f"--{given[0].replace('_', '-')} is for plan files, with --robot. A stored trial has its own")
    if not options.effort:
        parser.error("--effort 0 screens plan files, with --robot. For a stored trial it must be a number above 0")
    from harness.verify.trial_folders import verify_trials

    return exit_code(partial(verify_trials, options), saved="verdict")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m harness.verify",
        usage="%(prog)s PLAN... --robot FILE [options]\n       %(prog)s DIR... [options]",
        description="Is each trajectory feasible on this robot, what does it need, and what do its motors get? "
        "With folders of stored trials, is each trial's plan? Whatever has its answer already is left as it is.",
        epilog="To try it: legged-harness verify example:trot --robot mini_cheetah",
    )
    add = parser.add_argument
    add(
        "paths",
        nargs="+",
        type=Path,
        metavar="PLAN or DIR",
        help="with --robot, trajectory files or folders of them. Without it, sweep, job or trial folders",
    )
    add("--needs", action="store_true", help="also find the weakest motors and the least friction that are enough")
    add("--strict", action="store_true", help="exit with 3 if any plan is not feasible")
    add(
        "--effort",
        type=_not_negative,
        default=EFFORT,
        metavar="N",
        help="a search's work, over that of simulating the plan once (default: %(default)g). "
        "A plan that is undecided is tried again if this is more than it had. 0 only screens plans for flaws",
    )
    add("--jobs", type=int, metavar="N", help="cores to use (default: all), or Slurm jobs (default: 64)")

    add = parser.add_argument_group("for trajectory files").add_argument
    add("--robot", metavar="FILE", help="a legged robot's URDF or MJCF, or mini_cheetah or biped")
    add(
        "--terrain",
        metavar="FILE",
        help="an MJCF scene, mesh, height grid or profile (default: the robot file's, or level)",
    )
    add("--out", type=Path, metavar="DIR", help="where the answers go (default: %(default)s)")
    add("--columns", type=Path, metavar="YAML", help="what the columns hold, where their headings do not say")
    add("--torque-limit", type=_torques, metavar="NM", help="of one motor, in place of the robot file's. Or HIP,KNEE")
    add("--friction", type=_positive, metavar="MU", help=f"of the ground (default: the scene's, or {GROUND_FRICTION})")
    add("--motor-scale", type=_positive, metavar="X", help="a factor on every motor's torque (default: 1)")
    add("--payload", type=_not_negative, metavar="KG", help="a mass that the trunk carries (default: none)")
    add("--time-scale", type=_positive, metavar="X", help="make each plan take this many times as long (default: 1)")
    add(
        "--slurm",
        nargs="?",
        const="",
        metavar="KEY=VALUE,...",
        help="do the work in Slurm jobs, with any such settings as partition=cpu,timeout_min=240",
    )
    add("--tolerance", type=_positive, metavar="M", help="how far the motion may stray (default: 7.5%% of a leg)")

    add = parser.add_argument_group("for stored trials").add_argument
    add("--margins", action="store_true", help="also find how much each success survives, such as payload and pushes")
    parser.set_defaults(**FOR_PLANS)
    return parser


def _positive(text: str) -> float:
    if not 0 < _number(text) < math.inf:
        raise argparse.ArgumentTypeError(f"must be a number above 0, not {text}")
    return float(text)


def _not_negative(text: str) -> float:
    if not 0 <= _number(text) < math.inf:
        raise argparse.ArgumentTypeError(f"must be a number from 0 up, not {text}")
    return float(text)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _torques(text: str) -> float | list[float]:
    return [_positive(part) for part in text.split(",")] if "," in text else _positive(text)


if __name__ == "__main__":
    run_as_module(main)
