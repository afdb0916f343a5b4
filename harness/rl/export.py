"""From a Stable-Baselines3 model to the weights file that `controller=policy` reads."""

from os import PathLike
from typing import Any

import numpy as np

from harness.core.errors import BadInput
from harness.formats.policy_weights import OBSERVATION_SIZES, Actuation, Network, Normalisation


def export_policy(
    model: Any,
    path: str | PathLike[str],
    *,
    training: dict[str, Any] | None = None,
    vec_normalize: Any = None,
    **actuation: Any,
) -> None:
    """Save the mean action of a PPO or A2C `MlpPolicy`, with `training` as notes on how it was made.

    `vec_normalize` is the `VecNormalize` that it was trained with, if the model no longer has it, as after `load`.
    `actuation` is any of `action`, `stiffness` and `damping` that the environment was made with.
    """
    policy = model.policy
    is_plain = type(policy).__name__ == "ActorCriticPolicy" and not policy.squash_output
    if not is_plain or type(policy.pi_features_extractor).__name__ != "FlattenExtractor":
        raise BadInput("only a plain MlpPolicy of PPO or A2C can be exported. Score others as a callable")
    versions = {(size,): version for version, size in OBSERVATION_SIZES.items()}
    if model.observation_space.shape not in versions:
        raise BadInput("only a policy for PlanarCheetah's own observations can be exported. Score others as a callable")
    linear = [*policy.mlp_extractor.policy_net[::2], policy.action_net]
    layers = tuple((layer.weight.detach().cpu().numpy(), layer.bias.detach().cpu().numpy()) for layer in linear)
    activation, observations = policy.activation_fn.__name__.lower(), versions[model.observation_space.shape]
    normalisation = _normalisation(model, vec_normalize)
    Network(layers, activation, Actuation(**actuation), training or {}, observations, normalisation).save(path)


def _normalisation(model: Any, wrapper: Any) -> Normalisation | None:
    if wrapper is None:
        wrapper = model.get_vec_normalize_env()
    if wrapper is None:
        # A saved model keeps its last observations. They are kept twice, and differ, only if they were normalised.
        raw, seen = model._last_original_obs, model._last_obs
        if raw is not None and not np.array_equal(raw, seen):
            raise BadInput("this model was trained with VecNormalize, so give that as vec_normalize")
        return None
    if not wrapper.norm_obs:
        return None
    mean, variance = wrapper.obs_rms.mean, wrapper.obs_rms.var
    return Normalisation(mean, np.sqrt(variance + wrapper.epsilon), np.full(len(mean), float(wrapper.clip_obs)))
