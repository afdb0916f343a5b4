"""From Hydra's config to a plain description of a job."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hydra import compose, initialize_config_dir
from omegaconf import DictConfig, MissingMandatoryValue, OmegaConf

from harness._paths import data_folder
from harness.core.errors import BadInput
from harness.jobs.help import settings_help
from harness.jobs.job import GROUPS, Job, Options
from harness.jobs.paths import protect_paths
from harness.results.lifted import Asymmetry

_GROUP_SETTING = re.compile(rf"({'|'.join(GROUPS)}|task|study)\.[\w.]+=")


@dataclass(frozen=True, kw_only=True)
class _Options(Options):
    """With the three keys that make a job's `lift`."""

    lift: bool = False
    lift_offset_m: float | None = None
    lift_push_impulse: float | None = None


TOP_LEVEL_KEYS = (*GROUPS, "experiment", "task", *_Options.__dataclass_fields__)


def as_hydra_overrides(arguments: Sequence[str]) -> list[str]:
    """Let `planner.x=1` set a value that the class knows but the YAML file does not repeat.

    The class, not Hydra, then refuses a misspelt key, and lists the valid ones. Paths are taken as they are.
    """
    protected = map(protect_paths, arguments)
    return [f"++{argument}" if _GROUP_SETTING.match(argument) else argument for argument in protected]


def read_job(config: DictConfig, choices: DictConfig) -> Job:
    """`choices` is Hydra's record of the option taken in each group."""
    try:
        values: dict[str, Any] = {
            str(key): OmegaConf.to_container(value, resolve=True, throw_on_missing=True)
            if OmegaConf.is_config(value := config[key])
            else value
            for key in config
            if key != "hydra"
        }
    except MissingMandatoryValue as error:
        raise BadInput(f"{error.full_key} needs a value: add {error.full_key}=... to the command") from None
    parts = {group: values.pop(group, None) for group in (*GROUPS, "task")}
    for group, part in parts.items():
        if not isinstance(part, dict):
            raise BadInput(f"{group} must be a config with settings, not {part!r}")
    if unknown := values.keys() - _Options.__dataclass_fields__.keys():
        raise BadInput(f"unknown key {min(unknown)}. The top-level keys are {', '.join(TOP_LEVEL_KEYS)}")
    names = {group: str(choices.get(group)) for group in GROUPS}
    options = dict(vars(_Options(**values)))
    options["lift"] = _asymmetry(options["lift"], {key: options.pop(f"lift_{key}") for key in vars(Asymmetry())})
    return Job(names=names, parts=parts, **options)


def _asymmetry(lift: bool, settings: dict[str, float | None]) -> Asymmetry | None:
    given = {key: value for key, value in settings.items() if value is not None}
    if given and not lift:
        raise BadInput(f"lift_{min(given)} applies only with lift=true")
    try:
        return Asymmetry(**given) if lift else None
    except BadInput as error:
        raise BadInput(f"lift_{error}") from None


def job_folder(overrides: str) -> str:
    """A sweep job's folder, named for its overrides. Those that only choose seeds or output are left out."""
    items = (item.lstrip("+") for item in re.split(r",(?=[+~]*[\w./@]+=)", overrides))
    options = _Options.__dataclass_fields__.keys() - {"time_limit_s"}
    exact = ",".join(sorted(item for item in items if item and item.split("=")[0] not in options))
    safe = re.sub(r"[^\w.,=-]", "_", exact)[:120].encode()[:240].decode(errors="ignore")
    return (safe if safe == exact else f"{safe}-{hashlib.sha256(exact.encode()).hexdigest()[:8]}") or "job"


# At import, because launchers resolve the folder in their own processes.
OmegaConf.register_new_resolver("job_folder", job_folder, replace=True)
OmegaConf.register_new_resolver("settings_help", settings_help, replace=True)
# For experiments that sweep over planners and `none` together.
OmegaConf.register_new_resolver("controller_for", lambda planner: "policy" if planner == "none" else "qp", replace=True)


def configure(overrides: Sequence[str]) -> Job:
    """The job that `python -m harness` would run with these arguments."""
    with initialize_config_dir(str(data_folder("conf")), version_base="1.3"):
        config = compose("config", as_hydra_overrides(overrides), return_hydra_config=True)
    return read_job(config, config.hydra.runtime.choices)
