"""The table of docs/planners/heat_flow.md: `python benchmarks/heat_flow.py [LEVEL ...]`."""

import sys

import common

if __name__ == "__main__":
    levels = [int(level) for level in sys.argv[1:]] or range(6)
    common.print_rates("level", {level: (f"planner=heat_flow terrain.level={level}", 20) for level in levels})
    print(f"\nPeak memory: {common.peak_memory_mb():.0f} MB")
