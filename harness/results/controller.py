"""A trial's controller, built again from the config in its result.json."""

import hashlib
from dataclasses import fields, is_dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from harness._wiring import build, shipped_targets
from harness.core.errors import BadInput
from harness.core.protocols import Controller
from harness.results.result import Result
from harness.results.source_digest import source_digest
from harness.results.trial_summary import SOURCE


def rebuild_controller(result: Result, function: str) -> Controller:
    """Raises `BadInput` unless it is the controller that ran, as far as the trial's digests can tell.

    The message then names `function`, which takes one by hand.
    """
    part = dict(result.config.get("controller") or {})
    file_digest, code_digest = part.pop("sha256", None), part.pop(SOURCE, None)
    if part.get("name") == result.controller:  # the option's name, and no setting
        del part["name"]
    part.setdefault("_target_", None)
    try:
        part["_target_"] = part["_target_"] or _shipped(result.controller, part.keys() - {"_target_"})
        if code_digest is not None and source_digest(part) not in (None, code_digest):
            raise BadInput("its source code has been edited since the trial ran")
        controller = build("controller", part)
        _check_weights(controller, part, file_digest, result.controller_info.get("sha256"))
        if not isinstance(controller, Controller):
            raise BadInput(f"{part['_target_']} has no methods reset and act")
    except BadInput as error:
        raise BadInput(
            f"the trial's controller, {result.controller}, cannot be built again: {str(error).rstrip('.')}. "
            "Its code and files are looked for from the working directory. "
            f"From Python, pass it in: {function}(trial, controller)"
        ) from None
    return controller


def _shipped(name: str, settings: set[str]) -> str:
    """A trial that was run from Python records only its controller's class name and settings."""
    for target in shipped_targets("controller"):
        is_named = target.endswith(f".{name}") and is_dataclass(kind := resolve_name(target))
        if is_named and settings == {item.name for item in fields(kind) if item.init}:
            return target
    raise BadInput("the trial was run from Python, and does not record where that class is")


def _check_weights(controller: Any, part: dict[str, Any], of_file: str | None, reported: str | None) -> None:
    """The config has a digest of the file that it names, and a policy reports that of the weights that it loaded."""
    if of_file is not None:
        file = Path(part["path"])
        if not file.is_file() or hashlib.sha256(file.read_bytes()).hexdigest() != of_file:
            raise BadInput(f"{file} is no longer the file that the trial ran with")
    elif reported is not None and "path" in part and controller.info().get("sha256", reported) != reported:
        raise BadInput("its weights are no longer those that the trial ran with")
