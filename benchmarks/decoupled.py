"""Planned against executed success of the decoupled planners on `obstacles`, seeds 0-49. About ten minutes."""

from common import count, median, peak_memory_mb, print_header, print_row, results

SEEDS = range(50)

print_header(
    "level",
    "`decoupled` planned",
    "with `qp`",
    "with `pd`",
    "error with `qp`, mm",
    "`decoupled_paper` planned",
    "with `qp`",
    "with `pd`",
)
for level in range(6):
    cells = []
    for planner in ("decoupled", "decoupled_paper"):
        qp, pd = (results(f"planner={planner} controller={name} terrain.level={level}", SEEDS) for name in ("qp", "pd"))
        cells += [sum(trial.planned for trial in qp), count(qp), count(pd)]
        cells += [f"{1000 * median(qp, 'com_rmse_m'):.1f}"] * (planner == "decoupled")
    print_row(level, *cells)
print(f"\nPeak memory over all these trials: {peak_memory_mb():.0f} MB")

dog = results("robot=file robot.path=tests/data/big_dog.xml terrain.level=2", range(20))
print(f"A quadruped of twice the mass, with longer legs, crosses level 2 in {count(dog)} of 20 seeds")
