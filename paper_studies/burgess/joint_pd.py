"""The decoupled planners with joint PD, and on another robot. `experiment=all_planners` has them with `qp`."""

from paper_studies.measuring import count, peak_memory_mb, print_header, print_row, results  # isort: skip


SEEDS, LEVELS = range(1000, 1050), range(6)

if __name__ == "__main__":
    print_header("with `pd`, level", *LEVELS)
    for planner in ("decoupled", "decoupled_paper"):
        configs = (f"planner={planner} controller=pd terrain.level={level}" for level in LEVELS)
        print_row(f"`{planner}`", *(count(results(config, SEEDS)) for config in configs))
    print(f"\nPeak memory over all these trials: {peak_memory_mb():.0f} MB")

    dog = results("robot=file robot.path=tests/data/big_dog.xml terrain.level=2", SEEDS)
    print(f"A quadruped of twice the mass, with longer legs, crosses level 2 in {count(dog)} of {len(dog)} seeds")
