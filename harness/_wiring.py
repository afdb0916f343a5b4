"""From a config to the object that its `_target_` names. This is how the harness meets any planner or controller."""

import difflib
import inspect
from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from omegaconf import OmegaConf

from harness._paths import data_folder
from harness.core.errors import BadInput


def build_option(group: str, name: str) -> Any:
    """What `group=name` stands for on the command line."""
    return build(group, _read_option(group, name))


def build(group: str, part: dict[str, Any]) -> Any:
    """Call the `_target_` of a config with its other keys. A null target, as in `planner=none`, gives None."""
    if "_target_" not in part:
        raise BadInput(f"the {group} config needs a _target_: the import path of its class")
    path = part["_target_"]
    settings = {
        key: build(f"{group}.{key}", value) if isinstance(value, dict) and "_target_" in value else value
        for key, value in part.items()
        if key != "_target_"
    }
    try:
        target = (lambda: None) if path is None else resolve_name(path)
    except Exception as error:
        raise BadInput(f"{group} {path} cannot be imported: {type(error).__name__}: {error}") from None
    check_keys(group, target, settings)
    try:
        return target(**settings)
    except BadInput as error:
        names_a_key = str(error).split()[0] in settings
        raise BadInput(f"{group}.{error}" if names_a_key else str(error)) from None
    except (TypeError, ValueError) as error:
        raise BadInput(f"{group} {path} refused its settings: {error}") from None


def check_keys(group: str, target: Callable[..., Any], given: dict[str, Any], skip: int = 0) -> None:
    parameters = list(inspect.signature(target).parameters.values())[skip:]
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        owner = getattr(target, "__self__", None)
        if isinstance(owner, type):  # a preset that passes its keywords on to its class
            check_keys(group, owner, given)
        return
    valid = [parameter.name for parameter in parameters]
    for key in given:
        if key not in valid:
            guess = "".join(f" Did you mean {group}.{name}?" for name in difflib.get_close_matches(key, valid, 1))
            raise BadInput(f"unknown key {group}.{key}.{guess} This {group} takes: {', '.join(valid) or 'no settings'}")


def _read_option(group: str, name: str) -> dict[str, Any]:
    """The config that `group=name` chooses. It leaves Hydra alone, which the caller's own program may be using."""
    folders = [folder / group for folder in (users_conf(), data_folder("conf")) if folder is not None]
    files = {file.stem: file for folder in folders for file in folder.glob("*.yaml")}
    if name not in files:
        raise BadInput(f"{group} must be an object, or one of {', '.join(sorted(files))}, not {name!r}")
    config = OmegaConf.load(files[name])
    if missing := OmegaConf.missing_keys(config):
        raise BadInput(f"{group} {name} needs a {min(missing)}, so give it as an object: {config._target_}(...)")
    settings: Any = OmegaConf.to_container(config, resolve=True)
    return settings


def shipped_targets(group: str) -> list[str]:
    return [str(OmegaConf.load(file)._target_) for file in sorted((data_folder("conf") / group).glob("*.yaml"))]


def users_conf() -> Path | None:
    """A `conf/` folder in the working directory, whose options are added to ours."""
    folder = Path("conf").resolve()
    return folder if folder.is_dir() and folder != data_folder("conf") else None
