"""Find out whether a legged motion plan survives physics. The types are in `harness.core`."""

from typing import TYPE_CHECKING

from harness._envs import register_envs
from harness._lazy import lazy_exports

if TYPE_CHECKING:
    from harness.sim.perturb import Perturb
    from harness.trial import Trial, run_trial

__all__ = ["Perturb", "Trial", "run_trial"]
__getattr__ = lazy_exports(__name__, {"Perturb": "harness.sim.perturb", "Trial": "trial", "run_trial": "trial"})

register_envs()
