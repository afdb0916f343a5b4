"""Is this plan feasible, and how do we know? `python -m harness.verify` takes trajectories, or stored trials."""

from typing import TYPE_CHECKING

from harness._lazy import lazy_exports

if TYPE_CHECKING:
    from harness.verify.margins import find_margins
    from harness.verify.trajectory import verify_trajectory
    from harness.verify.verification import verify_plan, verify_trial

__all__ = ["find_margins", "verify_plan", "verify_trajectory", "verify_trial"]
_MODULES = {"find_margins": "margins", "verify_trajectory": "trajectory"}
__getattr__ = lazy_exports(__name__, dict.fromkeys(__all__, "verification") | _MODULES)
