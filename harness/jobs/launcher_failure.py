"""A sweep whose launcher lost a job: to a time limit, a dead node, a killed process or a refused submission."""

import sys
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any

from harness._shell import short_path
from harness.commands.progress import announce

LOG = "launcher.log"


def wait_for_other_jobs(error: Exception, root: Path) -> str:
    """Wait for the jobs that are still running, and return the words for what went wrong."""
    announce("a job was lost; waiting for the others")
    for job in _submitted(error):
        job.wait()
    first_line = "".join(str(error).strip().splitlines()[:1])
    words = f"a job did not finish: {type(error).__name__}: {first_line}"
    with suppress(OSError), (root / LOG).open("a", encoding="utf-8") as log:
        log.writelines(traceback.format_exception(error))
        words += f" (details in {short_path(root / LOG)})"
    return words


def _submitted(error: Exception) -> list[Any]:
    """Hydra's submitit launcher raises at the first job that it loses. Only its frame still knows the others."""
    if (submitit := sys.modules.get("submitit")) is None:
        return []
    values = (value for frame, _ in traceback.walk_tb(error.__traceback__) for value in frame.f_locals.values())
    return [job for value in values if isinstance(value, list) for job in value if isinstance(job, submitit.Job)]
