"""What each of our additions is worth: seeds 0-9, with one undone at a time.

python -m paper_studies.additions [PLANNER ...]
"""

import argparse

from paper_studies.measuring import print_header, print_row, results, tally  # isort: skip

SEEDS = range(10)
LEVELS = {"decoupled": 5, "primitives": 5}  # where level 3 is too easy to tell
UNDONE = {
    "decoupled": ("clearance=null", "reach=null", "edge_margin=0", "branching=null", "integrator=euler"),
    "coupled": ("clearance=null", "edge_margin=0", "foot_speed=null", "integrator=euler"),
    "cdfk": ("collisions=hinge", "transcription=backward_euler", "timing=knot", "rolling=false soft_landing=false"),
    "miqp": ("retime=false", "walk_first=false", "least_stance=null"),
    "miqp_cdfk": ("resample=false", "swing_intervals=null stance_intervals=1", "force_parts=axes"),
    "steering": ("retime=false", "sampler=uniform", "fit_legs=false", "shortcuts=0"),
    "heat_flow": ("reshape_swings=false", "edge_margin=null", "clearance=null", "initial_curve=line"),
    "primitives": (
        "search=best_first",
        "torque_share=null friction=null",
        "clearance=0 edge_margin=0",
        "exact_heights=false",
    ),
}


def print_table(planner: str) -> None:
    level = LEVELS.get(planner, 3)
    print_header(f"`{planner}` at level {level}, with", "planned", "followed", "crossed")
    for undone in ("", *UNDONE[planner]):
        overrides = [f"planner.{item}" for item in undone.split()]
        if planner == "primitives":
            overrides.append("robot=five_link")
        trials = results(" ".join([f"planner={planner} terrain.level={level}", *overrides]), SEEDS)
        print_row(f"`{undone}`" if undone else "every addition", *tally(trials))
    print()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("planners", nargs="*", default=list(UNDONE), help=", ".join(UNDONE))
    names = parser.parse_args().planners
    if unknown := set(names) - set(UNDONE):
        parser.error(f"{unknown.pop()} is not one of {', '.join(UNDONE)}")
    for name in names:
        print_table(name)
