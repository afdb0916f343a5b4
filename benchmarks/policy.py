"""The shipped policy's outcomes on seeds that it never trained on. Arguments are added to every config."""

from paper_studies.measuring import count, median, print_header, print_row, results  # isort: skip

import sys

SEEDS = range(50)
OTHER_TERRAINS, OTHER_LEVELS, OTHER_SEEDS = ("stairs", "slope", "rough", "gaps", "stones"), (1, 3), range(20)


def main(extra: str) -> None:
    base = f"planner=none controller=policy {extra}"
    print_header("level", "success", "fall", "stalled", "crossing, s", "cost of transport", "success, perturbed")
    for level in range(6):
        trials = results(f"{base} terrain.level={level}", SEEDS)
        perturbed = results(f"{base} terrain.level={level} perturb=realistic", SEEDS)
        outcomes = (count(trials, outcome) for outcome in ("success", "fall", "stalled"))
        medians = (f"{median(trials, field):.2f}" for field in ("crossing_time_s", "cost_of_transport"))
        print_row(level, *outcomes, *medians, count(perturbed))
    print()
    print_header("level", *OTHER_TERRAINS)
    for level in OTHER_LEVELS:
        configs = (f"{base} terrain={terrain} terrain.level={level}" for terrain in OTHER_TERRAINS)
        print_row(level, *(count(results(config, OTHER_SEEDS)) for config in configs))


if __name__ == "__main__":
    main(" ".join(sys.argv[1:]))
