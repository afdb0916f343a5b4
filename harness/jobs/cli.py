"""The command: Hydra's command line, and our exit codes."""

import os
import re
import signal
import sys
import threading
from typing import Any

from harness._paths import data_folder
from harness._process import use_one_thread
from harness.commands.terminal import BAD_INPUT, CRASHED, FINISHED, INTERRUPTED, NOT_ALL_PASSED
from harness.commands.worker import WorkerLost
from harness.core.errors import BadInput
from harness.jobs.workers import shared_worker


def main() -> int:
    use_one_thread()
    shared_worker().start()  # it imports its libraries while this process imports Hydra

    import hydra
    from hydra.errors import HydraException
    from omegaconf.errors import OmegaConfBaseException
    from yaml import YAMLError

    from harness._wiring import users_conf
    from harness.jobs.callbacks import JobChecker, Refused
    from harness.jobs.config import as_hydra_overrides
    from harness.jobs.launcher_failure import wait_for_other_jobs
    from harness.jobs.run import COMMAND_PID, run_job
    from harness.jobs.wrap_up import conclude, explain_stop, how_to_resume
    from harness.results.atomic import is_disk_full, naming_write_errors

    os.environ.update({"HYDRA_FULL_ERROR": "1", COMMAND_PID: str(os.getpid())})
    signal.signal(signal.SIGTERM, _interrupt)
    sys.unraisablehook = _repeat_lost_interrupt
    if (conf := users_conf()) and not any(item.startswith(("--config-dir", "-cd")) for item in sys.argv):
        sys.argv.insert(1, f"--config-dir={conf}")
    bad_input, loss = (BadInput, HydraException, OmegaConfBaseException, YAMLError), None
    try:
        sys.argv[1:] = as_hydra_overrides(sys.argv[1:])
        try:
            hydra.main(str(data_folder("conf")), "config", version_base="1.3")(run_job)()
        except Refused as refusal:
            raise (refusal.__cause__ or refusal) from None
        except bad_input:
            raise
        except Exception as error:
            if str(error).startswith("Only one of --run"):  # Hydra gives clashing flags no type of their own
                raise BadInput(str(error)) from None
            if JobChecker.command is not None and is_disk_full(error):
                with naming_write_errors(JobChecker.command.root, how_to_resume(JobChecker.command)):
                    raise
            if JobChecker.command is None or not JobChecker.command.is_sweep:
                raise
            loss = wait_for_other_jobs(error, JobChecker.command.root)
        finally:
            if JobChecker.command is not None:
                JobChecker.command.meter.stop()
        if JobChecker.command is None:  # it was asked only for --help, --cfg or the like
            return FINISHED
        outcomes, strict = conclude(JobChecker.command)
    except bad_input as error:
        print(f"error: {_message(error)}", file=sys.stderr)
        return BAD_INPUT
    except WorkerLost as lost:
        print(f"{shared_worker().take_output()}error: the worker {lost.how}", file=sys.stderr)
        return CRASHED
    except KeyboardInterrupt:
        explain_stop("Interrupted.", JobChecker.command)
        return INTERRUPTED
    finally:
        JobChecker.held.close()
    if loss is not None:
        explain_stop(f"error: {loss}.", JobChecker.command)
    if loss is not None or "error" in outcomes:
        return CRASHED
    return NOT_ALL_PASSED if strict and outcomes - {"success"} else FINISHED


def _interrupt(*_: Any) -> None:
    raise KeyboardInterrupt


def _repeat_lost_interrupt(lost: Any) -> None:
    """Python drops an exception that lands in a finaliser, and a Ctrl-C can land anywhere."""
    if lost.exc_type is KeyboardInterrupt:
        threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGTERM)).start()
    else:
        sys.__unraisablehook__(lost)


def _message(error: Exception) -> str:
    """Hydra's own wording, less its search path, and with the valid keys where it does not give them."""
    from harness.jobs.config import TOP_LEVEL_KEYS

    if (unreadable := getattr(error, "override", None)) is not None:
        return (
            f"cannot read the argument {unreadable.lstrip('+')}. A setting is key=value. The key is in plain letters, "
            "and a value with unusual signs needs quotes inside the shell's own, as in \"key='a;b'\""
        )
    text = str(error).split("Config search path:")[0].strip()
    if missing := re.search(r"Could not find '(\S+)/([^/]+)'\s+Available options in '\S+':(.*)", text, re.DOTALL):
        return f"unknown {missing[1]} {missing[2]}. Choose from: {', '.join(missing[3].split())}"
    if unknown := re.match(r"Could not override '([^']+)'\.\s+To append", text):
        return f"unknown key {unknown[1]}. The top-level keys are {', '.join(TOP_LEVEL_KEYS)}"
    if several := re.match(r"Ambiguous value for argument '\+*([\w.]+\.path)=", text):
        return f"{several[1]} names several files. Add -m to run each of them"
    if (key := re.match(r"Interpolation key '(.*)' not found", text)) and "hydra.sweep.subdir" in text:
        return (
            f"a sweep reads ${{{key[1]}}} as a setting, and there is none. If it is in a file's name, rename the file"
        )
    if isinstance(error, BadInput):
        return text
    return " ".join(f"{text} {error.__cause__ or ''}".split())
