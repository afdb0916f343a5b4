"""The command that runs trials again under `mpc`, where `qp` did not follow a plan that nothing refutes."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

import yaml

from harness._shell import as_typed, shell_command

PROGRAM = "python -m harness"
FOLDER = "mpc"  # in a job's folder, so that a report on that finds the new trials
# Keys that are replaced, or that would only make the run longer.
LEFT_OUT = ("controller", "hydra", "seed", "trials", "view", "strict", "margins", "lift")


def is_worth_trying(controller: object, followed: bool | None, verdict: str | None) -> bool:
    return controller == "qp" and followed is False and verdict != "infeasible"


def with_mpc(overrides: Iterable[str]) -> list[str]:
    """Hydra's overrides with the other controller, and with none of `LEFT_OUT`."""
    kept = (word for word in overrides if not word.lstrip("+~").startswith(LEFT_OUT))
    return [*(word.removeprefix("++") for word in kept), "controller=mpc"]  # the command adds that again


def job_command(job: Path, seeds: Sequence[int], more: Sequence[str] = ()) -> str | None:
    """For these seeds of a job, from Hydra's record of it. None if there is no record, or it has been moved."""
    try:
        overrides = yaml.safe_load((job / ".hydra/overrides.yaml").read_bytes())
        hydra = yaml.safe_load((job / ".hydra/hydra.yaml").read_bytes())["hydra"]
        began_in = Path(hydra["runtime"]["cwd"])
        words = with_mpc([*overrides, *more])
    except (OSError, yaml.YAMLError, KeyError, TypeError, AttributeError):
        return None
    if not began_in.is_dir():
        return None
    words += [f"seed={min(seeds)}", f"trials={max(seeds) - min(seeds) + 1}"]
    if hydra.get("mode") == "MULTIRUN":  # or an experiment would run all its other jobs too
        words.append("hydra.mode=RUN")
    command = shell_command(PROGRAM, *words, f"hydra.run.dir={as_typed(job.absolute() / FOLDER)}")
    return f"{shell_command('cd', began_in)} && {command}"  # where its files and the user's own configs are


def trial_command(trial: Path) -> str:
    """For a trial that has no job. Its stored plan, ground and robot are run with no perturbation."""
    trial = trial.absolute()
    ground = "planned_terrain.csv" if (trial / "planned_terrain.csv").exists() else "terrain.csv"
    words = []
    for group, file in (("planner", "plan.csv"), ("terrain", ground), ("robot", "robot.xml")):
        words += [f"{group}=file", f"{group}.path={trial / file}"]
    goal = json.loads((trial / "result.json").read_bytes()).get("goal_x")
    words += [f"task.goal_x={'plan' if goal is None else goal}", "controller=mpc"]
    return shell_command(PROGRAM, *words, f"hydra.run.dir={as_typed(trial.parent / f'{FOLDER}_{trial.name}')}")
