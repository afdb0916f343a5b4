"""Does the plan hold on the 3-D robot? Run it on stored trials as `python -m harness.lift DIR`."""

from typing import TYPE_CHECKING

from harness._lazy import lazy_exports

if TYPE_CHECKING:
    from harness.lift.run import lift_trial

__all__ = ["lift_trial"]
__getattr__ = lazy_exports(__name__, {"lift_trial": "run"})
