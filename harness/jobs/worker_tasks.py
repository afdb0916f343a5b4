"""What is done with a job, whether in a worker process or in the command's own."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from harness._wiring import build
from harness.core.stages import hearing_progress
from harness.jobs.folders import config_to_record
from harness.jobs.job import Job
from harness.jobs.setup import Setup
from harness.lift.stored import lift_folder
from harness.results.lifted import Asymmetry
from harness.verify.stored import add_margins, verify_folder


class WorkerTasks:
    """Keeps the last job's planner and controller, so that its trials share what they have built."""

    def __init__(self, on_phase: Callable[[str], None]) -> None:
        self._on_phase = on_phase
        self._last: Setup | None = None
        self._checked: tuple[Setup, Path] | None = None

    def describe(self, job: Job) -> tuple[dict[str, Any], list[str]]:
        """Its whole config, and what was read from its files."""
        with hearing_progress(self._on_phase):
            setup = self._setup(job)
            return setup.config, setup.notes() if job.study is None else []

    def trial(self, job: Job, seed: int, folder: Path) -> None:
        self._on_phase("getting ready (the very first run compiles for about 15 s)")
        trial = self._setup_in(job, folder.parent).for_trial(seed, folder.parent).run(seed, self._on_phase)
        self._on_phase("saving")
        trial.save(folder, figure=job.figure)

    def record_crash(self, job: Job, seed: int, folder: Path, *record: Any) -> None:
        setup = self._setup_in(job, folder.parent).for_trial(seed, folder.parent)
        setup.crashed_trial(seed, *record).save(folder, figure=job.figure)

    def verify(self, folder: Path) -> None:
        self._on_phase("verifying")
        with hearing_progress(lambda text: self._on_phase(f"verifying: {text}")):
            verify_folder(folder)

    def margins(self, folder: Path, job: Job) -> None:
        self._setup_in(job, folder.parent)
        self._on_phase("finding margins")
        add_margins(folder, build("controller", job.parts["controller"]))

    def lift(self, folder: Path, job: Job) -> None:
        """With a controller of its own, so that nothing which one remembers can reach the next planar trial."""
        self._setup_in(job, folder.parent)
        self._on_phase("lifting")
        lift_folder(folder, job.lift or Asymmetry(), build("controller", job.parts["controller"]))

    def study(self, job: Job, folder: Path) -> str:
        study: Any = self._setup_in(job, folder).study
        self._on_phase("studying")
        with hearing_progress(lambda text: self._on_phase(f"studying: {text}")):
            return str(study.run(folder))

    def _setup_in(self, job: Job, folder: Path) -> Setup:
        """Raises `BadInput` if the user's code is no longer that for which the job's folder was claimed."""
        setup = self._setup(job)
        if self._checked != (setup, folder):
            setup.recorded, self._checked = config_to_record(folder, setup.config, job), (setup, folder)
        return setup

    def _setup(self, job: Job) -> Setup:
        if self._last is None or self._last.job != job:
            self._last = Setup(job)
        return self._last
