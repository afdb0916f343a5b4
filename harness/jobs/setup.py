"""Builds a job's planner, controller, robot and terrain, and runs its trials."""

import hashlib
import json
import os
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

from harness._shell import shell_command
from harness._wiring import build, check_keys
from harness.core.errors import BadInput
from harness.core.task import Task, make_task, start_notes
from harness.jobs.folders import trial_folder
from harness.jobs.job import GROUPS, Job
from harness.judge.hooks import call_if_present
from harness.lift.pairing import require_spatial
from harness.plans.plane.projection import NotPlanar
from harness.results.half_success import next_level
from harness.results.recorder import TrialRecorder, settings_of
from harness.results.result import Result, plain
from harness.results.source_digest import source_digest
from harness.results.trial_summary import SOURCE
from harness.robots.quadruped import spatial_of
from harness.sim.simulation import Simulation
from harness.terrains.suite import SuiteCourse
from harness.trial import Trial, run_trial, settle_task

CHECKED_SEEDS = 200  # whose tasks are tried before anything runs


class Setup:
    """Making one checks the whole config, so bad input is found before anything runs or is written."""

    def __init__(self, job: Job) -> None:
        self.job = job
        built = {group: build(group, job.parts[group]) for group in GROUPS}
        self.planner, self.controller = built["planner"], built["controller"]
        self.robot, self.terrain, self.perturb = built["robot"], built["terrain"], built["perturb"]
        if isinstance(self.terrain, SuiteCourse) and self.terrain.leg_length is None:
            self.terrain = built["terrain"] = replace(self.terrain, leg_length=round(self.robot.leg_length, 3))
        if job.lift:
            require_spatial(self.robot)
        check_keys("task", make_task, job.parts["task"], skip=2)
        try:
            for seed in job.seeds[:CHECKED_SEEDS]:
                settle_task(self.task(seed), self.planner, self.controller)
        except NotPlanar as error:
            if spatial_of(self.robot) is None:
                raise BadInput(f"{error}, for a robot with a 3-D model") from None
            raise BadInput(f"{error}:\n{_verify_command(job)}") from None
        self.study = None if job.study is None else build("study", job.study)

        # Everything that decides a trial but its seed: the defaults too, any file named, and the user's own code.
        self.config: dict[str, Any] = {group: _describe(job, group, built[group]) for group in GROUPS}
        self.config |= {"task": job.parts["task"], "time_limit_s": job.time_limit_s}
        if job.study is not None:
            self.config["study"] = plain(job.study | settings_of(self.study)) | _source(job.study)
        self.recorded = self.config  # as its trials store it

    def task(self, seed: int) -> Task:
        terrain, settings = self.terrain.generate(seed), self.job.parts["task"]
        if settings.get("goal_x") != "plan":
            return make_task(self.robot, terrain, **settings)
        end = call_if_present(self.planner, "end_x", make_task(self.robot, terrain, **settings | {"goal_x": None}))
        if end is None:
            raise BadInput("task.goal_x=plan needs a plan that is made beforehand, as with planner=file")
        try:
            return make_task(self.robot, terrain, **settings | {"goal_x": end})
        except BadInput:
            raise BadInput(
                f"the plan ends at x = {end:.3g} m, far off the terrain, which runs from {terrain.x[0]:g} to "
                f"{terrain.x[-1]:g} m. Is this the terrain that it was made for?"
            ) from None

    def for_trial(self, seed: int, job_folder: Path) -> "Setup":
        """Itself, unless a suite's course leaves the level open. Then the job's earlier trials decide it."""
        if not isinstance(self.terrain, SuiteCourse) or self.terrain.level is not None:
            return self
        files = (trial_folder(job_folder, earlier) / "result.json" for earlier in range(self.job.seed, seed))
        level = next_level([(result.level or 0, result.outcome == "success") for result in map(Result.read, files)])
        setup = copy(self)
        setup.terrain = replace(self.terrain, level=level)
        setup.config = setup.recorded = self.recorded | {"terrain": self.recorded["terrain"] | {"level": level}}
        return setup

    def notes(self) -> list[str]:
        """What was read from the job's files, and what was assumed. Its results repeat these."""
        task = settle_task(self.task(self.job.seed), self.planner, self.controller)
        return [
            *task.robot.notes,
            *getattr(task.terrain, "notes", ()),
            *start_notes(task),
            *(call_if_present(self.planner, "notes", task) or ()),
        ]

    def run(self, seed: int, on_phase: Callable[[str], None] = lambda phase: None) -> Trial:
        trial = run_trial(
            self.task(seed),
            self.planner,
            self.controller,
            seed=seed,
            perturb=self.perturb,
            time_limit_s=self.job.time_limit_s,
            on_phase=on_phase,
        )
        return self._labelled(trial)

    def crashed_trial(
        self, seed: int, outcome: str, cause: dict[str, Any], solve_time_s: float | None, planned: bool
    ) -> Trial:
        """The record of a trial whose process had to be stopped, or died."""
        task = settle_task(self.task(seed), self.planner, self.controller)
        recorder = TrialRecorder(task, self.planner, self.controller, seed, Simulation(task, self.perturb, seed))
        trial = Trial(**vars(recorder.close()))
        result = replace(trial.result, outcome=outcome, cause=cause, solve_time_s=solve_time_s)
        return self._labelled(replace(trial, result=replace(result, planned=None if self.planner is None else planned)))

    def _labelled(self, trial: Trial) -> Trial:
        """With the config's names for its parts."""
        names = {group: self.job.names[group] for group in ("planner", "controller", "terrain")}
        level, config = self.config["terrain"].get("level"), self.recorded | {"seed": trial.result.seed}
        return replace(trial, result=replace(trial.result, **names, level=level, config=config))  # type: ignore[arg-type]


def _verify_command(job: Job) -> str:
    """The command that takes this job's plan file, robot and ground in 3-D."""
    planner, robot = job.parts["planner"], job.parts["robot"]
    flags = {"--robot": robot.get("path"), "--terrain": job.parts["terrain"].get("path")}
    columns, limit = planner.get("columns"), robot.get("torque_limit")
    flags["--columns"] = json.dumps(columns) if isinstance(columns, dict | list) else columns
    flags["--torque-limit"] = ",".join(map(str, limit)) if isinstance(limit, list) else limit
    words = [word for flag, value in flags.items() if value is not None for word in (flag, value)]
    return shell_command("legged-harness verify", Path(planner["path"]), *words)


def _describe(job: Job, group: str, built: object) -> dict[str, Any]:
    described = plain({"name": job.names[group]} | settings_of(built) | job.parts[group])
    for key, entry in (("path", "sha256"), ("columns", "columns_sha256")):
        if isinstance(path := described.get(key), str) and os.path.isfile(path):
            with Path(path).open("rb") as file:
                described[entry] = hashlib.file_digest(file, "sha256").hexdigest()
    if other_files := getattr(built, "other_files", ()):
        contents = [described.get("sha256", "").encode(), *map(Path.read_bytes, other_files)]
        described["sha256"] = hashlib.sha256(b"".join(contents)).hexdigest()
    return described | _source(job.parts[group])


def _source(part: dict[str, Any]) -> dict[str, str]:
    return {} if (digest := source_digest(part)) is None else {SOURCE: digest}
