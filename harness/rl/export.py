"""From a Stable-Baselines3 model to the weights file that `controller=policy` reads."""

from os import PathLike
from typing import Any

from harness.core.errors import BadInput
from harness.formats.policy_weights import Actuation, Network


def export_policy(
    model: Any, path: str | PathLike[str], *, training: dict[str, Any] | None = None, **actuation: Any
) -> None:
    """Save the mean action of a PPO or A2C `MlpPolicy`, with `training` as notes on how it was made.

    `actuation` is any of `action`, `stiffness` and `damping` that the environment was made with.
    """
    policy = model.policy
    is_plain = type(policy).__name__ == "ActorCriticPolicy" and not policy.squash_output
    if not is_plain or type(policy.pi_features_extractor).__name__ != "FlattenExtractor":
        raise BadInput("only a plain MlpPolicy of PPO or A2C can be exported. Score others as a callable")
    if model.get_vec_normalize_env() is not None and model.get_vec_normalize_env().norm_obs:
        raise BadInput("a model with normalised observations cannot be exported. Score it as a callable")
    linear = [*policy.mlp_extractor.policy_net[::2], policy.action_net]
    layers = tuple((layer.weight.detach().cpu().numpy(), layer.bias.detach().cpu().numpy()) for layer in linear)
    Network(layers, policy.activation_fn.__name__.lower(), Actuation(**actuation), training or {}).save(path)
