"""Verdicts on sets of plans, and what verifying costs.

python benchmarks/feasibility.py [SET...]

A set is `recorded` (runs of the policy, as plans), a planner's name (20 seeds at level 3), `cost`, or a glob of
plan files whose names end in L<level>_S<seed>.csv, for that course of `obstacles`.
"""

import glob
import re
import statistics
import sys
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from paper_studies.measuring import peak_memory_mb, print_header, print_row  # isort: skip

import mujoco
import numpy as np

from controllers.mpc import WholeBodyMPC
from controllers.qp import WholeBodyQP
from harness import Trial, run_trial
from harness.core import FootTrack, Plan, Task
from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.verify import verify_plan, verify_trial

DYNAMICS_CHECKS = "force_balance", "moment_balance", "friction_cone", "torque"


@dataclass
class Given:
    given: Plan

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        return self.given


BOUNDING_POLICY = Path(__file__).parents[1] / "tests/data/5dd5af9/policy.npz"


def setup(*overrides: str) -> Setup:
    return Setup(configure(overrides))


def recorded(level: int, seed: int) -> Trial:
    """A row every 10 ms holds the mean force, and any contact, of the next 10 ms. It stops before any leg strike."""
    policy = setup("planner=none", "controller=policy", f"controller.path={BOUNDING_POLICY}", f"terrain.level={level}")
    task, rollout = policy.task(seed), policy.run(seed).rollout
    rows = min(int(np.argmax(np.append(rollout.link_contact.any(axis=1), True))), 1050) // 5
    time, qpos, qvel, forces, contact = (
        values[: 5 * rows].reshape(rows, 5, *values.shape[1:])
        for values in (rollout.time, rollout.qpos, rollout.qvel, rollout.foot_force, rollout.foot_contact)
    )
    motion = task.robot.kinematics(qpos[:, 0], qvel[:, 0])
    soles = motion.balls - np.outer(task.robot.foot_radius, (0, 1))
    feet = {
        name: FootTrack(soles[:, k], forces[:, :, k].mean(axis=1), contact[:, :, k].any(axis=1))
        for k, name in enumerate(task.robot.feet)
    }
    plan = Plan(time[:, 0], motion.com, motion.pitch, motion.com_vel, motion.pitch_rate, feet)
    return run_trial(task, Given(plan), WholeBodyQP())


def trials(name: str) -> Iterator[tuple[str, Trial]]:
    if name == "recorded":
        yield from ((f"seed {seed}", recorded(1 + seed % 3, seed)) for seed in range(500, 512))
    elif name.endswith(".csv"):
        for file in sorted(glob.glob(name)):
            level, seed = re.findall(r"L(\d+)_S(\d+)\.csv$", file)[0]
            yield file, setup("planner=file", f"planner.path={file}", f"terrain.level={level}").run(int(seed))
    else:
        planner = setup(f"planner={name}", "terrain.level=3")
        yield from ((f"seed {seed}", planner.run(seed)) for seed in range(20))


def bare_physics(answer, duration: float) -> tuple[float, bool]:
    """CPU seconds of `mj_step` over `duration`, and whether plain MuJoCo repeats the motion from its start."""
    model = mujoco.MjModel.from_xml_string(answer.scene)
    data, torques = mujoco.MjData(model), answer.motion.ctrl[:-1]
    mujoco.mj_resetDataKeyframe(model, data, 0)
    began = time.process_time()
    for torque in torques:
        data.ctrl[:] = torque
        mujoco.mj_step(model, data, 2)
    seconds = (time.process_time() - began) * duration / answer.motion.time[-1]
    return seconds, np.abs(data.qpos - answer.motion.qpos[-1]).max() < 1e-9


def timed(work, *arguments, **keywords):
    began = time.process_time()
    return work(*arguments, **keywords), time.process_time() - began


def verdicts(names: list[str]) -> None:
    answers = "feasible", "infeasible", "undecided"
    print_header(
        "plans", "number", *answers, "followed by `qp`", "crossed", "audit's dynamics pass", "search, x physics"
    )
    for name in names:
        counts, ratios = Counter(), []
        for label, trial in trials(name):
            result = trial.result
            answer, seconds = timed(verify_trial, trial)
            bare, replays = bare_physics(answer, trial.plan.duration)
            assert replays, label
            if answer.route == "search":
                ratios.append(seconds / bare)
            counts.update({"all": 1, answer.verdict: 1, "followed": result.followed})
            counts["crossed"] += result.outcome == "success"
            counts["audit"] += all(result.audit[check]["ok"] for check in DYNAMICS_CHECKS)
            print(f"  {label}: {answer.verdict}, {seconds / bare:.0f}x: {answer.reason}", file=sys.stderr)
        cost = f"{statistics.median(ratios):.0f}, at most {max(ratios):.0f}" if ratios else "-"
        print_row(name, *(counts[key] for key in ("all", *answers, "followed", "crossed", "audit")), cost)
    print(f"peak memory {peak_memory_mb():.0f} MB")


def cost() -> None:
    print_header("course, m", "plan, s", "by its own rollout, s", "by search alone, s", "x physics", "peak memory, MB")
    for repeats in (1, 10):
        course = setup("terrain.level=2", f"terrain.repeats={repeats}")
        trial = course.run(0)
        own, quick = timed(verify_trial, trial)
        found, slow = timed(verify_plan, course.task(0), trial.plan, controllers=[WholeBodyMPC()])
        assert (own.route, found.verdict) == ("rollout", "feasible")
        ratio = slow / bare_physics(found, trial.plan.duration)[0]
        cells = f"{trial.plan.duration:.1f}", f"{quick:.2f}", f"{slow:.1f}", f"{ratio:.0f}", f"{peak_memory_mb():.0f}"
        print_row(2.25 * repeats, *cells)


if __name__ == "__main__":
    sets = sys.argv[1:] or ["recorded", "decoupled_paper", "miqp", "cost"]
    warm = setup("terrain=flat", "task.goal_x=0.6")  # loads the kernels and libraries
    verify_plan(warm.task(0), warm.run(0).plan, controllers=[WholeBodyMPC()])
    if plans := [name for name in sets if name != "cost"]:
        verdicts(plans)
    if "cost" in sets:
        cost()
