"""A plan in 3-D as the named columns of its `plan.csv`."""

from harness.core.spatial_plan import SpatialPlan
from harness.mechanics.arrays import Array


def plan_columns(plan: SpatialPlan) -> dict[str, Array]:
    """The claim alone. It is read back as the same claim."""
    names = ["t", "com_x", "com_y", "com_z", "qw", "qx", "qy", "qz"]
    names += [f"{foot}_{axis}" for foot in plan.feet for axis in "xyz"] + [f"{foot}_contact" for foot in plan.feet]
    values = plan.time, *plan.com.T, *plan.quat.T, *plan.soles.reshape(len(plan.time), -1).T, *plan.contact.T
    return dict(zip(names, values, strict=True))
