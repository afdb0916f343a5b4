"""Planning, the closed loop and the whole command, each as a ratio to a floor measured in the same run."""

import statistics
import subprocess
import sys
import tempfile
import time

from paper_studies import measuring  # isort: skip

import mujoco

from controllers.mpc import WholeBodyMPC
from controllers.qp import WholeBodyQP
from harness.core import load_robot, make_task
from harness.core.stages import recording_stages
from harness.core.streams import stream
from harness.judge.loop import execute
from harness.sim.simulation import Simulation
from harness.terrains import Obstacles
from planners.decoupled import Decoupled

ROBOT, SEEDS = load_robot(), range(20)


def timed(function, *arguments, **keywords):
    began = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - began, result


def task_at(level, seed):
    return make_task(ROBOT, Obstacles(level).generate(seed))


def ipopt_solve(task, seed):
    """Just the solve, of the first attempt alone."""
    with recording_stages() as stages:
        Decoupled(solver="ipopt", attempts=1).plan(task, stream(seed, "planner"))
    return stages["solve"]


def planning():
    ours = Decoupled()
    print(f"Loading kernels and solver, once for each process: {timed(ours.prepare, task_at(0, 0))[0]:.2f} s")
    print(f"First plan after that: {timed(ours.plan, task_at(3, 0), stream(0, 'planner'))[0]:.3f} s\n")
    measuring.print_header(
        "level", "all of planning, s", "IPOPT's solve, s", "ratio of those", "median of each seed's ratio"
    )
    for level in range(6):
        pairs = []
        for seed in SEEDS:
            task = task_at(level, seed)
            # In turn, and the best of five, so that both are warm and meet the machine at the same speed.
            runs = [(timed(ours.plan, task, stream(seed, "planner"))[0], ipopt_solve(task, seed)) for _ in range(5)]
            pairs.append([min(column) for column in zip(*runs, strict=True)])
        mine, theirs = (statistics.median(column) for column in zip(*pairs, strict=True))
        paired = statistics.median(a / b for a, b in pairs)  # which a drift in speed between seeds does not move
        measuring.print_row(level, f"{mine:.3f}", f"{theirs:.3f}", f"{mine / theirs:.2f}", f"{paired:.2f}")


def closed_loop(task, plan, simulation, controller):
    execute(task, plan, controller, simulation)
    return simulation.rollout()


def bare_steps(simulation, rollout):
    """The same steps with the same torques. Setting those is not counted."""
    model, data, total = simulation.model, mujoco.MjData(simulation.model), 0.0
    mujoco.mj_resetDataKeyframe(model, data, 0)
    for torque in rollout.ctrl[:-1]:
        data.ctrl = torque
        began = time.perf_counter()
        mujoco.mj_step(model, data, 2)
        total += time.perf_counter() - began
    assert abs(data.qpos - rollout.qpos[-1]).max() < 1e-6
    return total


def rollouts(make=WholeBodyQP, seeds=SEEDS):
    rows = []
    for seed in seeds:
        task = task_at(3, seed)
        simulation = Simulation(task)
        plan = Decoupled().plan(task, stream(seed, "planner"))
        loop, rollout = timed(closed_loop, task, plan, simulation, make())
        rows.append((loop, bare_steps(simulation, rollout)))
    loop, bare = (statistics.median(column) for column in zip(*rows[1:], strict=True))
    print(
        f"\nClosed loop: {loop:.3f} s (first call {rows[0][0]:.3f} s); mj_step: {bare:.3f} s; ratio {loop / bare:.2f}"
    )


def mpc():
    rollouts(WholeBodyMPC, range(8))


def command():
    imports = ["-c", "import mujoco, casadi, hydra, matplotlib.pyplot"]
    main = ["-m", "harness", "planner=decoupled", "terrain.level=3"]
    with tempfile.TemporaryDirectory() as folder:
        runs = [
            [
                timed(subprocess.run, [sys.executable, *words], cwd=folder, capture_output=True, check=True)[0]
                for words in (main, imports)
            ]
            for _ in range(4)
        ]
    ours, floor = (statistics.median(column) for column in zip(*runs[1:], strict=True))
    print(f"Main command: {ours:.2f} s; importing its libraries: {floor:.2f} s; ratio {ours / floor:.1f}")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("planning", "rollouts", "mpc", "command"):
        globals()[part]()
