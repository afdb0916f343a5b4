"""From footfalls to the contact sequence and rough motion that the whole-body program starts from."""

from itertools import pairwise

import numpy as np

from harness.core.task import Task
from harness.mechanics.arrays import runs
from harness.robots.quadruped import Quadruped
from planners.agile.footfalls import BEAT, FRONT, REAR, Footfall
from planners.common.corridor import highest
from planners.common.scale import length_scale, time_scale
from planners.valenzuela.wholebody.settings import WholeBodySettings
from planners.valenzuela.wholebody.sketch import Sketch, draw, lay_out
from planners.valenzuela.wholebody.straight_ground import Foothold

# Seconds and metres at the Mini Cheetah's size. The program retimes every phase.
STANCE, CROUCH, SETTLE = 0.12, 0.1, 0.16
PLAIN_TRAVEL = 0.27  # of the body in a beat; a longer one needs a longer flight
TIME_TO_TRAVEL, TIME_TO_CLIMB = 0.5, 0.2  # s of flight for each metre more, and each metre up or down
HEADROOM = 0.2  # of a hip over the ground beneath it


def sketch_bound(
    robot: Quadruped,
    task: Task,
    front: Foothold,
    footfalls: list[Footfall],
    duration: float,
    settings: WholeBodySettings,
) -> Sketch:
    """Crouch, then one stance and one flight for each footfall, until the rear foot lands behind the front one."""
    size, slow = length_scale(robot), time_scale(robot)
    phases = [((True, True), CROUCH)]
    for here, after in pairwise(footfalls[:-1]):
        travel, climb = after.body_x - here.body_x, abs((after.foothold[1] - here.foothold[1]).imag)
        flight = BEAT - STANCE + TIME_TO_TRAVEL * max(travel / size - PLAIN_TRAVEL, 0) + TIME_TO_CLIMB * climb / size
        phases += [((here.foot == FRONT, here.foot == REAR), STANCE), ((False, False), flight)]
    phases += [((True, False), STANCE), ((True, True), SETTLE)]
    spans = np.array([span for _, span in phases])
    spans *= duration / spans.sum()
    time, contact = lay_out(np.array([flags for flags, _ in phases]), spans, slow * settings.knot_time)

    start = robot.kinematics(task.start.qpos)
    middles = (np.cumsum(spans) - spans / 2)[1:-1:2]
    passing = [footfall.body_x for footfall in footfalls[:-1]]
    passing[0], passing[-1] = passing[0] + 0.03 * size, passing[-1] - 0.05 * size
    x = np.interp(time, [0, *middles, time[-1]], [start.com[0], *passing, task.goal_x])
    footholds = [[front, *(each.foothold for each in footfalls[1::2])], [each.foothold for each in footfalls[::2]]]
    hips = []
    for k, hip in enumerate(robot.legs["hip"].real):
        edges = time[np.clip(runs(contact[:, k]), 0, len(time) - 1)].ravel()
        carried = np.interp(time, edges, np.repeat([sole.imag for _, sole in footholds[k]], 2)) + robot.hip_height
        below = [highest(task.terrain.profile, at - 0.1 * size, at + 0.1 * size) for at in x + hip]
        heights = np.maximum(carried, np.array(below) + size * HEADROOM)
        hips.append(np.convolve(np.pad(heights, 2, mode="edge"), np.array([1, 2, 3, 2, 1]) / 9, mode="valid"))
    z = np.mean(hips, axis=0) - robot.legs["hip"].imag.mean()
    pitch = np.arctan2(hips[FRONT] - hips[REAR], robot.hip_spacing).clip(-0.7, 0.7)
    pose = np.column_stack([x, z, pitch])
    pose[0] = *start.com, start.pitch
    forces = 1j * contact / contact.sum(axis=1).mean()
    return draw(robot, task.terrain, time, contact, pose, forces, footholds, size * settings.swing_height)
