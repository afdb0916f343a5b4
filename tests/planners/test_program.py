"""Programs built from one stage: their derivatives, and how their solvers are kept and stopped."""

import faulthandler
import signal
import sys

import casadi as ca
import numpy as np
import pytest

from harness.core import NoPlan
from planners.common.centroidal import CentroidalSettings, centroidal_program
from planners.common.program import Program, ProgramData, Stage
from planners.common.transcription import NOT_FINITE, TOO_STEEP, Transcription
from planners.decoupled import Decoupled


def climb(margin=lambda x, u: 1 - u**2):
    """A point that steps towards a goal."""
    stage = Stage()
    x, u = stage.state("x"), stage.control("u")
    stage.evolve(x=x + ca.sin(u))
    stage.require("limit", margin(x, u))
    stage.minimize((x - stage.parameter("goal")) ** 2 + u**2)
    return stage


def pinned(*knots):
    low, high = np.full((10, 1), -np.inf), np.full((10, 1), np.inf)
    low[[*knots]] = high[[*knots]] = 0.0
    return ProgramData(10, {"goal": 3.0}, {}, {"x": (low, high)})


def test_derivatives_assembled_by_stage_match_finite_differences(cheetah):
    functions = Transcription(centroidal_program(cheetah, CentroidalSettings()).functions, 3, {}).functions
    f, g, df, dg, dl = (functions[f"nlp_{name}"] for name in ("f", "g", "grad_f", "jac_g", "hess_l"))
    rng = np.random.default_rng(0)
    x, p = rng.uniform(0.1, 0.3, g.size1_in(0)), rng.uniform(0.1, 1, g.size1_in(1))
    duals = rng.normal(size=g.size1_out(0))

    def differences(function):
        return np.hstack([(function(x + step) - function(x - step)).full() / 2e-6 for step in 1e-6 * np.eye(len(x))])

    assert pytest.approx(differences(lambda at: f(at, p)), abs=1e-5) == df(x, p).full().T
    assert dg(x, p)[1].full() == pytest.approx(differences(lambda at: g(at, p)), abs=1e-5)
    gradient, hessian = dl(x, p, 0.7, duals)
    assert gradient.full() == pytest.approx((0.7 * df(x, p) + dg(x, p)[1].T @ duals).full())
    assert hessian.full() == pytest.approx(differences(lambda at: dl(at, p, 0.7, duals)[0]), abs=1e-4)


@pytest.mark.parametrize("solver", ["fatrop", "ipopt"])
def test_a_derivative_that_is_not_finite_fails_the_solve_quietly(solver, capfd):
    program = Program(climb(lambda x, u: ca.sqrt(u**2 + x**2)), solver)  # its slope at zero is 0 / 0
    solution = program.solve(ProgramData(3, {"goal": 1.0}, {}, {}))
    assert (solution.converged, solution.worst[0]) == (False, NOT_FINITE)
    assert program.solve(ProgramData(3, {"goal": 1.0}, {"x": 0.9}, {})).converged
    assert capfd.readouterr() == ("", "")


def test_a_step_that_fatrop_cannot_factorise_ends_the_solve_and_spoils_no_other():
    """One steep row ties two controls, so the second pivot stays tiny beside its diagonal, whatever is added."""
    stage = Stage()
    x, u = stage.state("x"), stage.control("u", 2)
    stage.evolve(x=x + u[0])
    stage.require("limit", 1 + stage.parameter("slope") * (u[0] + u[1]))
    stage.minimize((x - 1) ** 2 + ca.sumsqr(u))
    program = Program(stage)
    gentle, steep = (ProgramData(3, {"slope": slope}, {}, {"x": (-5, 5)}) for slope in (1, 1e9))
    faulthandler.dump_traceback_later(120, exit=True, file=sys.__stderr__)  # nothing gentler could stop the loop
    try:
        before, stuck, after = map(program.solve, (gentle, steep, gentle))
    finally:
        faulthandler.cancel_dump_traceback_later()
    assert stuck.failure.ending == TOO_STEEP
    assert (before.converged, stuck.converged, after.converged) == (True, False, True)
    assert np.array_equal(after.values["u"], before.values["u"])


@pytest.mark.parametrize("solver", ["fatrop", "ipopt"])
def test_a_failure_names_the_ending_and_the_bound_in_the_way(solver):
    low, high = np.full((10, 1), -np.inf), np.full((10, 1), np.inf)
    low[0], high[0], low[1] = 0.0, 0.0, 2.0  # no step is longer than 1
    failure = Program(climb(), solver, 30).solve(ProgramData(10, {"goal": 3.0}, {}, {"x": (low, high)})).failure
    assert sum(item.amount for item in failure.broken) >= 0.99
    assert ("x[0] >=", 1) in [item[:2] for item in failure.broken + failure.pressing[:2]]

    hurried = Program(climb(), solver, 1).solve(ProgramData(10, {"goal": 0.0}, {}, {"u": (-0.5, 0.5)})).failure
    assert (hurried.ending, hurried.broken) == ("the solver reached max_iterations = 1", ())


@pytest.mark.parametrize("setting", [{"max_force": 0.4}, {"body_height": 0.5}], ids=str)
def test_no_plan_names_the_setting_in_the_way(flat_task, setting):
    with pytest.raises(NoPlan, match=next(iter(setting))) as failure:
        Decoupled(attempts=1, **setting).plan(flat_task, np.random.default_rng(0))
    assert "e-0" not in failure.value.reason


def test_a_solve_does_not_depend_on_those_before_it():
    used = Program(climb())
    first = used.solve(pinned(0))
    for problem in (pinned(0, 9), pinned(0)):
        later, fresh = used.solve(problem), Program(climb()).solve(problem)
        assert later.converged
        assert np.array_equal(later.values["x"], fresh.values["x"])
    assert np.array_equal(later.values["x"], first.values["x"])


@pytest.mark.parametrize("solver", ["fatrop", "ipopt"])
def test_ctrl_c_during_a_solve_is_not_lost(solver, monkeypatch):
    def interrupted(function):
        buffer, run = real(function)
        return buffer, lambda: (signal.raise_signal(signal.SIGINT), run(), ran.append(True))

    program, real, ran = Program(climb(), solver), ca.Function.buffer, []
    monkeypatch.setattr(ca.Function, "buffer", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    try:
        with pytest.raises(KeyboardInterrupt):
            program.solve(pinned(0))
    finally:
        signal.signal(signal.SIGINT, before)
    assert ran  # the solver, which would take it for a failure, did not see it
