"""A user's functions in the modelling language."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rcep


def filters(theta):
    return 1 / (1 - np.outer(np.exp(1j * theta), [0, 0.5, 0.6j]))


C = filters(np.arange(64) * np.pi / 32).T @ np.exp(np.sin(np.arange(64) * np.pi / 32)) / 64


@pytest.mark.parametrize("unit", [1e-8, 1])
@pytest.mark.parametrize("domain", [rcep.Torus(), rcep.Circulant(32)], ids=str)
def test_a_model_from_nothing_is_the_problem(domain, unit):
    model = rcep.Model(domain)
    spectrum = model.density()
    found = rcep.moments(spectrum, filters)
    model.maximize(rcep.integral(rcep.log(spectrum)))
    model.subject_to(found == unit * C)
    solution, expected = model.solve(), rcep.MomentProblem(filters, unit * C, domain=domain).solve()
    assert_allclose(solution.spectrum, expected.density(*solution.grid.theta), rtol=1e-4)
    assert_allclose(found.value, unit * C, rtol=1e-6)
    assert found[1].value == pytest.approx(unit * C[1])


def test_real_moments_have_an_order_and_a_declared_symmetry_is_kept():
    def functions(theta):
        return np.column_stack([np.ones_like(theta), np.cos(theta) + np.sin(theta)])

    model = rcep.Model(rcep.Torus(), symmetry="real")
    spectrum = model.density()
    found = rcep.moments(spectrum, functions)
    model.maximize(rcep.integral(rcep.log(spectrum)))
    model.subject_to(found[0] == 1, found >= [0, 0.5])
    assert model.solve().spectrum[0] == pytest.approx(3, rel=1e-4)


@pytest.mark.parametrize("p", [1, 2, "inf"])
def test_the_norm_of_complex_moments(p):
    model = rcep.Model(rcep.Circulant(64))
    spectrum = model.density()
    model.minimize((2 * rcep.moments(spectrum, filters) - C).norm(p))
    model.subject_to(spectrum == 1)
    assert model.solve().value == pytest.approx(np.linalg.norm(2 - C, float(p)), rel=1e-6)


def test_moments_need_one_value_for_each_function():
    found = rcep.moments(rcep.Model().density(), filters)
    with pytest.raises(rcep.InputError, match="3 functions"):
        found == [1, 2]  # noqa: B015
    with pytest.raises(rcep.InputError, match="no order"):
        found <= C  # noqa: B015


@pytest.mark.parametrize("form", ["primal", "dual"])
def test_an_open_form_is_the_problem(form):
    problem = rcep.MomentProblem(filters, C)
    solution = getattr(problem, form)().solve()
    assert_allclose(solution.spectrum, problem.solve().density(*solution.grid.theta), rtol=1e-5)


def test_a_changed_primal_keeps_the_moments_and_the_cap(tmp_path):
    model = rcep.MomentProblem(filters, C, domain=rcep.Circulant(64)).primal()
    model.subject_to(model.spectrum <= 2.5)
    solution = model.solve()
    assert solution.spectrum.max() == pytest.approx(2.5)
    assert_allclose(solution.spectrum @ filters(*solution.grid.theta) / 64, C, rtol=1e-6)
    with pytest.raises(rcep.InputError, match="function of your own"):
        rcep.save(solution, tmp_path / "solution.json")


def test_a_penalty_on_the_dual_is_a_soft_match():
    def cosine(theta):
        return np.column_stack([np.ones_like(theta), np.cos(theta)])

    problem = rcep.MomentProblem(cosine, [1, 0.5])
    model = problem.dual()
    model.penalize(0.05 * ((model.Q[0] - 1) ** 2 + model.Q[1] ** 2))
    expected = problem.replace(prior=1, match=rcep.Soft(0.1)).solve()
    assert_allclose(model.solve().Q.coefficients, expected.Q.coefficients, rtol=1e-5)
    assert model.Q(0.3).value == pytest.approx(expected.Q(0.3), rel=1e-5)


def test_an_open_form_of_infeasible_moments_gives_the_witness():
    with pytest.raises(rcep.InfeasibleError) as caught:
        rcep.MomentProblem(filters, [1, 2.5, 1]).primal().solve()
    assert np.vdot(caught.value.witness.coefficients, [1, 2.5, 1]).real < 0
