"""The policy controller and its weights files."""

import json
import pickle

import gymnasium
import numpy as np
import pytest
from support import BOUNDING_POLICY

from controllers.policy import SHIPPED, Policy
from harness import Trial, run_trial
from harness.core import BadInput, load_robot, make_task
from harness.formats.policy_weights import Network
from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.terrains import Flat

pytestmark = pytest.mark.filterwarnings("ignore:.*out of date")
SHORT = make_task(load_robot(), Flat().generate(0), goal_x=0.25)


def flail(observation):
    return 3 * np.sin(5 * observation[1:5] + observation[30])


def stand(observation):
    return np.zeros(4)


def setup(overrides):
    return Setup(configure(f"planner=none controller=policy {overrides}".split()))


def play(function, seed, **arguments):
    version = getattr(function, "observations", "v1")
    env = gymnasium.make(f"harness:PlanarCheetah-{version}", **arguments)
    observation, info = env.reset(seed=seed)
    while info["outcome"] is None:
        observation, *_, info = env.step(function(observation))
    return info, env.unwrapped.simulation.rollout()


@pytest.mark.parametrize(
    ("function", "overrides", "arguments", "outcome"),
    [
        (None, "terrain=gaps terrain.level=4", {"terrain": "gaps", "level": 4}, "success"),
        (None, "terrain.level=0 perturb=realistic", {"level": 0, "perturb": "realistic"}, "success"),
        (
            None,
            "terrain=suite terrain.course=gaps terrain.level=16",
            {"terrain": "suite/gaps", "level": 16},
            "fall or stalled",
        ),
        (flail, "controller.action=torque", {"action": "torque"}, "fall"),
        (stand, "task.goal_x=0.5 controller.stiffness=3", {"task": {"goal_x": 0.5}, "stiffness": 3}, "stalled"),
    ],
)
@pytest.mark.parametrize("seed", [0, 1])
def test_the_env_and_a_trial_give_the_same_verdict_and_motion(function, overrides, arguments, outcome, seed):
    path = "" if function is None else f"controller.path={__name__}:{function.__name__}"
    trial = setup(f"{overrides} {path}").run(seed)
    info, rollout = play(function or Network.load(SHIPPED), seed, **arguments)
    assert info["outcome"] == trial.result.outcome
    assert trial.result.outcome in outcome.split(" or ")
    assert info["cause"].items() <= trial.result.cause.items()
    np.testing.assert_array_equal(rollout.qpos, trial.rollout.qpos)
    np.testing.assert_array_equal(rollout.ctrl, trial.rollout.ctrl)


def test_a_policy_that_an_earlier_release_shipped_still_crosses():
    assert setup(f"terrain.level=2 controller.path='{BOUNDING_POLICY}'").run(0).result.outcome == "success"


def test_a_policys_trial_is_stored_with_plan_metrics_null(tmp_path):
    setup("terrain=flat").run(0).save(tmp_path / "seed_0")
    result = json.loads((tmp_path / "seed_0" / "result.json").read_text())
    assert (result["planner"], result["controller"], result["outcome"]) == ("none", "policy", "success")
    assert [result[key] for key in ("solve_time_s", "com_rmse_m", "audit")] == [None] * 3
    assert result["crossing_time_s"] > 0 and result["controller_info"]["training"]["steps"] > 0
    assert Trial.load(tmp_path / "seed_0").plan is None
    assert SHIPPED.stat().st_size < 1e6


def test_the_experiment_pairs_each_planner_with_its_controller():
    for planner, controller in [("none", "policy"), ("decoupled", "qp")]:
        assert configure(["experiment=planners_vs_rl", f"planner={planner}"]).names["controller"] == controller


def test_a_callable_in_a_file_is_reset_before_each_trial(tmp_path):
    (tmp_path / "mine.py").write_text(
        "calls = []\n"
        "def act(observation):\n"
        "    calls.append(observation)\n"
        "    return [0.1 * len(calls), 0, 0, 0]\n"
        "act.reset = calls.clear\n"
    )
    policy = Policy(f"{tmp_path / 'mine.py'}:act", action="torque")
    for _ in range(2):
        assert run_trial(SHORT, None, policy).rollout.ctrl[0, 0] == pytest.approx(3.6)


def test_a_policy_that_returns_nan_is_an_error():
    result = run_trial(SHORT, None, Policy(lambda observation: np.full(4, np.nan))).result
    assert result.outcome == "error" and "action must be finite" in result.cause["what"]


def write_weights(file, header=None, **changes):
    """Format 1, written out as docs/rl.md gives it. Every later release must read this."""
    fields = {"format": 1, "activation": "relu", "action": "torque", "stiffness": 2.0, "damping": 0.1}
    arrays = {"weight_0": np.eye(2, 44), "bias_0": [0.0, -1], "weight_1": np.eye(4, 2), "bias_1": [0, 0.1, 0.2, 7]}
    arrays |= {"header": json.dumps(fields | (header or {})), **changes}
    np.savez(file, **{name: value for name, value in arrays.items() if value is not None})
    return file


def test_format_1_opens_and_survives_saving(tmp_path):
    Network.load(write_weights(tmp_path / "old.npz")).save(tmp_path / "policy.npz")
    np.testing.assert_allclose(Network.load(tmp_path / "policy.npz")(np.full(44, 0.5)), [0.5, 0.1, 0.2, 1])
    policy = Policy(tmp_path, damping=0.0)
    assert (policy.action, policy.stiffness, policy.damping) == ("torque", 2.0, 0.0)


def test_format_2_normalises_ahead_of_the_first_layer(tmp_path):
    arrays = {"weight_0": np.eye(2, 79), "mean": np.ones(79), "scale": np.full(79, 4), "limit": np.full(79, 0.5)}
    file = write_weights(tmp_path / "new.npz", {"format": 2, "observations": "v2"}, **arrays)
    assert [Network.load(file)(np.full(79, seen))[0] for seen in (2, 9)] == [0.25, 0.5]
    assert Policy(file).observations == "v2"
    with pytest.raises(BadInput, match="take those of v2"):
        Policy(file, observations="v1")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"header": {"format": 3}}, "format 3"),
        ({"header": {"format": 2, "observations": "v9"}}, "observations must be one of v1, v2"),
        ({"header": {"format": 2, "observations": "v2"}}, r"layer 0 must have shapes \(n, 79\)"),
        ({"header": {"format": 2, "observations": "v1"}, "mean": np.zeros(44)}, "lacks 'scale'"),
        ({"header": {"activation": "swish"}}, "activation must be one of"),
        ({"header": {"stiffness": -1}}, "stiffness must be"),
        ({"bias_1": None}, "lacks 'bias_1'"),
        ({"weight_0": np.eye(2, 17)}, r"layer 0 must have shapes \(n, 44\)"),
        ({"weight_1": np.eye(6, 2), "bias_1": np.zeros(6)}, "4 outputs"),
        ({"bias_0": [0, np.nan]}, "not a finite number"),
        ({"bias_0": np.array([{}, {}])}, "pickle"),
    ],
)
def test_bad_weights_are_refused_by_name(tmp_path, changes, message):
    with pytest.raises(BadInput, match=f"bad.npz.*{message}"):
        Policy(write_weights(tmp_path / "bad.npz", **changes))


@pytest.mark.parametrize("content", [b"", pickle.dumps([1]), SHIPPED.read_bytes()[:5000]], ids=len)
def test_other_files_are_refused(tmp_path, content):
    (tmp_path / "policy.npz").write_bytes(content)
    with pytest.raises(BadInput, match="not a NumPy"):
        Policy(tmp_path / "policy.npz")


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("absent.npz", "absent.npz.*No such file"),
        ("absent_module:act", "cannot be imported"),
        ("math:pi", "must be a function"),
        (3, "path must be"),
    ],
)
def test_bad_paths_are_refused(path, message):
    with pytest.raises(BadInput, match=message):
        Policy(path)
