"""The table of docs/planners/heat_flow.md. `--help` shows how to run a part of it."""

import common

if __name__ == "__main__":
    common.print_rates("planner=heat_flow", {str(level): f"terrain.level={level}" for level in range(6)})
