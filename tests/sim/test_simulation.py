"""Motors, perturbations, and what a controller can and cannot touch."""

import mujoco
import numpy as np
import pytest
from support import Constant, Given

from controllers.qp import WholeBodyQP
from harness import Perturb, run_trial
from harness.core import BadInput, State, Task
from harness.core.reference import stay_put
from harness.sim.simulation import Simulation


def airborne(task):
    start = task.start
    qpos = start.qpos + np.array([0, 5, 0, 0, 0, 0, 0])
    return Task(task.robot, task.terrain, State(0.0, qpos, start.qvel, np.zeros(2, bool)), task.goal_x)


def run(simulation, ticks, torque=(0, 0, 0, 0)):
    seen = []
    for _ in range(ticks):
        seen.append(simulation.measure())
        simulation.advance(torque)
    return seen


def test_torque_stays_under_the_torque_speed_line(flat_task):
    simulation = Simulation(airborne(flat_task))
    run(simulation, 60, [1e3, -1e3, -1e3, 1e3])
    rollout = simulation.rollout()
    speed, torque = np.abs(rollout.qvel[:-1, 3:]), np.abs(rollout.ctrl[:-1])
    driving = rollout.qvel[:-1, 3:] * rollout.ctrl[:-1] > 0
    for joint, (peak, corner, free) in enumerate([(36, 28.47, 40), (56, 18.31, 25.72)] * 2):
        line = np.interp(speed[:, joint], [corner, free], [peak, 0])
        assert torque[driving[:, joint], joint] == pytest.approx(line[driving[:, joint]])
        assert line.min() < peak / 2
    assert rollout.saturated[:-1].all()


def test_a_controller_cannot_reach_the_simulation(flat_task):
    class Vandal(Constant):
        def act(self, state):
            state.qpos[:], state.qvel[:], state.contact[:] = 9, 9, False
            return self.torque

    trials = [run_trial(flat_task, Given(stay_put(flat_task)), kind(np.zeros(4))) for kind in (Constant, Vandal)]
    assert np.array_equal(trials[0].rollout.qpos, trials[1].rollout.qpos)
    for array in (flat_task.start.qpos, flat_task.terrain.z, flat_task.robot.links, trials[0].plan.com):
        assert not array.flags.writeable


def test_the_ground_carries_the_perturbed_weight(flat_task):
    heavier = Perturb(mass_scale=1.1, payload_kg=1.0, friction=0.5)
    trial = run_trial(flat_task, Given(stay_put(flat_task)), WholeBodyQP(), perturb=heavier)
    assert trial.rollout.foot_force[-1, :, 1].sum() == pytest.approx(9.81 * (1.1 * 8.912 + 1), rel=0.01)
    assert trial.robot.mass == pytest.approx(8.912)
    model = mujoco.MjModel.from_xml_string(trial.scene)
    data = mujoco.MjData(model)
    data.qpos = trial.rollout.qpos[-1]
    mujoco.mj_forward(model, data)
    assert data.contact.friction[:, 0].tolist() == [0.5, 0.5]


def test_a_push_gives_its_impulse(flat_task):
    simulation = Simulation(airborne(flat_task), Perturb(push_impulse=-2.0, push_time_s=0.02))
    run(simulation, 100)
    assert 8.912 * simulation.centre_of_mass()[1].real == pytest.approx(-2.0, rel=1e-3)
    assert simulation.rollout().push.sum() * 0.002 == pytest.approx(-2.0)


def test_latency_shows_the_controller_the_past(flat_task):
    simulation = Simulation(airborne(flat_task), Perturb(latency_s=0.003))
    late = run(simulation, 50)[-1]
    assert late.qvel[1] == pytest.approx(-9.81 * (late.time - 0.003), abs=1e-6)


def test_noise_and_weak_motors(flat_task):
    simulation = Simulation(airborne(flat_task), Perturb(position_noise=0.01, motor_scale=0.5), seed=3)
    seen = run(simulation, 200, [0.2, 0, 0, 0])
    rollout = simulation.rollout()
    assert np.std([state.qpos for state in seen] - rollout.qpos[:-1]) == pytest.approx(0.01, rel=0.1)
    assert rollout.ctrl[0].tolist() == [0.1, 0, 0, 0]


def test_height_error_moves_obstacles_and_not_the_ground(main_task):
    real = Simulation(main_task, Perturb(terrain_error_m=0.01), seed=1).terrain
    error = real.z - main_task.terrain.z
    assert (error[main_task.terrain.z == 0] == 0).all()
    assert error[2] == error[3] != error[6] == error[7]
    assert 0 < np.abs(error).max() <= 0.01


def test_realistic_draws_fill_their_ranges_from_the_seed():
    draws = [Perturb.realistic().draw(seed) for seed in range(300)]
    ranges = {"mass_scale": (0.9, 1.1), "friction": (0.6, 1), "motor_scale": (0.9, 1), "latency_s": (0, 0.004)}
    for name, (low, high) in (ranges | {"push_impulse": (-1, 1)}).items():
        values = [draw[name] for draw in draws]
        assert low <= min(values) < low + 0.05 * (high - low) < high - 0.05 * (high - low) < max(values) <= high
    assert Perturb.realistic(friction=0.3).draw(7) == draws[7] | {"friction": 0.3}


@pytest.mark.parametrize(
    "settings", [{"friction": 0}, {"friction": (1, 0.5)}, {"latency_s": "long"}, {"mass_scale": True}]
)
def test_impossible_perturbations_are_refused(settings):
    with pytest.raises(BadInput, match=next(iter(settings))):
        Perturb(**settings)
