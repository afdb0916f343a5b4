"""What each addition is worth: ten seeds at level 3, with one undone at a time.

python -m paper_studies.burgess.additions [decoupled] [coupled]
"""

import sys

from paper_studies.measuring import count, print_header, print_row, results  # isort: skip

SEEDS, LEVEL = range(10), 3
UNDONE = {
    "decoupled": (
        "clearance=null",
        "reach=null",
        "edge_margin=0",
        "branching=null",
        "foot_speed=null",
        "integrator=euler",
    ),
    "coupled": ("clearance=null", "edge_margin=0", "foot_speed=null", "integrator=euler"),
}

if __name__ == "__main__":
    for planner in sys.argv[1:] or UNDONE:
        print_header(f"`{planner}` with", "planned", "followed", "crossed")
        for change in ("", *UNDONE[planner]):
            trials = results(f"planner={planner} terrain.level={LEVEL} {change and 'planner.'}{change}", SEEDS)
            planned, followed = (
                sum(bool(getattr(trial, name)) for trial in trials) for name in ("planned", "followed")
            )
            print_row(f"`{change}`" if change else "every addition", planned, followed, count(trials))
        print()
