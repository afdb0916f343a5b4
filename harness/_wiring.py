"""From a config to the object that its `_target_` names. This is how the harness meets any planner or controller."""

import difflib
import inspect
from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from harness._paths import data_folder
from harness.core.errors import BadInput


def build_option(group: str, name: str, **chosen: str) -> Any:
    """What `group=name` stands for on the command line, beside the options `chosen` in other groups."""
    return build(group, read_option(group, name, **chosen))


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


def read_option(group: str, name: str, **chosen: str) -> dict[str, Any]:
    """The config that `group=name` chooses. It leaves Hydra alone, which the caller's own program may be using."""
    try:
        root: Any = OmegaConf.create({group: _merged_with_defaults(group, name)})
        if "${" in str(root):  # it refers to the rest of the config, as a planner that rehearses does to the controller
            root = OmegaConf.merge(_other_settings(group, chosen), root)
        if missing := OmegaConf.missing_keys(root[group]):
            target = root[group]._target_
            raise BadInput(f"{group} {name} needs a {min(missing)}, so give it as an object: {target}(...)")
        settings: Any = OmegaConf.to_container(root[group], resolve=True)
    except (OmegaConfBaseException, YAMLError) as error:
        raise BadInput(f"the config of {group} {name} cannot be read: {' '.join(str(error).split())}") from None
    return settings


def _merged_with_defaults(group: str, name: str, including: tuple[str, ...] = ()) -> Any:
    """An option's file, and those of its group that its `defaults` list names, merged in that order as Hydra does."""
    folders = [folder / group for folder in (users_conf(), data_folder("conf")) if folder is not None]
    files = {file.stem: file for folder in folders for file in folder.glob("*.yaml")}
    if name not in files:
        raise BadInput(f"{group} must be an object, or one of {', '.join(sorted(files))}, not {name!r}")
    own: Any = OmegaConf.load(files[name])
    defaults = list(own.pop("defaults", []))
    if files[name].read_text("utf-8").startswith("# @package _global_"):  # its defaults choose in other groups
        return own[group]
    parts = []
    for entry in dict.fromkeys([*map(str, defaults), "_self_"]):
        other = entry.removeprefix(f"/{group}/").removesuffix("@_here_").removesuffix(".yaml")
        if entry != "_self_" and (other not in files or other in (name, *including)):
            raise BadInput(f"{files[name]} lists {entry} in its defaults, which from Python must name another {group}")
        parts.append(own if entry == "_self_" else _merged_with_defaults(group, other, (name, *including)))
    return OmegaConf.merge(*parts)


def _other_settings(group: str, chosen: dict[str, str]) -> Any:
    """The top-level keys, and each other group's option: the one chosen, or else the command line's default."""
    root: Any = OmegaConf.load(data_folder("conf") / "config.yaml")
    defaults = {key: name for entry in root.pop("defaults") if entry != "_self_" for key, name in entry.items()}
    for other, name in (defaults | chosen).items():
        if name is not None and other != group and "hydra" not in other:
            root[other] = _merged_with_defaults(other, name)
    return root


def shipped_targets(group: str) -> list[str]:
    return [str(OmegaConf.load(file)._target_) for file in sorted((data_folder("conf") / group).glob("*.yaml"))]


def users_conf() -> Path | None:
    """A `conf/` folder in the working directory, whose options are added to ours."""
    folder = Path("conf").resolve()
    return folder if folder.is_dir() and folder != data_folder("conf") else None
