"""Train a policy with PPO on a curriculum of terrains, and export it for `controller=policy`."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from harness._shell import shell_command
from harness.core.errors import BadInput
from harness.rl.curriculum import TrainingVector
from harness.rl.run import CHECKPOINT, POLICY, REWARD, Recipe, Run

PROGRAM = "python -m harness.rl.train"
MAY_CHANGE = ("steps", "save_every", "threads")  # on resuming


def main(arguments: Sequence[str]) -> int:
    given = {name: value for name, value in vars(_parser().parse_args(arguments)).items() if value is not None}
    folder, resume = given.pop("out"), given.pop("resume")
    if "reward" in given:
        given["reward"] = REWARD | dict(given["reward"])
    try:
        run = _resumed(folder, given) if resume else _fresh(folder, given)
        _check_environment(run)
        if not (find_spec("stable_baselines3") and find_spec("tensorboard")):
            raise BadInput("training needs Stable-Baselines3 and TensorBoard. In the checkout: pip install '.[rl]'")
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
    scoring = ["planner=none", "controller=policy", f"controller.path={folder / POLICY}", "trials=50"]
    if run.recipe.robot != Recipe.robot:
        scoring += ["robot=file", f"robot.path={run.recipe.robot}"]
    print(f"Score it: {shell_command('python -m harness', *scoring)}")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=PROGRAM, description=__doc__, allow_abbrev=False)
    parser.add_argument("--out", type=Path, default="outputs/policy", help="the run's folder (default: %(default)s)")
    parser.add_argument("--resume", action="store_true", help="go on from the folder's checkpoint, with its settings")

    def add(name: str, meaning: str, default: str | None = None, **how: Any) -> None:
        shown = default or getattr(Recipe, name)
        shown = " ".join(map(str, shown)) if isinstance(shown, tuple) else shown
        parser.add_argument("--" + name.replace("_", "-"), help=f"{meaning} (default: {shown})", **how)

    weights = " ".join(f"{term}={weight:g}" for term, weight in REWARD.items())
    add("steps", "environment steps in all, rounded up to a whole update", type=int)
    add("seed", "of the network, the exploration and the choice of courses", type=int)
    add("terrain", "terrain configs, or suite/COURSE, or suite/all. Each has its own curriculum", nargs="+")
    add("max_level", "where every curriculum stops", "each terrain's highest", type=int)
    add("robot", "a quadruped's name or file")
    add("perturb", "a perturb config: none or realistic")
    add("action", "position or torque")
    add("observations", "the version of PlanarCheetah: v1 or v2")
    add("normalise", "observations and rewards, by running statistics", "yes", action=argparse.BooleanOptionalAction)
    add("network", "the widths of the hidden layers", nargs="+", type=int, metavar="WIDTH")
    add("learning_rate", "at the start. It falls in a line to a twentieth of that", type=float)
    add("epochs", "passes over each batch of steps", type=int)
    add("reward", "changes to the environment's weights", weights, nargs="+", type=_weight, metavar="TERM=WEIGHT")
    add("envs", "copies of the environment", type=int)
    add("threads", "that step them and update the network", "one a core", type=int)
    add("save_every", "steps between checkpoints and lines of progress", type=int)
    return parser


def _weight(text: str) -> tuple[str, float]:
    term, _, weight = text.partition("=")
    try:
        return term, float(weight)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected a term and its weight, such as fall=-2, not {text!r}") from None


def _check_environment(run: Run) -> None:
    """Refuse bad settings before PyTorch is loaded, and before anything is written."""
    recipe = run.recipe
    TrainingVector(1, recipe.courses(), run.curriculum, np.random.default_rng(0), **recipe.vector_arguments()).close()


def _fresh(folder: Path, given: dict[str, Any]) -> Run:
    recipe = Recipe(**given)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise BadInput(f"{folder} already exists, and is never overwritten. Add --resume, or choose another --out")
    return Run(recipe, recipe.first_curriculum())


def _resumed(folder: Path, given: dict[str, Any]) -> Run:
    run = Run.read(folder / CHECKPOINT)
    recipe = replace(run.recipe, **given)
    for name in given.keys() - set(MAY_CHANGE):
        was, wanted = getattr(run.recipe, name), getattr(recipe, name)
        if wanted != was:
            raise BadInput(f"the run in {folder} has {name} {was}, which cannot become {wanted} on resuming")
    run.recipe = recipe
    if run.steps >= run.recipe.steps:
        raise BadInput(f"the run in {folder} has made {run.steps} steps already. Give a larger --steps to go on")
    return run


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
