"""Matrix problems whose answers are known in closed form, published or planted."""

import numpy as np
import pytest

import rcep
from rcep import CovarianceProblem, MatrixMoments, MatrixPoly

NEWTONS = ["newton", "newton-cg"]
F, C0 = np.array([[0.5, 0.3], [0, 0.8]]), np.array([[19, 10], [10, 25]]) / 9


@pytest.mark.parametrize("solver", NEWTONS)
def test_vector_autoregression(solver):
    C = MatrixMoments([C0, F @ C0], names=["a", "b"])
    solution = CovarianceProblem(C).solve(solver, tol=1e-10)
    assert solution.status == "optimal"
    assert solution.Q.names == solution.extend(3).names == C.names
    np.testing.assert_allclose(solution.Q[0], [[1.25, 0.15], [0.15, 1.73]], atol=1e-9)
    np.testing.assert_allclose(solution.Q[1], -F, atol=1e-9)
    np.testing.assert_allclose(solution.extend(3)[3], F @ F @ F @ C0, atol=1e-9)
    assert solution.value == pytest.approx(2)  # m + log det V
    H = np.linalg.inv(np.eye(2) - F * np.exp(-0.3j))
    np.testing.assert_allclose(solution.density(0.3), H @ H.conj().T, rtol=1e-8)
    assert solution.spectrum.shape == (*solution.grid.shape, 2, 2)


def test_macrodata():
    data = pytest.importorskip("statsmodels.datasets.macrodata").load_pandas().data
    y = 100 * np.diff(np.log(data[["realgdp", "realcons", "realinv"]].to_numpy()), axis=0)
    solution = CovarianceProblem(rcep.estimate_covariances(y, 2, channels=True)).solve()
    assert solution.value - 3 == pytest.approx(-0.48145928, abs=1e-8)
    S, K = solution.density(0.0), solution.Q(0.0)
    assert abs(S[0, 1] ** 2 / S[0, 0] / S[1, 1]) == pytest.approx(0.87860019, abs=1e-8)
    assert abs(K[0, 1] ** 2 / K[0, 0] / K[1, 1]) == pytest.approx(0.60025719, abs=1e-8)
    transposed = MatrixPoly(solution.Q.values.swapaxes(1, 2), solution.Q.lags)
    factor = rcep.factorize(transposed).coefficients.swapaxes(1, 2)
    first_row = np.linalg.solve(factor[0], factor[1])[0]
    np.testing.assert_allclose(first_row, [0.30247951, -0.68287534, -0.03446175], atol=1e-8)


ONE_CHANNEL = {
    "entropy": {},
    "prior": {"prior": rcep.TrigPoly([3, 1j])},
    "line": {"prior": rcep.TrigPoly([2, 1])},
    "soft": {"match": rcep.Soft([0.1, 0.3])},
    "soft prior": {"match": rcep.Soft(0.2), "prior": rcep.TrigPoly([5, 1])},
    "itakura-saito": {"divergence": rcep.ItakuraSaito(), "prior": rcep.TrigPoly([5, 1, 1])},
    "soft itakura-saito": {"divergence": rcep.ItakuraSaito(), "match": rcep.Soft(0.5)},
    "values": {"prior": np.arange(1.0, 10), "domain": rcep.Circulant(9, skew=True)},
}


@pytest.mark.parametrize("arguments", ONE_CHANNEL.values(), ids=ONE_CHANNEL)
def test_one_channel_gives_the_scalar_answer(arguments):
    c = np.array([4, -1.2])
    scalar = CovarianceProblem(c, **arguments).solve()
    matrix = CovarianceProblem(MatrixMoments(c[:, None, None]), **arguments).solve()
    assert matrix.status == "optimal"
    np.testing.assert_allclose(matrix.Q.values.ravel(), scalar.Q.values, atol=1e-9)
    np.testing.assert_allclose(matrix.extend(4).values.ravel(), scalar.extend(4).values, atol=1e-8)
    np.testing.assert_allclose(matrix.rest.values.ravel(), scalar.rest.values, atol=1e-8)
    assert matrix.value == pytest.approx(scalar.value, abs=1e-8)


@pytest.mark.parametrize("solver", NEWTONS)
@pytest.mark.parametrize("degree", [(3,), (1, 2)], ids=str)
@pytest.mark.parametrize("real", [False, True])
def test_planted_spectra_in_any_units(plant, solver, degree, real):
    Q, units = plant.polynomial(3, degree, real=real), np.outer(*[[1e-6, 1, 1e6]] * 2)
    prior = rcep.TrigPoly({(0,) * len(degree): 3, (1,) * len(degree): 1})
    C = plant.covariances(Q, prior)
    problem = CovarianceProblem(MatrixMoments(C.values * units, C.lags), prior)
    solution = problem.solve(solver, tol=1e-9)
    assert solution.status == "optimal"
    assert plant.error(solution.Q, MatrixPoly(Q.values / units, Q.lags)) < 1e-8


@pytest.mark.parametrize("solver", NEWTONS)
@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize(
    ("domain", "shape", "skew"),
    [
        (rcep.Circulant(9, 8), (9, 8), (False, False)),
        (rcep.Circulant(8, 7, skew=True), (8, 7), (True, True)),
        (rcep.Circulant(7, None, skew=True), (7, 512), (True, False)),
        (rcep.Circulant(210, 200, skew=(False, True)), (210, 200), (False, True)),
    ],
    ids=str,
)
def test_sparse_lags_on_every_domain(plant, solver, real, domain, shape, skew):
    Q = plant.polynomial(2, None, real=real, lags=rcep.Lags([(1, 0), (0, 3), (2, -1)]))
    C = plant.moments(np.linalg.inv(Q.on(rcep.Grid(shape, skew))), Q.lags, skew)
    solution = CovarianceProblem(C, domain=domain).solve(solver, tol=1e-9)
    assert plant.error(solution.Q, Q) < 1e-8
    np.testing.assert_allclose(solution.spectrum, np.linalg.inv(Q.on(solution.grid)), atol=1e-8)


@pytest.mark.parametrize("solver", NEWTONS)
@pytest.mark.parametrize("by_values", [False, True])
def test_itakura_saito_with_a_matrix_prior(plant, solver, by_values):
    prior, shape = plant.polynomial(3, (4,), seed=1), (256,)
    inverse = np.linalg.inv(prior.on(shape))
    Q = plant.polynomial(3, (2,), floor=-0.5)
    Q = Q * (0.5 * np.linalg.eigvalsh(inverse).min() / -np.linalg.eigvalsh(Q.on(shape)).min())
    C = plant.moments(np.linalg.inv(inverse + Q.on(shape)), Q.lags)
    given = prior.on(shape) if by_values else prior
    solution = CovarianceProblem(C, given, divergence=rcep.ItakuraSaito()).solve(solver, tol=1e-10)
    assert plant.error(solution.Q, Q) < 1e-8
    np.testing.assert_allclose(solution.P.on(shape), prior.on(shape), atol=1e-12)
    assert not solution.certificate.notes


def test_a_prior_without_effect_is_pointed_out():
    prior, C = MatrixPoly([[[2, 1], [1, 3]]]), MatrixMoments([C0, F @ C0])
    solution = CovarianceProblem(C, prior, divergence=rcep.ItakuraSaito()).solve()
    assert "no effect" in solution.certificate.notes[0]
    np.testing.assert_allclose(solution.Q[1], -F, atol=1e-9)


@pytest.mark.parametrize("solver", NEWTONS)
@pytest.mark.parametrize("w", [1e-3, 1, 30])
def test_soft_matching_misses_by_the_weight_times_q(plant, solver, w):
    Q = plant.polynomial(3, (2,))
    Q = Q / Q[0].real.diagonal().max()
    miss = w * (Q - MatrixPoly([np.eye(3)])).values
    C = MatrixMoments(plant.covariances(Q).values - miss, Q.lags)
    solution = CovarianceProblem(C, 1, match=rcep.Soft(w)).solve(solver, tol=1e-9)
    assert plant.error(solution.Q, Q) < 1e-8


@pytest.mark.parametrize("solver", NEWTONS)
@pytest.mark.parametrize("real", [False, True])
def test_a_graph_ignores_the_entries_off_it(plant, solver, real):
    ring = np.isin((np.arange(4)[:, None] - np.arange(4)) % 4, (0, 1, 3))
    Q, prior = plant.polynomial(4, (2,), real=real, graph=ring), rcep.TrigPoly([3, 1])
    units = np.outer(*[[1e-6, 1, 1e3, 1e6]] * 2)
    values = np.where(ring, plant.covariances(Q, prior).values, 99) * units
    C = MatrixMoments(values, Q.lags, names=list("abcd"))
    for graph in (ring, ring.astype(int).tolist(), [("a", "b"), (1, 2), ("d", 2), (0, 3)]):
        solution = CovarianceProblem(C, prior, graph=graph).solve(solver, tol=1e-9)
        assert plant.error(solution.Q, MatrixPoly(Q.values / units, Q.lags)) < 1e-8
        assert not solution.Q.values[:, ~ring].any()


@pytest.mark.parametrize("solver", NEWTONS)
@pytest.mark.parametrize("angle", [np.pi, 1.0])
def test_a_line_on_a_zero_of_the_prior(plant, solver, angle):
    """Mix a channel that has a line with a white one. The zero at 1.0 lies between the nodes."""
    prior = rcep.TrigPoly({0: 2, 1: -np.exp(1j * angle).round(15)})
    T, wave = np.array([[1, 0], [0.5, 1]]), np.exp(1j * angle).round(15)
    values = [np.diag([1.3, 2]), np.diag([0.3 * wave, -wave])]
    solution = CovarianceProblem(MatrixMoments(T @ values @ T.T), prior).solve(solver)
    assert solution.status == "optimal"
    (line,) = solution.lines
    assert line.frequency == pytest.approx((angle,))
    np.testing.assert_allclose(line.mass, 0.3 * np.outer(T[:, 0], T[:, 0]), atol=1e-6)
    np.testing.assert_allclose(solution.density(angle), np.outer(T[:, 0], T[:, 0]), atol=1e-5)


def test_a_line_of_rank_two():
    mass = np.array([[0.3, 0.1j], [-0.1j, 0.2]])
    C = MatrixMoments([np.eye(2) + mass, -mass])
    solution = CovarianceProblem(C, rcep.TrigPoly([2, 1])).solve()
    assert solution.status == "optimal"
    np.testing.assert_allclose(solution.lines[0].mass, mass, atol=1e-6)


@pytest.mark.parametrize(("size", "first"), [(12, 0.238), (24, 0.219)])
def test_watsons_line_in_three_dimensions(size, first):
    watson, T = 1.516386059151978, np.array([[1, 0], [0.5, 1]])
    steps = dict.fromkeys([(1, 0, 0), (0, 1, 0), (0, 0, 1)], np.diag([(watson - 1) / 3 + 0.2, 0]))
    values = {(0, 0, 0): np.diag([watson / 3 + 0.2, 1]), **steps}
    C = MatrixMoments({lag: T @ value @ T.T for lag, value in values.items()})
    solution = CovarianceProblem(C, domain=rcep.Circulant(size, size, size)).solve()
    mass = solution.spectrum[0, 0, 0] / size**3
    np.testing.assert_allclose(mass, first * np.outer(T[:, 0], T[:, 0]), atol=1.2e-3)


def test_a_range_of_a_million_is_right_where_the_spectrum_is_low():
    A = np.array([[0.998, 0.1], [0, -0.5]])
    zero = np.linalg.solve(np.eye(4) - np.kron(A, A), np.eye(2).ravel()).reshape(2, 2)
    solution = CovarianceProblem(MatrixMoments([zero, A @ zero])).solve()
    assert solution.status == "optimal"
    np.testing.assert_allclose(solution.Q[1], -A, atol=1e-7)


def test_a_sweep_starts_from_the_last_answer(plant):
    C = plant.covariances(plant.polynomial(3, (2,)))
    problem = CovarianceProblem(C, match=rcep.Soft(0.1))
    cold = problem.solve()
    assert problem.replace(match=rcep.Soft(0.101)).solve().iterations < cold.iterations
    fewer = problem.replace(c=MatrixMoments(C.values[:, :2, :2], C.lags))
    assert fewer.solve().Q.channels == 2
    assert problem.replace(c=[1, 0.5, 0.2]).solve().status == "optimal"
