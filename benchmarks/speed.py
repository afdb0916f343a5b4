"""Planning, the closed loop and the whole command, each as a ratio to a floor measured in the same run."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from paper_studies import measuring  # isort: skip

import mujoco

from controllers.mpc import WholeBodyMPC
from controllers.qp import WholeBodyQP
from harness import Perturb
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
    """The same steps with the same torques and pushes. Setting those is not counted."""
    model, data, total = simulation.model, mujoco.MjData(simulation.model), 0.0
    mujoco.mj_resetDataKeyframe(model, data, 0)
    for torque, push in zip(rollout.ctrl[:-1], rollout.push, strict=False):
        data.ctrl, data.body("trunk").xfrc_applied[0] = torque, push
        began = time.perf_counter()
        mujoco.mj_step(model, data, 2)
        total += time.perf_counter() - began
    assert abs(data.qpos - rollout.qpos[-1]).max() < 1e-6
    return total


def rollouts():
    rows = []
    for seed in SEEDS:
        task = task_at(3, seed)
        simulation = Simulation(task)
        plan = Decoupled().plan(task, stream(seed, "planner"))
        loop, rollout = timed(closed_loop, task, plan, simulation, WholeBodyQP())
        rows.append((loop, bare_steps(simulation, rollout)))
    loop, bare = (statistics.median(column) for column in zip(*rows[1:], strict=True))
    print(
        f"\nClosed loop: {loop:.3f} s (first call {rows[0][0]:.3f} s); mj_step: {bare:.3f} s; ratio {loop / bare:.2f}"
    )


class TimedMPC(WholeBodyMPC):
    def reset(self, task, plan):
        self.search_s, self.ticks_s = timed(super().reset, task, plan)[0], []

    def act(self, state):
        seconds, torques = timed(super().act, state)
        self.ticks_s.append(seconds)
        return torques


def mpc():
    """Medians over seeds, but for the slowest tick, which is the worst of all."""
    controller = TimedMPC()
    controller.prepare(task_at(0, 0))
    measuring.print_header("mpc", "in all, x physics", "of which the search", "slowest tick, ms", "period, ms")
    for name, perturb in (("nominal", Perturb()), ("realistic", Perturb.realistic())):
        rows = []
        for seed in range(8):
            task = task_at(3, seed)
            plan, simulation = Decoupled().plan(task, stream(seed, "planner")), Simulation(task, perturb, seed)
            loop, rollout = timed(closed_loop, task, plan, simulation, controller)
            bare = bare_steps(simulation, rollout)
            rows.append((loop / bare, controller.search_s / bare, max(controller.ticks_s)))
        whole, search, ticks = zip(*rows, strict=True)
        cells = statistics.median(whole), statistics.median(search), 1000 * max(ticks), 1000 * controller.period
        measuring.print_row(name, *(f"{cell:.0f}" for cell in cells))


def first_run():
    """The main command with nothing compiled, and then again."""
    with tempfile.TemporaryDirectory() as folder:
        how = {"cwd": folder, "env": os.environ | {"NUMBA_CACHE_DIR": folder}, "capture_output": True, "check": True}
        cold, warm = (timed(subprocess.run, [sys.executable, "-m", "harness"], **how)[0] for _ in range(2))
    print(f"First run: {cold:.1f} s; the second: {warm:.1f} s; compiling: {cold - warm:.1f} s")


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
    for part in sys.argv[1:] or ("planning", "rollouts", "mpc", "command", "first_run"):
        globals()[part]()
