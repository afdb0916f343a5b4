"""Is this plan feasible, and how do we know? Run it on stored trials as `python -m harness.verify DIR`."""

from typing import TYPE_CHECKING

from harness._lazy import lazy_exports

if TYPE_CHECKING:
    from harness.verify.margins import find_margins
    from harness.verify.verification import verify_plan, verify_trial

__all__ = ["find_margins", "verify_plan", "verify_trial"]
__getattr__ = lazy_exports(__name__, dict.fromkeys(__all__, "verification") | {"find_margins": "margins"})
