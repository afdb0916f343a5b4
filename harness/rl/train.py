"""Train a policy with PPO on a level curriculum, and export it for `controller=policy`."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import fields, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from harness._shell import shell_command
from harness.core.errors import BadInput
from harness.rl.arguments import perturb_from, terrain_from
from harness.rl.curriculum import Curriculum
from harness.rl.run import CHECKPOINT, ENVIRONMENT, POLICY, Recipe, Run

PROGRAM = "python -m harness.rl.train"
HELP = {
    "steps": "environment steps in all, rounded up to a whole update",
    "seed": "of the network, the exploration and the choice of courses",
    "terrain": "a terrain config that has levels",
    "max_level": "where the curriculum stops",
    "perturb": "a perturb config: none or realistic",
    "action": "position or torque",
    "envs": "environments, stepped in turn in one process",
    "save_every": "steps between checkpoints and lines of progress",
}
MAY_CHANGE = ("steps", "save_every")  # on resuming


def main(arguments: Sequence[str]) -> int:
    given = {name: value for name, value in vars(_parser().parse_args(arguments)).items() if value is not None}
    folder, resume = given.pop("out"), given.pop("resume")
    try:
        run = _resumed(folder, given) if resume else _fresh(folder, given)
        terrain_from(run.recipe.terrain, run.recipe.max_level)
        perturb_from(run.recipe.perturb)
        if find_spec("stable_baselines3") is None:
            raise BadInput("training needs Stable-Baselines3. In the harness's checkout: pip install '.[rl]'")
        run.commands.append(shell_command(PROGRAM, *arguments))
        from harness.rl.ppo import train

        train(run, folder)
    except (BadInput, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        saved = (folder / CHECKPOINT).exists()
        print("Stopped. Add --resume to go on from the last checkpoint" if saved else "Stopped", file=sys.stderr)
        return 130
    scoring = "planner=none", "controller=policy", f"controller.path={folder / POLICY}", "trials=50"
    print(f"Score it: {shell_command('python -m harness', *scoring)}")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=PROGRAM, description=__doc__, allow_abbrev=False)
    parser.add_argument("--out", type=Path, default="outputs/policy", help="the run's folder (default: %(default)s)")
    parser.add_argument("--resume", action="store_true", help="go on from the folder's checkpoint, with its settings")
    for item in fields(Recipe):
        flag = "--" + item.name.replace("_", "-")
        parser.add_argument(flag, type=type(item.default), help=f"{HELP[item.name]} (default: {item.default})")
    return parser


def _fresh(folder: Path, given: dict[str, Any]) -> Run:
    recipe = Recipe(**given)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise BadInput(f"{folder} already exists, and is never overwritten. Add --resume, or choose another --out")
    return Run(recipe, Curriculum(recipe.max_level))


def _resumed(folder: Path, given: dict[str, Any]) -> Run:
    run = Run.read(folder / CHECKPOINT)
    for name, value in given.items():
        if name not in MAY_CHANGE and value != (was := getattr(run.recipe, name)):
            raise BadInput(f"the run in {folder} has {name} {was}, which cannot become {value} on resuming")
    run.recipe = replace(run.recipe, **given)
    if run.steps >= run.recipe.steps:
        raise BadInput(f"the run in {folder} has made {run.steps} steps already. Give a larger --steps to go on")
    if run.environment != ENVIRONMENT:
        print(f"This run was on {run.environment}. It goes on with {ENVIRONMENT}, whose ending and reward differ.")
        run.environment = ENVIRONMENT
    return run


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
