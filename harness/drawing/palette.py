"""Colours that the figures, the page and the video share. The series are Okabe and Ito's, safe for colour blindness."""

SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#882255", "#999933", "#332288")
OUTCOME = {
    "success": "#00875f",
    "fall": "#c8371e",
    "stalled": "#d98f00",
    "no_plan": "#56a4d9",
    "timeout": "#cc79a7",
    "error": "#333333",
    "missing": "#c4c4c4",
}
VERDICT = {"feasible": OUTCOME["success"], "infeasible": OUTCOME["fall"], "undecided": "#8a6d00"}
BLAME = {
    "none": OUTCOME["success"],
    "planner": "#d55e00",
    "controller": "#0072b2",
    "controller or perturbation": "#56b4e9",
    "open": "#777777",
    "missing": OUTCOME["missing"],
}
DEPARTURE = "#7a35b8"
ACTUAL, PLANNED = "#14507d", "#e08a00"
TRUNK, LEG = "#4a86b8", "#3b4048"
GROUND, GROUND_EDGE = "#e4ded2", "#857c6b"
INK, MUTED, GRID = "#1c1c1c", "#666666", "#e6e6e6"


def series_colour(index: int) -> str:
    return SERIES[index % len(SERIES)]
