"""Whether any real motion is refuted, and how much of each allowance real motions use.

python benchmarks/soundness.py [planar] [spatial] [flailing] [--count N] [--first SEED]

Each motion is of a random robot on random ground, and its plan is shifted to the edge of the tolerance. In 3-D, robots
have two, four or six legs, arms, spines and meshes, and scenes have their own gravity, friction and softness.
`flailing` searches for the swinging of legs that turns a floating robot fastest, which `balance` must allow for.
"""

import argparse
import sys
import time
from pathlib import Path

from paper_studies.measuring import print_header, print_row  # isort: skip

import mujoco
import numpy as np

from harness.mechanics.physics import PHYSICS_STEP
from harness.robots.loading import shipped_spatial
from harness.verify.refutations import arguments_for, refute, refute_spatial
from harness.verify.refutations.allowances import Pace
from harness.verify.refutations.anatomy import Anatomy, Ball
from harness.verify.refutations.balance import LegSwing, unbalanced
from harness.verify.refutations.planar.side_view import SideView
from harness.verify.refutations.spatial import spatial_case

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from random_worlds import BUILDS, random_robot
from real_motions import bounds_used, planar_motion, spatial_motion

MOTIONS_A_ROBOT = 3
SWINGS_TRIED = 120


def planar(seed: int):
    task, plan, rollout = planar_motion(random_robot(seed // MOTIONS_A_ROBOT), seed)
    view = SideView(task, plan)
    return refute(task, plan), bounds_used(view.case, rollout) if view.arguable else None


def spatial(seed: int):
    question, rollout = spatial_motion(random_robot(seed // MOTIONS_A_ROBOT, True), seed)
    return refute_spatial(question), bounds_used(spatial_case(question), rollout, unbalanced in arguments_for(question))


def try_motions(make, seeds: range) -> int:
    refuted, argued, most, began = 0, 0, {}, time.process_time()
    for seed in seeds:
        faults, used = make(seed)
        refuted, argued = refuted + bool(faults), argued + (used is not None)
        for fault in faults:
            print(f"seed {seed} is refuted by `{fault.argument}`: {fault.what}", flush=True)
        for name, share in (used or {}).items():
            most[name] = max(most.get(name, (0, 0)), (share, seed))
    spent = time.process_time() - began
    print(f"\n{make.__name__}: {refuted} of {len(seeds)} refuted, with arguments tried on {argued}, in {spent:.0f} s\n")
    print_header("allowance", "most used", "at seed")
    for name, (share, seed) in most.items():
        print_row(name, f"{share:.0%}", seed)
    return refuted


def flailing(robot, axis: int, rng) -> tuple[float, float] | None:
    """The most that a hill climb over square waves of full torque uses of the allowances for pumping and drift."""
    model, motors = mujoco.MjModel.from_xml_string(robot.xml), robot.motors
    balls = [Ball.of_sphere(model, foot.geoms[0]) for foot in robot.feet]
    anatomy = Anatomy(model, motors, [], balls, robot.leg_length, Pace(0.0, 0.0))
    if not LegSwing.is_known_for(anatomy):
        return None
    model.opt.timestep, model.opt.gravity = PHYSICS_STEP, 0.0
    model.opt.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    data, count, trunk = mujoco.MjData(model), len(motors), model.body("trunk").id
    corner, free = np.minimum(motors["corner_speed"], 1e6), np.minimum(motors["free_speed"], 2e6)

    def momenta():
        mujoco.mj_forward(model, data)
        mujoco.mj_subtreeVel(model, data)
        return data.subtree_linvel[trunk].copy(), data.subtree_angmom[trunk].copy()

    def swing(wave):
        """Over whole periods, after as many to settle: the trunk's mean turning, and the moment made from nothing."""
        period = int(np.clip(120 * np.exp(0.6 * wave[0]), 10, 500))
        phases = (np.arange(period * -(-200 // period))[:, None] / period + wave[1 : count + 1] / 4) % 1
        torques = motors["torque_max"] * np.where(phases < 0.5 + 0.15 * np.tanh(wave[count + 1 :]), 1, -1)
        mujoco.mj_resetData(model, data)
        data.qpos[-count:], speeds = (motors["lower"] + motors["upper"]) / 2, data.qvel[-count:]
        for _ in range(2):
            before, turned = momenta(), 0.0
            for torque in torques:
                data.ctrl = torque * np.where(torque * speeds > 0, (free - abs(speeds)) / (free - corner), 1).clip(0, 1)
                mujoco.mj_step(model, data, 2)
                turned += data.qvel[3 + axis]
        sped, spun = np.linalg.norm(np.subtract(momenta(), before), axis=1) / (0.002 * len(torques))
        return abs(turned) / len(torques), sped + spun / (robot.mass * 0.7 * robot.leg_length)

    best, fastest, drift = np.zeros(2 * count + 1), 0.0, 0.0
    for attempt in range(SWINGS_TRIED):
        step = rng.normal(size=len(best))
        wave = step if attempt < 20 else best + step * (rng.random(len(best)) < 0.2) * rng.choice([0.3, 1])
        turning, drifted = swing(wave)
        best, fastest, drift = wave if turning > fastest else best, max(fastest, turning), max(drift, drifted)
    bounds, along = LegSwing(anatomy), np.eye(3)[axis]
    return fastest * bounds.inertia(along) / bounds.momentum(along).sum(), drift / bounds.drift.acceleration


def try_flailing(robots: int) -> None:
    print_header("robot", "axis", "pumping used", "drift used")
    for seed in range(robots):
        robot = random_robot(seed * len(BUILDS), True) if seed else shipped_spatial()
        if used := flailing(robot, seed % 2, np.random.default_rng(seed)):
            print_row(f"{robot.name} {seed}", ("roll", "pitch")[seed % 2], *(f"{share:.0%}" for share in used))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["planar", "spatial", "flailing"])
    parser.add_argument("--count", type=int, default=3000, help="of motions; flailing takes a robot for each 200")
    parser.add_argument("--first", type=int, default=0)
    given = parser.parse_args()
    seeds = range(given.first, given.first + given.count)
    wrong = sum(try_motions(make, seeds) for make in (planar, spatial) if make.__name__ in given.parts)
    if "flailing" in given.parts:
        try_flailing(given.count // 200)
    sys.exit(bool(wrong))
