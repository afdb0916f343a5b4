"""Registers the Gymnasium environments without importing Gymnasium, which would slow every command's start."""

import sys
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

ENTRY_POINTS = {
    "PlanarCheetah-v0": "harness.rl.env:PlanarCheetah",
    "PlanarCheetahResidual-v0": "harness.rl.residual:PlanarCheetahResidual",
    "PlanarCheetah-v1": "harness.rl.env:PlanarCheetahV1",
    "PlanarCheetahResidual-v1": "harness.rl.residual:PlanarCheetahResidualV1",
}


def register_envs() -> None:
    """Now if Gymnasium is loaded, and otherwise as soon as it is.

    `gymnasium.make("harness:...")` only imports `harness`, which does nothing if it was imported first.
    """
    if "gymnasium" in sys.modules:
        _register(sys.modules["gymnasium"])
    else:
        sys.meta_path.insert(0, _Watcher())


def _register(gymnasium: ModuleType) -> None:
    for name, entry_point in ENTRY_POINTS.items():
        if name not in gymnasium.registry:
            gymnasium.register(name, entry_point)


class _Watcher:
    """An import hook that finds Gymnasium in the usual way, and registers once it has loaded."""

    _searching = False

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if fullname != "gymnasium" or self._searching:
            return None
        self._searching = True
        try:
            spec = find_spec(fullname)
        finally:
            self._searching = False
        if spec is not None:
            spec.loader = _ThenRegister(spec.loader)  # type: ignore[assignment]
        return spec


class _ThenRegister:
    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        _register(module)
