"""A policy as plain arrays: a multilayer perceptron, and what its actions mean."""

import io
import json
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from harness.core.errors import BadInput
from harness.core.settings import Settings, checked, setting
from harness.mechanics.arrays import Array

FORMAT = 2  # format 1 has no `observations`, which are then v1, and no `Normalisation`
Observations = Literal["v1", "v2"]  # those of the environment of this version
OBSERVATION_SIZES: dict[Observations, int] = {"v1": 44, "v2": 79}
ACTION_SIZE = 4
ACTIVATIONS: dict[str, Callable[[Array], Array]] = {
    "tanh": np.tanh,
    "relu": lambda x: np.maximum(x, 0.0),
    "elu": lambda x: np.where(x > 0, x, np.expm1(np.minimum(x, 0.0))),
}


@dataclass(frozen=True)
class Actuation(Settings):
    """What an action means. Gains are in units of the robot's weight times its standing hip height."""

    action: Literal["position", "torque"] = "position"
    stiffness: float = setting(1.6, low=0)  # per rad
    damping: float = setting(0.04, low=0)  # per rad/s


@dataclass(frozen=True, eq=False)
class Normalisation:
    """What is done to an observation ahead of the first layer. Each is an array as long as the observation."""

    mean: Array
    scale: Array
    limit: Array

    def __call__(self, observation: Array) -> Array:
        return np.clip((observation - self.mean) / self.scale, -self.limit, self.limit)


@dataclass(frozen=True, eq=False)
class Network:
    """Call it with an observation to get an action. Every layer but the last is followed by `activation`."""

    layers: tuple[tuple[Array, Array], ...]  # each a weight (outputs, inputs) and a bias (outputs,)
    activation: str = "tanh"
    actuation: Actuation = field(default_factory=Actuation)
    training: dict[str, Any] = field(default_factory=dict)  # JSON values that say how it was made
    observations: Observations = "v1"
    normalisation: Normalisation | None = None

    def __post_init__(self) -> None:
        if self.activation not in ACTIVATIONS:
            raise BadInput(f"activation must be one of {', '.join(ACTIVATIONS)}, not {self.activation!r}")
        size = OBSERVATION_SIZES[checked("observations", self.observations, Observations)]
        if self.normalisation is not None:
            for name, values in vars(self.normalisation).items():
                if values.shape != (size,) or not _is_finite(values):
                    raise BadInput(f"{name} must be {size} finite numbers")
                if name != "mean" and (values <= 0).any():
                    raise BadInput(f"{name} must be above 0")
        for i, (weight, bias) in enumerate(self.layers):
            if weight.shape[1:] != (size,) or bias.shape != weight.shape[:1]:
                raise BadInput(f"layer {i} must have shapes (n, {size}) and (n,), not {weight.shape} and {bias.shape}")
            if not (_is_finite(weight) and _is_finite(bias)):
                raise BadInput(f"layer {i} holds something that is not a finite number")
            size = len(bias)
        if size != ACTION_SIZE:
            raise BadInput(f"the last layer must have {ACTION_SIZE} outputs, not {size}")

    def __call__(self, observation: ArrayLike) -> Array:
        values = np.asarray(observation, dtype=float)
        if self.normalisation is not None:
            values = self.normalisation(values)
        for weight, bias in self.layers[:-1]:
            values = ACTIVATIONS[self.activation](values @ weight.T + bias)
        weight, bias = self.layers[-1]
        return np.clip(values @ weight.T + bias, -1.0, 1.0)

    def save(self, path: str | PathLike[str]) -> None:
        header = {"format": FORMAT, "observations": self.observations, "activation": self.activation}
        arrays: dict[str, Any] = {"header": json.dumps(header | asdict(self.actuation) | {"training": self.training})}
        if self.normalisation is not None:
            arrays |= vars(self.normalisation)
        for i, (weight, bias) in enumerate(self.layers):
            arrays |= {f"weight_{i}": weight, f"bias_{i}": bias}
        with Path(path).open("wb") as file:
            np.savez(file, **arrays)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Network":
        """Nothing in the file is ever unpickled."""
        try:
            return cls._from_arrays(_read_arrays(Path(path)))
        except KeyError as error:
            raise BadInput(f"policy file {path} lacks {error}, so it is not exported weights") from None
        except ValueError as error:
            raise BadInput(f"policy file {path}: {error}") from None

    @classmethod
    def _from_arrays(cls, arrays: dict[str, Array]) -> "Network":
        try:
            header = dict(json.loads(str(arrays["header"])))
        except (TypeError, ValueError):
            raise BadInput("its header is not a JSON object") from None
        if header["format"] not in (1, FORMAT):
            raise BadInput(f"it has format {header['format']!r}, and this release reads formats 1 and {FORMAT}")
        count = sum(name.startswith("weight_") for name in arrays)
        layers = tuple((arrays[f"weight_{i}"], arrays[f"bias_{i}"]) for i in range(max(count, 1)))
        actuation = Actuation(header["action"], header["stiffness"], header["damping"])
        observations: Observations = "v1"
        normalisation = None
        if header["format"] > 1:
            observations = header["observations"]
            if arrays.keys() & {"mean", "scale", "limit"}:
                normalisation = Normalisation(arrays["mean"], arrays["scale"], arrays["limit"])
        training = header.get("training", {})
        return cls(layers, str(header["activation"]), actuation, training, observations, normalisation)


def _is_finite(values: Array) -> bool:
    return values.dtype.kind in "fiu" and bool(np.isfinite(values).all())


def _read_arrays(file: Path) -> dict[str, Array]:
    try:
        with zipfile.ZipFile(file) as archive:
            names = archive.namelist()
            if "policy.pth" in names:
                raise BadInput("it is a Stable-Baselines3 checkpoint. Give the policy.npz that training exports")
            members = {name.removesuffix(".npy"): archive.read(name) for name in names if name.endswith(".npy")}
    except OSError as error:
        raise BadInput(f"it cannot be read: {error.strerror}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise BadInput("it is not a NumPy .npz file, or it is damaged") from None
    return {name: np.lib.format.read_array(io.BytesIO(data), allow_pickle=False) for name, data in members.items()}
