"""The conic forms of matrix problems, and matrices in the modelling language."""

import itertools
import pickle

import cvxpy as cp
import numpy as np
import pytest

import rcep
from rcep import CovarianceProblem, MatrixMoments, MatrixPoly
from tests.cbf_reader import optimal_value

F, C0 = np.array([[0.5, 0.3], [0, 0.8]]), np.array([[19, 10], [10, 25]]) / 9
VAR = MatrixMoments([C0, F @ C0])
VAR_Q = MatrixPoly([[[1.25, 0.15], [0.15, 1.73]], -F])
FORMS = ["dual", "primal"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("m", "degree"), [(1, (2,)), (3, (2,)), (4, (1,)), (2, (1, 1))], ids=str)
def test_planted_spectra_in_any_units(plant, form, m, degree):
    Q, units = plant.polynomial(m, degree), np.outer(*[np.geomspace(1e-6, 1e6, m)] * 2)
    C = plant.covariances(Q)
    solution = CovarianceProblem(MatrixMoments(C.values * units, C.lags)).solve("clarabel", form)
    assert solution.status == "optimal"
    assert plant.error(solution.Q, MatrixPoly(Q.values / units, Q.lags)) < 1e-5


PRIOR = MatrixPoly([[[2, 0.5], [0.5, 3]], [[0, 0.4j], [0.2, 0]], [[0.5, 0], [0, 0]]])
KINDS = {
    "prior": CovarianceProblem(VAR, rcep.TrigPoly([3, 1])),
    "graph": CovarianceProblem(VAR, graph=[]),
    "soft": CovarianceProblem(VAR, match=rcep.Soft([0.1, 0.5])),
    "matrix prior": CovarianceProblem(VAR, PRIOR, divergence=rcep.ItakuraSaito()),
    "both": CovarianceProblem(VAR, PRIOR, divergence=rcep.ItakuraSaito(), match=rcep.Soft(1)),
    "line": CovarianceProblem(
        MatrixMoments([np.diag([1.3, 2]), np.diag([0.3, -1]) * np.exp(1j)]),
        rcep.TrigPoly([2, -np.exp(1j)]),
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_row_of_compare_agrees(kind):
    comparison = rcep.compare(KINDS[kind], ["newton", "newton-cg", "clarabel"])
    assert [row["status"] for row in comparison.records()] == ["optimal"] * 4
    assert max(row["distance"] for row in comparison.records()) < 1e-4
    newton, dual, primal = (
        comparison.solutions[key].value
        for key in (("newton", "dual"), ("clarabel", "dual"), ("clarabel", "primal"))
    )
    assert dual == pytest.approx(newton, abs=1e-5)
    if kind == "prior":  # the two differ by m ∫ P (log P - 1)
        P = KINDS[kind].prior.on(64)
        assert primal - dual == pytest.approx(2 * (P * (np.log(P) - 1)).mean(), abs=1e-5)
    if kind in ("matrix prior", "both"):
        assert primal == pytest.approx(dual, abs=1e-5)


@pytest.mark.parametrize("form", FORMS)
def test_a_range_of_a_million(plant, form):
    Q = plant.polynomial(2, (2,))
    Q = Q - MatrixPoly([np.eye(2) * (np.linalg.eigvalsh(Q.on(32)).min() - 1e-5)])
    problem = CovarianceProblem(
        plant.moments(np.linalg.inv(Q.on(32)), Q.lags), domain=rcep.Circulant(32)
    )
    assert plant.error(problem.solve("clarabel", form).Q, Q) < 1e-5


@pytest.mark.parametrize("form", FORMS)
def test_infeasible_data_give_a_witness(form):
    problem = CovarianceProblem(MatrixMoments([np.eye(2), np.full((2, 2), 0.6)]))
    for solve in (lambda: problem.solve("clarabel", form), getattr(problem, form)().solve):
        with pytest.raises(rcep.InfeasibleError) as caught:
            solve()
        assert isinstance(caught.value.witness, MatrixPoly)


@pytest.mark.parametrize("symmetry", ["none", "real"])
def test_both_forms_from_nothing(symmetry):
    spectrum = np.linalg.inv(VAR_Q.on(64))
    dual = rcep.Model(rcep.Circulant(64), symmetry=symmetry)
    Q = dual.polynomial(1, channels=2)
    dual.minimize(rcep.inner(VAR, Q) - rcep.integral(rcep.log_det(Q)))
    dual.subject_to(Q >> 0)
    solution = dual.solve()
    np.testing.assert_allclose(Q.value.values, VAR_Q.values, atol=1e-5)
    np.testing.assert_allclose(Q[1].value, -F, atol=1e-5)
    np.testing.assert_allclose(solution.spectrum, spectrum, atol=1e-2)
    assert r"\log\det Q" in dual._repr_latex_()

    primal = rcep.Model(rcep.Circulant(64), symmetry=symmetry)
    density = primal.density(channels=2)
    entropy, match = rcep.log_det(density), rcep.moments(density, 1) == VAR
    primal.maximize(rcep.integral(entropy))
    primal.subject_to(match)
    solution = primal.solve()
    np.testing.assert_allclose(density.value, spectrum, atol=1e-3)
    np.testing.assert_allclose(entropy.value, np.linalg.slogdet(spectrum)[1], atol=1e-4)
    np.testing.assert_allclose(solution.Q.values, VAR_Q.values, atol=1e-4)
    np.testing.assert_allclose(match.multiplier.values, VAR_Q.values, atol=1e-4)
    np.testing.assert_allclose(solution.extend(2)[2], F @ F @ C0, atol=1e-4)


def test_a_model_from_nothing_in_any_units(plant):
    Q, units = plant.polynomial(3, (1,)), np.outer(*[[1e-4, 1, 1e4]] * 2)
    C = plant.moments(np.linalg.inv(Q.on(16)) * units, Q.lags)
    model = rcep.Model(rcep.Circulant(16))
    X = model.polynomial(1, channels=3)
    model.minimize(rcep.inner(C, X) - rcep.integral(rcep.log_det(X)))
    assert plant.error(model.solve().Q, MatrixPoly(Q.values / units, Q.lags)) < 1e-4


def test_the_torus_is_refined_for_a_model():
    model = CovarianceProblem(MatrixMoments([C0, 0 * C0])).dual("real")
    model.penalize(rcep.inner([0 * C0, F @ C0], model.Q))
    model.subject_to(bound := model.Q << 10)
    solution = model.solve(tol=1e-7)
    assert solution.grid.shape > model.grid.shape
    np.testing.assert_allclose(model.Q.value.values, VAR_Q.values, atol=1e-6)
    assert np.abs(bound.dual_value).max() < 1e-5


def test_a_grid_that_is_too_coarse_for_a_model_from_nothing():
    model = rcep.Model(rcep.Torus(32))
    Q = model.polynomial(1, channels=2)
    model.minimize(rcep.inner(VAR, Q) - rcep.integral(rcep.log_det(Q)))
    with pytest.warns(rcep.AccuracyWarning, match="discretization error"):
        model.solve()


@pytest.mark.parametrize("form", FORMS)
def test_an_exported_program_has_the_value(plant, form, tmp_path):
    C = plant.covariances(plant.polynomial(3, (1,), real=True))
    problem = CovarianceProblem(C, domain=rcep.Circulant(8))
    rcep.export(problem, tmp_path / "matrix.cbf", form=form)
    expected = problem.solve().value - 3 * (form == "primal")
    assert optimal_value(tmp_path / "matrix.cbf") == pytest.approx(expected, abs=1e-6)


def test_semidefinite_order_and_weighted_traces(plant):
    """The least matrix above A and 0 is the positive part of A."""
    A, model = plant.polynomial(3, (1,), floor=-0.7), rcep.Model(rcep.Circulant(8))
    X = model.density(channels=3)
    model.minimize(rcep.integral(rcep.trace(X)))
    model.subject_to(X >> A)
    model.solve()
    levels, vectors = np.linalg.eigh(A.on(8))
    part = vectors * np.maximum(levels, 0)[:, None] @ vectors.conj().swapaxes(1, 2)
    np.testing.assert_allclose(X.value, part, atol=1e-4)
    weights = np.arange(8.0)
    mixed = rcep.trace((X * weights - 2) / 4 + A.on(8), A).value
    expected = (part * weights[:, None, None] - 2 * np.eye(3)) / 4 + A.on(8)
    np.testing.assert_allclose(mixed, np.trace(expected @ A.on(8), 0, 1, 2).real, atol=1e-3)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", ["prior", "both", "line"])
def test_an_open_form_with_an_idle_change_keeps_its_answer(form, kind, tmp_path):
    problem = KINDS[kind]
    model, reference = getattr(problem, form)(), problem.solve()
    assert model.solve().problem is problem
    model.subject_to((model.Q if form == "dual" else model.spectrum) << 1000)
    solution = pickle.loads(pickle.dumps(model)).solve()
    np.testing.assert_allclose(solution.Q.values, reference.Q.values, atol=1e-4)
    np.testing.assert_allclose(
        solution.density(2 * np.pi / 8), reference.density(np.pi / 4), atol=1e-3
    )
    assert "aligned" in model._repr_latex_()
    rcep.save(solution, tmp_path / "model.json")
    np.testing.assert_array_equal(rcep.load(tmp_path / "model.json").spectrum, solution.spectrum)


def test_a_changed_dual_reports_a_grid_that_is_too_coarse():
    model = CovarianceProblem(VAR, domain=rcep.Torus(16)).dual()
    model.penalize(1e-3 * model.Q.sequence.norm())
    with pytest.warns(rcep.AccuracyWarning, match="discretization error"):
        model.solve()
    with pytest.raises(rcep.UnsupportedError, match="clarabel"):
        model.solve("newton")


def test_a_bound_on_one_channel_of_the_primal():
    model = CovarianceProblem(VAR, domain=rcep.Circulant(32)).primal()
    model.subject_to(rcep.trace(model.spectrum, np.diag([0, 1])) <= 15)
    solution = model.solve()
    assert solution.spectrum[:, 1, 1].real.max() == pytest.approx(15, abs=1e-5)
    np.testing.assert_allclose(solution.extend(1).values, VAR.values, atol=1e-6)


def test_a_learnt_graph_meets_its_bound_on_every_edge(plant):
    strong = np.array([[1, 1, 0], [1, 1, 0], [0, 0, 1]], bool)
    Q, gamma = plant.polynomial(3, (1,), real=True, graph=strong + 0.01), 0.1
    C = plant.moments(np.linalg.inv(Q.on(32)), Q.lags)
    model = CovarianceProblem(C, domain=rcep.Circulant(32)).dual("real")
    pairs = list(itertools.combinations(range(3), 2))
    model.penalize(gamma * sum(cp.norm_inf(model.Q.coefficients[:, a, b]) for a, b in pairs))
    solution = model.solve()
    miss = 2 * np.abs((solution.extend(1) - C).values).sum(axis=0)
    edges = np.abs(solution.Q.values).max(axis=0) > 1e-5
    np.testing.assert_array_equal(edges, strong)
    np.testing.assert_allclose(miss[0, 1], gamma, atol=1e-5)
    np.testing.assert_allclose(miss.diagonal(), 0, atol=1e-5)
    assert 0 < miss[0, 2] < gamma


def test_complex_coefficients_in_a_constraint(plant):
    model = CovarianceProblem(plant.covariances(plant.polynomial(2, (1,)))).dual()
    model.subject_to(cp.abs(model.Q.coefficients[:, 0, 1]) <= 0.1, model.Q[1][0, 0] == 0.2j)
    Q = model.solve().Q
    assert np.abs(Q.values[:, 0, 1]).max() == pytest.approx(0.1, abs=1e-6)
    assert Q[1][0, 0] == pytest.approx(0.2j, abs=1e-6)
    assert model.Q.sequence.norm().value == pytest.approx(np.linalg.norm(Q.values))


MISUSES = {
    ">> and <<": lambda model, Q: Q >= 0,
    "rcep.trace or rcep.log_det": lambda model, Q: rcep.log(Q),
    "channels=m": lambda model, Q: rcep.log_det(model.density()),
    "not Hermitian": lambda model, Q: Q * Q,
    "affine": lambda model, Q: rcep.log_det(Q * model.density()),
    "3 channels": lambda model, Q: rcep.inner([np.eye(3)] * 2, Q),
    "other 3": lambda model, Q: Q + np.eye(3),
    "symmetry='none'": lambda model, Q: Q >> [[1, 1j], [-1j, 1]],
    "conjugate transpose": lambda model, Q: Q >> [[1, 1], [0, 1]],
    "not convex": lambda model, Q: model.minimize(rcep.integral(rcep.log_det(Q))),
    "not a field": lambda model, Q: model.minimize(Q),
    "whole numbers": lambda model, Q: model.density(channels=0),
    "must be data": lambda model, Q: rcep.trace(Q, Q),
}


@pytest.mark.parametrize("words", MISUSES)
def test_misuse_is_named(words):
    model = rcep.Model(rcep.Circulant(8), symmetry="real")
    with pytest.raises(rcep.InputError, match=words):
        MISUSES[words](model, model.polynomial(1, channels=2))
