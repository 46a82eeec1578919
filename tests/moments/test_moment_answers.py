"""Problems with a user's functions, against closed forms and planted answers."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, linalg

import rcep
from rcep import MomentProblem, Region

HALF = Region((-np.pi / 2, np.pi / 2))
THETA = np.linspace(-3, 3, 41)


def cosine(theta):
    return np.column_stack([np.ones_like(theta), np.cos(theta)])


def waves(lags):
    return lambda theta: np.exp(1j * theta.reshape(len(theta), -1) @ lags.array.T)


def monomials(count):
    return lambda x: x[:, None] ** np.arange(count)


def quadratics(x):
    return np.column_stack([np.ones(len(x)), x, x**2, x[:, 0] * x[:, 1]])


def bank(poles):
    def functions(theta):
        G = 1 / (np.exp(1j * theta)[:, None] - poles)
        return (G[:, :, None] * G[:, None].conj()).reshape(len(theta), -1)

    return functions


def test_the_band(way):
    solution = MomentProblem(cosine, [2 / np.pi, 1 - 2 / np.pi], domain=HALF).solve(*way)
    assert_allclose(solution.Q.coefficients, [1, 1], rtol=1e-13 if way[0] == "newton" else 1e-5)
    assert_allclose(solution.density([-np.pi / 2, 0, 2]), [1, 0.5, 0], rtol=1e-5)
    assert_allclose(solution.spectrum, 1 / (1 + np.cos(solution.grid.theta[0])), rtol=1e-5)
    assert solution.extend(1)[1] == pytest.approx(1 - 2 / np.pi, abs=1e-6)
    far = integrate.quad(lambda t: 1 / (1 + np.cos(t)), 0, np.pi / 2, weight="cos", wvar=300)[0]
    assert solution.extend([300])[300] == pytest.approx(2 * far / np.pi, abs=1e-6)


def test_the_bank_of_two_poles(way):
    solution = MomentProblem(bank(np.array([0, 0.5])), np.array([36, 48, 48, 80]) / 27).solve(*way)
    z = np.exp(1j * THETA)
    expected = 16 / 15 * np.abs((1 - z / 2) / (1 - 0.8 * z)) ** 2
    assert_allclose(solution.density(THETA), expected, rtol=1e-12 if way[0] == "newton" else 1e-5)


@pytest.mark.parametrize("radius", [0.6, 0.9, 0.999])
@pytest.mark.parametrize("seed", range(3))
def test_georgious_closed_form(radius, seed):
    """The state covariance is that of an AR(1) input, from a Lyapunov equation."""
    rng = np.random.default_rng(seed)
    poles = np.append(0, radius * np.exp(1j * (1.5 * np.arange(4) + rng.uniform(size=4))))
    A = np.diag(np.append(poles, 0.7 * np.exp(2j * seed)))
    A[:-1, -1] = 1
    Sigma = linalg.solve_discrete_lyapunov(A, np.diag(np.eye(6)[-1]))[:-1, :-1]
    K, theta = np.linalg.solve(Sigma, np.ones(5)), np.append(THETA, np.angle(poles))
    expected = K.sum().real / np.abs(1 / (np.exp(1j * theta)[:, None] - poles) @ K.conj()) ** 2
    solution = MomentProblem(bank(poles), Sigma.ravel()).solve()
    assert_allclose(solution.density(theta), expected, rtol=1e-8)


def herglotz(theta):
    z = np.exp(1j * theta)[:, None] * [0, 0.5]
    return (1 + z) / (1 - z) / 2


def test_interpolation_has_the_degree_of_its_prior(way):
    def prior(theta):
        return 1 / np.abs(1 - np.exp(1j * theta) / 2) ** 2

    solution = MomentProblem(herglotz, [0.5, 1], prior).solve(*way)
    expected = 5 / 9 / np.abs(1 - 2 * np.exp(1j * THETA) / 3) ** 2
    assert_allclose(solution.density(THETA), expected, rtol=1e-12 if way[0] == "newton" else 1e-5)
    assert_allclose(solution.P(THETA), prior(THETA))


@pytest.mark.parametrize(("edge", "inwards"), [(1 / 6, 1e-4), (3 / 2, -1e-4)])
def test_interpolation_is_solvable_where_picks_matrix_says(edge, inwards):
    assert MomentProblem(herglotz, [0.5, edge + inwards]).solve().status == "optimal"
    with pytest.raises(rcep.InfeasibleError):
        MomentProblem(herglotz, [0.5, edge - inwards]).solve()


SERIES = rcep.Moments([2, 0.9 + 0.4j, -0.2j])
FIELD = rcep.Moments({(0, 0): 1, (1, 0): 0.4, (0, 1): 0.3j, (1, 1): 0.1})
WEIGHTS = 0.05 * linalg.toeplitz([1, 0.3j, 0.1, 0, 0])
AS_LAGS = {
    "entropy": (SERIES, {}),
    "prior": (SERIES, {"prior": rcep.TrigPoly([1, 0.2j])}),
    "values": (SERIES, {"prior": 1 + np.arange(16.0)}),
    "skew": (SERIES, {"domain": rcep.Circulant(9, skew=True)}),
    "sampled": (SERIES, {"domain": rcep.Torus(256), "prior": 2.0}),
    "soft": (SERIES, {"match": rcep.Soft(0.1)}),
    "matrix": (SERIES, {"match": rcep.Soft(WEIGHTS)}),
    "hard": (SERIES, {"match": rcep.Hard(0.1), "prior": rcep.TrigPoly([1, 0.2])}),
    "itakura": (SERIES, {"divergence": rcep.ItakuraSaito(), "prior": rcep.TrigPoly([1, 0.2])}),
    "shannon": (SERIES, {"divergence": rcep.Shannon(), "match": rcep.Soft(0.1)}),
    "alpha": (SERIES, {"divergence": rcep.Alpha(3)}),
    "line": (rcep.Moments([1, -0.3]), {"prior": rcep.TrigPoly([2, 1])}),
    "sharp": (rcep.Moments([1, 0.9999 * np.exp(1j)]), {}),
    "field": (FIELD, {}),
    "mixed": (FIELD, {"domain": rcep.Circulant(None, 7)}),
}


@pytest.mark.parametrize("name", AS_LAGS)
def test_lags_as_functions_give_the_covariance_problem(name, way):
    c, arguments = AS_LAGS[name]
    expected = rcep.CovarianceProblem(c, **arguments).solve()
    solution = MomentProblem(waves(c.lags), c.values, **arguments).solve(*way)
    tol = 1e-8 if way[0] == "newton" else 2e-5
    assert_allclose(
        solution.Q.coefficients, expected.Q.values, atol=tol * abs(expected.Q.values).max()
    )
    assert_allclose(solution.rest, expected.rest.values, atol=1e-5)
    assert_allclose(solution.extend(3).values, expected.extend(3).values, atol=1e-5)
    if way[1] == "dual":
        value = 2 * np.log(0.7) if name == "line" else expected.value
        assert solution.value == pytest.approx(value, abs=1e-5)


@pytest.mark.parametrize("dim", [2, 3, 4])
def test_a_planted_answer_on_a_box(dim, means):
    bounds, q = [(-1, 2), (0, 1), (5, 5.5), (-1, 0)][:dim], np.zeros(2 * dim + 2)
    q[[0, 1, dim + 1, dim + 2, -1]] = 4, 0.5, 1, 2, -0.5

    def prior(x):
        return np.exp(x[:, 0] / 2)

    nodes = {2: 60, 3: 30, 4: 20}[dim]
    c = means(quadratics, lambda x: prior(x) / (quadratics(x) @ q), *bounds, nodes=nodes)
    solution = MomentProblem(quadratics, c, prior, domain=Region(*bounds)).solve()
    x = np.random.default_rng(0).uniform(*np.transpose(bounds), (20, dim))
    assert_allclose(solution.density(x), prior(x) / (quadratics(x) @ q), rtol=1e-5)
    assert solution.spectrum.mean() == pytest.approx(c[0], rel=1e-2)


def test_a_sharp_field():
    c = rcep.Moments({(0, 0): 1, (1, 0): 0.8, (0, 1): 0.8})
    solution, expected = (
        MomentProblem(waves(c.lags), c.values).solve(),
        rcep.CovarianceProblem(c).solve(),
    )
    assert_allclose(solution.Q.coefficients, expected.Q.values, atol=1e-5)


def test_shannon_gives_a_gaussian(way):
    width, wide = 0.7, Region((-9, 11))
    c = np.array([1, 1, 1 + width**2]) / 20
    solution = MomentProblem(monomials(3), c, domain=wide, divergence=rcep.Shannon()).solve(*way)
    expected = np.exp(-((THETA - 1) ** 2) / 2 / width**2) / np.sqrt(2 * np.pi) / width
    assert_allclose(solution.density(THETA), expected, atol=1e-5)


@pytest.mark.parametrize("divergence", [None, rcep.Hellinger(), rcep.ItakuraSaito()], ids=str)
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_span_without_the_constant_in_any_units(divergence, unit, means):
    def functions(x):
        return np.column_stack([unit * np.exp(-3 * x), (x**4 - 0.2) / unit])

    c = np.array([unit, 0.4 / unit]) * unit**2
    solution = MomentProblem(functions, c, domain=Region((0, 2)), divergence=divergence).solve()
    assert_allclose(means(functions, solution.density, (0, 2)), c, rtol=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_a_jump_is_found_wherever_it_lies(seed):
    low, high = np.sort(np.random.default_rng(seed).uniform(-3, 3, 2))
    solution = MomentProblem(
        lambda t: np.column_stack([t**0, (low < t) & (t < high)]), [1, 0.6]
    ).solve()
    share = (high - low) / (2 * np.pi)
    assert_allclose(
        solution.density([(low + high) / 2, np.pi]), [0.6 / share, 0.4 / (1 - share)], rtol=1e-8
    )


@pytest.mark.parametrize("lag", [512, 1024, 2048])
def test_a_wave_that_a_grid_aliases(lag):
    solution = MomentProblem(lambda theta: cosine(lag * theta), [1, 0.5]).solve()
    assert_allclose(solution.Q.coefficients, [5 / 3, -4 / 3], rtol=1e-5)


@pytest.mark.parametrize("count", [10, 16, 30])
def test_functions_that_are_nearly_dependent(count, means):
    def spectrum(x):
        return 1 / (0.3 + (x - 0.4) ** 2)

    c = means(monomials(count), spectrum, (0, 1))
    solution = MomentProblem(monomials(count), c, domain=Region((0, 1))).solve()
    x = np.linspace(0, 1, 30)
    assert_allclose(solution.density(x), spectrum(x), rtol=1e-5)
    assert ("nearly dependent" in str(solution.certificate)) == (count > 10)


def test_dependent_functions_under_a_match_are_averaged(way):
    """Twice the same function, each with the weight w, count as one with the weight w/2."""
    twice = MomentProblem(lambda t: cosine(t)[:, [0, 1, 1]], [1, 0.3, 0.5], match=rcep.Soft(0.1))
    once = MomentProblem(cosine, [1, 0.4], match=rcep.Soft([0.1, 0.05]))
    assert_allclose(twice.solve(*way).density(THETA), once.solve().density(THETA), rtol=1e-5)
    ball = twice.replace(match=rcep.Hard(0.03)).solve(*way).extend(1)
    assert linalg.norm([ball[0] - 1, ball[1] - 0.3, ball[1] - 0.5]) ** 2 == pytest.approx(
        0.03, rel=1e-4
    )


def test_a_function_that_is_zero_on_the_grid_but_for_rounding():
    def functions(theta):
        return np.column_stack([cosine(theta), np.sin(4 * theta)])

    solution = MomentProblem(functions, [1, 0.5, 0], domain=rcep.Circulant(8)).solve()
    expected = rcep.CovarianceProblem([1, 0.5], domain=rcep.Circulant(8)).solve()
    assert_allclose(solution.spectrum, expected.spectrum)


@pytest.mark.parametrize("moment", [0.05, 0.005])
def test_mass_at_the_edge_is_a_line(moment, way):
    solution = MomentProblem(cosine, [1, moment], domain=HALF).solve(*way)
    assert sorted(line.frequency for line in solution.lines) == [(-np.pi / 2,), (np.pi / 2,)]
    assert all(line.unresolved for line in solution.lines)
    assert solution.Q[1] == pytest.approx(1 / moment, rel=1e-4)
    a, b = solution.Q.coefficients
    dense = 2 / np.pi * np.arccosh(b / a) / np.sqrt(b**2 - a**2)
    assert [line.mass for line in solution.lines] == pytest.approx([(1 - dense) / 2] * 2, abs=1e-5)


def test_a_true_line_where_the_prior_vanishes_at_the_edge(way):
    solution = MomentProblem(monomials(2), [1, 0.2], lambda x: x, domain=Region((0, 1))).solve(*way)
    assert solution.lines == (rcep.Line((0.0,), pytest.approx(0.6, abs=1e-4)),)
    assert solution.density(0.5) == pytest.approx(0.4, rel=1e-5)


def test_a_line_under_a_prior_that_is_a_function():
    solution = MomentProblem(cosine, [1, -0.3], lambda theta: 2 + 2 * np.cos(theta)).solve()
    (line,) = solution.lines
    assert (*line.frequency, line.mass) == pytest.approx((np.pi, 0.3), abs=1e-4)


def test_compare_and_the_values_of_both_forms():
    problem = MomentProblem(cosine, [1, 0.5], lambda theta: 2 + theta, domain=HALF)
    rows = rcep.compare(problem, ["newton", "newton-cg", "clarabel"]).records()
    assert [row["status"] for row in rows] == ["optimal"] * 4
    assert max(row["distance"] for row in rows) < 1e-5
    constant = integrate.quad(lambda t: (2 + t) * (np.log(2 + t) - 1), *HALF.bounds[0])[0] / np.pi
    assert problem.solve(form="primal").value - problem.solve().value == pytest.approx(
        constant, abs=1e-6
    )


def test_a_problem_is_replaced_and_pickled():
    problem = MomentProblem(cosine, [1, 0.5], domain=HALF)
    changed = problem.replace(c=[2 / np.pi, 1 - 2 / np.pi])
    assert repr(changed) == "<MomentProblem: 2 functions, Region((-1.5708, 1.5708))>"
    solution = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(changed)).solve()))
    assert solution.density(0) == pytest.approx(0.5)


def test_functions_that_swing_fast_in_a_narrow_band():
    """The waves of a warped angle, whose phase moves up to 400 times as fast as θ."""
    pole, lags = 0.9 * np.exp(0.43j), np.arange(22)

    def warped(theta):
        return np.angle((np.exp(1j * theta) - pole) / (1 - pole.conj() * np.exp(1j * theta)))

    def slope(theta):
        return 0.19 / np.abs(np.exp(1j * theta) - pole) ** 2

    c = np.exp(0.3j * lags) + np.exp(-0.4j * lags) + 1e-3 * (lags == 0)
    problem = MomentProblem(lambda t: np.exp(1j * np.outer(warped(t), lags)), c, slope)
    expected = rcep.CovarianceProblem(c).solve().density(warped(THETA)) * slope(THETA)
    assert_allclose(problem.solve().density(THETA), expected, rtol=1e-5)
    with pytest.raises(rcep.InfeasibleError) as caught:
        problem.replace(c=c - 2e-3 * (lags == 0)).solve()
    assert caught.value.witness(np.linspace(0, 1, 50_001)).min() >= 0
