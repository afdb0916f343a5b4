"""The shipped policy's successes on seeds that it never trained on. Arguments are added to every config."""

from paper_studies.measuring import count, print_header, print_row, results  # isort: skip

import sys

from harness.terrains.suite import COURSES

SEEDS, LEVELS = range(20), (4, 8, 12)


def successes(config: str) -> tuple[int, int]:
    return count(results(config, SEEDS)), count(results(f"{config} perturb=realistic", SEEDS))


def main(extra: str) -> None:
    print(f"Successes of {len(SEEDS)}, and in brackets with perturb=realistic\n")
    print_header("level", *COURSES, "all")
    for level in LEVELS:
        base = f"planner=none controller=policy terrain=suite terrain.level={level} {extra}"
        counts = [successes(f"{base} terrain.course={course}") for course in COURSES]
        total = sum(plain for plain, _ in counts), sum(perturbed for _, perturbed in counts)
        print_row(level, *(f"{plain} ({perturbed})" for plain, perturbed in [*counts, total]))


if __name__ == "__main__":
    main(" ".join(sys.argv[1:]))
