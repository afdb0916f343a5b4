"""Registers the Gymnasium environments. Their code is loaded only when one is made."""

import gymnasium


def register_envs() -> None:
    gymnasium.register(
        "PlanarCheetah-v1", "harness.rl.env:PlanarCheetah", vector_entry_point="harness.rl.vector:PlanarCheetahVector"
    )
    gymnasium.register(
        "PlanarCheetah-v2",
        "harness.rl.env:PlanarCheetahV2",
        vector_entry_point="harness.rl.vector:v2_vector",
    )
    gymnasium.register("PlanarCheetahResidual-v1", "harness.rl.residual:PlanarCheetahResidual")
