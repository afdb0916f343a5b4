"""Hydra's task function: run the trials of one job that its folder does not have yet."""

import os
from functools import cache
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from harness._process import end_with_parent
from harness.commands.progress import announce
from harness.commands.worker import Worker, WorkerLost
from harness.jobs.config import read_job
from harness.jobs.folders import trial_folder
from harness.jobs.job import Job
from harness.jobs.workers import InProcess, worker_for
from harness.lift import stored as lifting
from harness.results.atomic import write_whole
from harness.results.result import cause
from harness.verify import stored as verifying

COMMAND_PID = "HARNESS_COMMAND_PID"
STUDY_SUMMARY = "summary.txt"
GRACE = 0.5  # s past a limit before the worker is stopped, so that a planner which returns can be judged whole
COMPILING = 60.0  # s that a lifted run has on top of the rollout limit
MARGIN_RUNS = 75  # rollouts that finding a trial's margins may take
LAST_WORDS = 4000  # characters of a lost worker's output that go into the result


def run_job(config: DictConfig) -> None:
    _follow_command()
    runtime = HydraConfig.get().runtime
    job, folder = read_job(config, runtime.choices), Path(runtime.output_dir)  # type: ignore[arg-type]
    worker = worker_for(job.isolate)
    if job.study is not None and not (folder / STUDY_SUMMARY).exists():
        text = worker.call("study", job, folder, limits={"studying": float("inf")}, on_phase=announce)
        write_whole(folder / STUDY_SUMMARY, text + "\n")
    for seed in job.seeds:
        if not (trial := trial_folder(folder, seed)).exists():
            _run_trial(worker, job, seed, trial)
        if job.verify and verifying.is_due(trial):
            _add_to_trial(worker, seed, trial, "verify")
        if job.margins and verifying.lacks_margins(trial):
            _add_to_trial(worker, seed, trial, "margins", job, **{"finding margins": MARGIN_RUNS * job.rollout_limit_s})
        if job.lift and lifting.is_due(trial, job.lift):
            _add_to_trial(worker, seed, trial, "lift", job, lifting=job.rollout_limit_s + COMPILING)


def _run_trial(worker: Worker | InProcess, job: Job, seed: int, folder: Path) -> None:
    limits = {"planning": job.time_limit_s + GRACE, "simulating": job.rollout_limit_s + GRACE}
    try:
        worker.call("trial", job, seed, folder, limits=limits, on_phase=lambda now: announce(f"seed {seed}: {now}"))
        output = worker.take_output()
    except WorkerLost as lost:
        output, planned = worker.take_output(), "simulating" in lost.phases
        outcome, what = "error", f"the trial's process {lost.how}"
        if lost.timed_out and planned:
            what += f", past the rollout limit of {job.rollout_limit_s:g} s"
        elif lost.timed_out and "planning" in lost.phases:
            outcome, what = "timeout", f"planning passed the time limit of {job.time_limit_s:g} s"
        record = outcome, cause(what, traceback=output[-LAST_WORDS:]), lost.phases.get("planning"), planned
        if not folder.exists():
            worker.call("record_crash", job, seed, folder, *record)
    _log(folder, seed, output)


def _add_to_trial(worker: Worker | InProcess, seed: int, folder: Path, task: str, *given: Job, **limits: float) -> None:
    """If the worker is lost, the trial stays as it is, and the summary says what it lacks."""
    try:
        worker.call(task, folder, *given, limits=limits, on_phase=lambda now: announce(f"seed {seed}: {now}"))
        _log(folder, seed, worker.take_output())
    except WorkerLost as lost:
        _log(folder, seed, f"{worker.take_output()}the process {lost.how}\n")


def _log(folder: Path, seed: int, output: str) -> None:
    if output:
        with (folder.parent / "output.log").open("a", encoding="utf-8") as log:
            log.write(f"--- seed {seed}\n{output}")


@cache
def _follow_command() -> None:
    """A launcher's local processes would otherwise carry on with their jobs after the command is killed."""
    if os.environ.get(COMMAND_PID) == str(os.getppid()):
        end_with_parent(os.getppid())
