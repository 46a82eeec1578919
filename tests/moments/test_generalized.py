"""Generalized cepstra, whose spectrum is (P/Q)^ν."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rcep
from rcep import CepstralProblem, TrigPoly

P1, Q1 = TrigPoly([1, 0.3, 0.1j]), TrigPoly([1, -0.4, 0.05])
AXES = [(1, 0, 0), (0, 1, 0), (0, 0, 1)]
P3 = TrigPoly({(0, 0, 0): 1} | dict(zip(AXES, [0.1, -0.2, 0.15], strict=True)))
Q3 = TrigPoly({(0, 0, 0): 1} | dict(zip(AXES, [-0.2, -0.15, -0.1], strict=True)))


def planted(P, Q, nu, shape, regularization=0, **arguments):
    spectrum = (P.on(shape) / Q.on(shape)).clip(0) ** nu
    c, gamma = rcep.covariances(spectrum, Q.lags), rcep.cepstrum(spectrum, P.lags, nu=nu)
    return CepstralProblem(c, gamma, regularization, nu=nu, **arguments)


def distance(solution, P, Q):
    return max(np.abs(V.values).max() for V in (solution.P - P, solution.Q - Q))


def test_the_known_moments_in_three_dimensions():
    problem = planted(P3, Q3, 3, (48,) * 3)
    c = [problem.c[k] for k in [(0, 0, 0), *AXES]]
    assert_allclose(c, [9.107369, 7.578593, 5.067920, 6.995614], atol=1e-6)
    assert_allclose([problem.gamma[k] for k in AXES], [2.565726, 1.067331, 2.263306], atol=1e-6)
    assert distance(problem.solve(), P3, Q3) < 1e-10


def test_the_error_is_in_proportion_to_lambda(way):
    problem = planted(P3, Q3, 3, (16,) * 3, 1e-4, domain=rcep.Circulant(16, 16, 16))
    assert 5e-4 < distance(problem.solve(*way), P3, Q3) < 8.2e-4


@pytest.mark.parametrize(("nu", "unit"), [(1.5, 1), (2, 1e-6), (np.pi, 1e4)])
def test_a_planted_answer(nu, unit, way):
    solution = planted(P1, Q1 * unit, nu, 512).solve(*way)
    theta = np.linspace(0, 6, 9)
    assert_allclose(solution.density(theta), (P1(theta) / Q1(theta) / unit) ** nu, rtol=1e-4)
    if way[0] == "newton":
        assert_allclose(solution.P.values, P1.values, atol=1e-10)


def test_nu_near_one_is_the_ordinary_cepstrum():
    near, ordinary = (planted(P1, Q1, nu, 256, 1e-2).solve() for nu in (1 + 1e-6, 1))
    assert distance(near, ordinary.P, ordinary.Q) < 1e-5


@pytest.mark.parametrize("match", [None, rcep.Soft(0.1), rcep.Hard(0.1)], ids=str)
def test_the_forms_agree_and_the_cepstrum_is_missed_by_the_offset(match):
    problem = planted(P1, Q1, 2, 256, 1e-2, match=match)
    solution = problem.solve()
    P = solution.P.on(solution.grid)
    missed = rcep.cepstrum(solution.spectrum, 2, nu=2) - problem.gamma
    assert_allclose(missed.values[3:], rcep.covariances(1e-2 / P**2, 2).values[3:], atol=1e-10)
    for form in ("dual", "primal"):
        assert problem.solve("clarabel", form).value == pytest.approx(solution.value, rel=1e-7)


def test_a_line_and_slack_on_a_shared_zero(way):
    """A flat density of 0.4 has no cepstrum, so the slack is all of γ, and the line all of c_1."""
    solution = CepstralProblem([1, 0.6], [0, -0.3], nu=2).solve(*way)
    masses = [line.mass for line in solution.lines + solution.slack]
    assert_allclose([*masses, solution.density(1.0)], [0.6, 0.3, 0.4], atol=1e-5)


def test_a_sharp_peak_gets_the_adaptive_rule():
    P, Q = TrigPoly([1, 0.2]), TrigPoly([1, -0.4999995])
    solution = planted(P, Q, 2, 2**17).solve()
    assert "adaptive" in repr(solution) and distance(solution, P, Q) < 1e-5


@pytest.mark.parametrize(("nu", "least"), [(1.5, 0.025), (2, 0.144), (3, 0.354)])
def test_watsons_line_becomes_a_density(nu, least):
    """The numerator has only lag 0. With ν = 1 these covariances need a line of 0.2."""
    watson = 0.505462019717
    c = {(0, 0, 0): watson + 0.2} | dict.fromkeys(AXES, watson - 1 / 3 + 0.2)
    solution = CepstralProblem(c, {(0, 0, 0): 0}, nu=nu, numerator_lags=0).solve()
    assert not solution.lines and solution.Q(0, 0, 0) == pytest.approx(least, abs=6e-4)


@pytest.mark.parametrize("part", ["P", "Q"])
@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_certificate_rejects_a_wrong_answer(part, unit):
    class Wrong:
        name = "wrong"

        def solve(self, task):
            change = TrigPoly([0, 1e-4])
            return rcep.Answer((Q1 + change * (part == "Q")) * unit, P1 + change * (part == "P"))

    with pytest.warns(rcep.AccuracyWarning, match="cepstral residual"):
        planted(P1, Q1 * unit, 2, 256).solve(Wrong())


def test_a_sweep_reuses_the_program():
    problem = planted(P1, Q1, 2, 256, 1e-2)
    for changes in ({"regularization": 0.1}, {"regularization": 1.0}, {"nu": 3}):
        other = problem.replace(**changes)
        assert other.solve("clarabel", "primal").value == pytest.approx(
            other.solve().value, rel=1e-7
        )


@pytest.mark.parametrize("form", ["primal", "dual"])
def test_an_open_form_with_an_idle_change(form):
    problem = planted(P1, Q1, 2, 256, 1e-2)
    model = getattr(problem, form)()
    model.subject_to((model.spectrum if form == "primal" else model.Q) <= 1e4)
    solution = model.solve()
    assert_allclose(solution.spectrum, problem.solve().density(*solution.grid.theta), rtol=1e-3)


def test_json_keeps_nu(tmp_path):
    solution = planted(P1, Q1, 2, 256).solve()
    rcep.save(solution, tmp_path / "solution.json")
    loaded = rcep.load(tmp_path / "solution.json")
    assert loaded.problem.nu == 2 and loaded.density(0.3) == solution.density(0.3)


def test_nu_below_one_is_refused():
    for call in (
        lambda: rcep.cepstrum([1, 2, 2], 1, nu=0.5),
        lambda: CepstralProblem([1], [0], nu=0),
    ):
        with pytest.raises(rcep.InputError, match="give 1 for the ordinary"):
            call()
