"""From a file or arrays to a plan: in 3-D first, and from there to the plane."""

from typing import TYPE_CHECKING

from harness._lazy import lazy_exports

if TYPE_CHECKING:
    from harness.plans.space.columns import plan_columns
    from harness.plans.space.steps import read_spatial_plan

__all__ = ["plan_columns", "read_spatial_plan"]
__getattr__ = lazy_exports(
    __name__, {"plan_columns": "harness.plans.space.columns", "read_spatial_plan": "harness.plans.space.steps"}
)
