import pickle

import cvxpy as cp
import numpy as np
import pytest

import rcep
from tests.planted import by_hand, real_basis, relative_error, values

N = 48
C = rcep.Moments([1, 0.55, 0.1])
B, VECTOR = real_basis(C.lags, (N,))
BAND = (np.arange(N) >= 2) & (np.arange(N) < 8)  # on one side only, though the data are real
scales = pytest.mark.parametrize("scale", [1, 1e-9, 1e9])


def problem(scale=1):
    return rcep.CovarianceProblem(scale * C, domain=rcep.Circulant(N))


def primal_by_hand(constraints=lambda s: [], cost=lambda s: 0):
    s = cp.Variable(N)
    value = by_hand(
        cp.Maximize(cp.sum(cp.log(s)) / N - cost(s)),
        [B.T @ s / N == VECTOR(C), *(rows := constraints(s))],
    )
    return s.value, value, rows


@scales
@pytest.mark.parametrize("solver", ["clarabel", "ecos"])
def test_a_lopsided_cap(scale, solver):
    expected, value, (cap_by_hand,) = primal_by_hand(lambda s: [s[BAND] <= 1.5])
    model = problem(scale).primal()
    model.subject_to(cap := model.spectrum.values[BAND] <= 1.5 * scale)
    solution = model.solve(solver)
    assert relative_error(solution.spectrum / scale, expected) < 1e-4
    assert solution.spectrum[-3] > 2 * scale
    assert solution.value == pytest.approx(value + np.log(scale), abs=1e-6)
    assert cap.dual_value * scale == pytest.approx(cap_by_hand.dual_value, abs=1e-5)
    assert model.spectrum.value == pytest.approx(solution.spectrum)
    assert solution.certificate.covariance_residual < 1e-7
    assert solution.certificate.gap < 1e-6 and not solution.certificate.unchecked
    assert pickle.loads(pickle.dumps(solution)).spectrum == pytest.approx(solution.spectrum)


@scales
def test_power_in_a_band(scale):
    expected, *_ = primal_by_hand(lambda s: [cp.sum(s[BAND]) / N == 0.15])
    model = problem(scale).primal()
    model.subject_to(rcep.integral(BAND * model.spectrum) == 0.15 * scale)
    assert relative_error(model.solve().spectrum / scale, expected) < 1e-4


@scales
def test_a_variable_of_the_users_own(scale):
    expected, *_ = primal_by_hand(cost=lambda s: 0.05 * cp.max(s))
    model, peak = problem(scale).primal(), cp.Variable(nonneg=True)
    model.subject_to(model.spectrum.values <= peak)
    model.penalize(0.05 * peak / scale)
    assert relative_error(model.solve().spectrum / scale, expected) < 1e-4
    assert peak.value / scale == pytest.approx(expected.max(), rel=1e-4)


@scales
def test_a_smoothness_penalty(scale):
    expected, *_ = primal_by_hand(cost=lambda s: 0.1 * cp.sum_squares(cp.diff(s)))
    model = problem(scale).primal()
    model.penalize(0.1 * cp.sum_squares(cp.diff(model.spectrum.values)) / scale**2)
    assert relative_error(model.solve().spectrum / scale, expected) < 1e-4


@scales
@pytest.mark.parametrize("symmetry", ["none", "real"])
def test_an_l1_penalty_on_q(scale, symmetry):
    q = cp.Variable(5)
    size = cp.abs(q[0]) + 2 * cp.sum(cp.abs(q[1:3] + 1j * q[3:]))
    by_hand(cp.Minimize(VECTOR(C) @ q - cp.sum(cp.log(B @ q)) / N + 0.1 * size))
    model = problem(scale).dual(symmetry)
    model.penalize(0.1 * scale * cp.norm1(model.Q.coefficients))
    solution = model.solve()
    assert relative_error(solution.spectrum / scale, 1 / (B @ q.value)) < 1e-4
    assert abs(solution.Q[2] * scale) < 1e-7
    assert "misses the covariances by 1.0e-01" in solution.certificate.notes[0]


@scales
def test_a_complex_constraint_on_real_data(scale):
    model = problem(scale).dual()
    model.subject_to(model.Q[1] == (-0.3 + 0.2j) / scale)
    assert model.solve().Q[1] * scale == pytest.approx(-0.3 + 0.2j)


@pytest.mark.parametrize(
    "shape, symmetry",
    [((9, 8), "none"), ((9, 8), "real"), ((9, 8), "even"), ((5, 6, 4), "none"), ((26, 24), "none")],
)
def test_values_have_the_shape_of_the_grid(shape, symmetry):
    units = [tuple(row) for row in np.eye(len(shape), dtype=int)]
    c = rcep.Moments({(0,) * len(shape): 1} | dict.fromkeys(units, 0.25))
    basis, vector = real_basis(c.lags, shape)
    s = cp.Variable(len(basis))
    by_hand(cp.Maximize(cp.sum(cp.log(s))), [basis.T @ s / len(basis) == vector(c), s <= 2.6])
    model = rcep.CovarianceProblem(c, domain=rcep.Circulant(*shape)).primal(symmetry)
    assert model.spectrum.values.shape == shape
    model.subject_to(model.spectrum.values <= 2.6)
    assert relative_error(model.solve().spectrum.ravel(), s.value) < 1e-4


def test_a_cap_on_a_cepstral_primal():
    gamma = rcep.Moments([0, 0.5, -0.1])
    s, v = cp.Variable(N), cp.Variable(N)
    rows = [B.T @ s / N == VECTOR(C), (B.T @ v / N)[1:] == VECTOR(gamma)[1:], s[BAND] <= 1.5]
    by_hand(cp.Maximize(cp.sum(v + 0.1 * cp.log(cp.log(s) - v))), rows)
    model = rcep.CepstralProblem(1e6 * C, gamma, 0.1, domain=rcep.Circulant(N)).primal()
    model.subject_to(model.spectrum.values[BAND] <= 1.5e6)
    solution = model.solve()
    assert relative_error(solution.spectrum / 1e6, s.value) < 1e-4
    assert solution.certificate.cepstral_residual < 1e-7


def test_a_changed_primal_keeps_its_line():
    phase = np.exp(1j)
    model = rcep.CovarianceProblem([1, -0.3 * phase], rcep.TrigPoly([2, phase])).primal()
    model.subject_to(model.spectrum.values[:80] <= 0.6)
    solution = model.solve()
    assert solution.spectrum[:80].max() == pytest.approx(0.6, abs=1e-6)
    assert solution.lines[0].frequency == pytest.approx((np.pi + 1,))
    assert solution.extend([1]).values[1:] == pytest.approx([1, -0.3 * phase], abs=1e-6)


@scales
@pytest.mark.parametrize("form", ["primal", "dual"])
def test_to_cvxpy_is_a_plain_problem_in_the_users_units(scale, form):
    exact = problem(scale).solve()
    model = getattr(problem(scale), form)()
    plain = model.to_cvxpy()
    assert type(plain) is cp.Problem and not plain.parameters()
    value = np.log(exact.spectrum).mean() + (form == "dual")
    assert plain.solve(solver="CLARABEL") == pytest.approx(value, abs=1e-6)
    found = model.spectrum.value if form == "primal" else 1 / values(model.Q.value, (N,))
    assert relative_error(found, exact.spectrum) < 1e-3


@pytest.mark.parametrize(
    "form, solver", [("primal", "auto"), ("dual", "clarabel"), ("dual", "newton")]
)
def test_an_unchanged_model_gets_the_whole_certificate(form, solver):
    solution = getattr(rcep.CovarianceProblem([1, 0.9]), form)().solve(solver)
    assert (solution.form, solution.certificate.unchecked) == (form, ())
    assert solution.Q[0] == pytest.approx(1.81 / 0.19, rel=1e-5)


def test_the_cone_is_a_visible_constraint_whose_multiplier_is_the_line():
    model = rcep.CovarianceProblem(
        [1, -0.3], rcep.TrigPoly([2, 1]), domain=rcep.Circulant(64)
    ).dual()
    model.solve()
    (cone,) = model.constraints
    assert cone.dual_value == pytest.approx((0.3 + 0.7 / 64) * np.eye(64)[32], abs=1e-6)


def test_what_cannot_take_a_change_says_so():
    model = problem().dual()
    with pytest.raises(rcep.UnsupportedError, match=r"problem.primal\(\)"):
        model.spectrum  # noqa: B018
    model.subject_to(model.Q.values >= 0.5)
    with pytest.raises(rcep.UnsupportedError, match="changed"):
        model.solve("newton-cg")
    rows = rcep.compare(model, ["newton-cg", "clarabel"]).records()
    assert [row["status"] for row in rows] == ["skipped", "optimal"]
    with pytest.raises(rcep.InputError, match="symmetry"):
        rcep.CovarianceProblem([1, 0.5j]).primal("real")


@scales
def test_contradictory_constraints(scale):
    model = problem(scale).primal()
    model.subject_to(model.spectrum <= 0.9 * scale)
    with pytest.raises(rcep.InfeasibleError, match="contradict") as caught:
        model.solve()
    assert caught.value.kind == "constraints"
    with pytest.raises(rcep.InfeasibleError, match="No measure"):
        rcep.CovarianceProblem([scale, 2 * scale]).dual().solve()


def test_a_solver_that_stops_early_is_not_trusted():
    model = problem().primal()
    model.subject_to(model.spectrum <= 2)
    with pytest.warns(rcep.AccuracyWarning, match="did not reach"):
        assert model.solve(max_iter=3).status == "inaccurate"


def test_a_parameter_of_the_users_reuses_the_program(monkeypatch):
    model, cap = problem().primal(), cp.Parameter(nonneg=True, value=2.5)
    model.subject_to(model.spectrum <= cap)
    model.solve()
    monkeypatch.delattr(cp.reductions.chain.Chain, "apply")  # a compilation would call it
    for cap.value in (2.2, 2e9, 2.1):
        expected = min(cap.value, problem().solve().spectrum.max())
        assert model.solve().spectrum.max() == pytest.approx(expected, rel=1e-5)


def epigraph(x, s):
    t = cp.Variable(N)
    return [x - s <= t, s - x <= t], 0.01 * cp.sum(t) / s


def least_logarithm(x, s):
    t = cp.Variable()
    return [cp.log(x) >= t], -0.1 * t


def complex_variable(x, s):
    t = cp.Variable(complex=True)
    return [t == np.exp(6j * np.pi * np.arange(N) / N) / N @ x, cp.abs(t - 0.1 * s) <= 0.02 * s], 0


def free_level(x, s):
    return [], 0.01 * cp.sum_squares(x[10:30] - cp.Variable()) / s**2


ADDITIONS = {
    "epigraph": epigraph,
    "least logarithm": least_logarithm,
    "complex variable": complex_variable,
    "free level": free_level,
    "bounds": lambda x, s: ([x <= cp.Variable(N, bounds=[0, 2.0 * s])], 0),
    "psd": lambda x, s: ([cp.bmat([[x[20], 0.6 * s], [0.6 * s, x[30]]]) >> 0], 0),
    "soc": lambda x, s: ([cp.SOC(cp.Constant(5 * s), x[:6])], 0),
    "exponential cone": lambda x, s: (
        [cp.ExpCone(cp.Constant(-0.5 * s), cp.Constant(s), x[24])],
        0,
    ),
    "nonneg": lambda x, s: ([cp.NonNeg(2.0 * s - x)], 0),
    "zero": lambda x, s: ([cp.Zero(x[3] - s)], 0),
    "geo_mean": lambda x, s: ([cp.geo_mean(x[20:24]) >= 0.6 * s], 0),
    "cumsum": lambda x, s: ([cp.cumsum(x)[10] <= 20 * s], 0),
    "log_det": lambda x, s: ([], -0.05 * cp.log_det(cp.diag(x[:3]))),
    "lambda_max": lambda x, s: ([cp.lambda_max(cp.diag(x[:3])) <= 1.8 * s], 0),
    "huber": lambda x, s: ([], 0.01 * cp.sum(cp.huber(x - s, 0.3 * s)) / s**2),
    "tr_inv": lambda x, s: ([], 0.1 * s * cp.tr_inv(cp.diag(x[20:22]))),
    "dotsort": lambda x, s: ([], cp.dotsort(x, np.array([0.01, 0.02])) / s),
}


@scales
@pytest.mark.parametrize("name", ADDITIONS)
def test_scaling_never_changes_the_answer(name, scale):
    x = cp.Variable(N)
    rows, cost = ADDITIONS[name](x, 1)
    by_hand(cp.Maximize(cp.sum(cp.log(x)) / N - cost), [B.T @ x / N == VECTOR(C), *rows])
    assert relative_error(x.value, problem().solve().spectrum) > 0.01
    model = problem(scale).primal()
    rows, cost = ADDITIONS[name](model.spectrum.values, scale)
    model.subject_to(rows)
    model.penalize(cost)
    assert relative_error(model.solve().spectrum / scale, x.value) < 3e-4


@pytest.mark.parametrize("shape", [(), (N,)])
def test_a_bound_that_was_switched_off_holds_when_it_is_switched_on(shape):
    model, cap = problem().primal(), cp.Parameter(shape, value=np.full(shape, 1e9))
    model.subject_to(model.spectrum.values <= cap)
    model.solve()
    cap.value = np.where(np.arange(N) < 40, 2.0, 1e9) if shape else 2.0
    assert model.solve().spectrum[:40].max() == pytest.approx(2)
    assert pickle.loads(pickle.dumps(model)).solve().spectrum[:40].max() == pytest.approx(2)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_to_cvxpy_scales_an_objective_that_needs_it(scale):
    expected, *_ = primal_by_hand(lambda s: [s <= 2.2])
    model = problem(scale).replace(prior=scale).primal()
    model.subject_to(model.spectrum <= 2.2 * scale)
    model.to_cvxpy().solve("CLARABEL")
    assert relative_error(model.spectrum.value / scale, expected) < 1e-3
    assert model.objective.value == pytest.approx(scale * np.log(scale * expected).mean())


@pytest.mark.parametrize("form", ["primal", "dual"])
@pytest.mark.parametrize("turn", [0, 0.01])
def test_an_idle_addition_leaves_the_line_as_it_was(form, turn):
    phase = np.exp(1j * turn)
    model = getattr(rcep.CovarianceProblem([1, -0.3 * phase], rcep.TrigPoly([2, phase])), form)()
    model.subject_to(model.spectrum <= 2 if form == "primal" else model.Q <= 1e3)
    solution = model.solve()
    assert solution.spectrum == pytest.approx(0.7, abs=1e-3)
    (line,) = solution.lines
    assert (*line.frequency, line.mass) == pytest.approx((np.pi + turn, 0.3), abs=1e-4)


@pytest.mark.parametrize("form", ["primal", "dual"])
def test_an_unfolded_model_has_both_of_a_pair_of_lines(form):
    c = 0.6 * np.eye(3)[0] + 0.4 * np.cos(np.arange(3))
    prior = rcep.TrigPoly([2 + 4 * np.cos(1) ** 2, -4 * np.cos(1), 1])
    lines = getattr(rcep.CovarianceProblem(c, prior), form)().solve().lines
    assert sorted(line.frequency[0] for line in lines) == pytest.approx([1, 2 * np.pi - 1])
    assert [line.mass for line in lines] == pytest.approx([0.2, 0.2], abs=1e-5)


def test_a_floor_holds_where_the_prior_is_zero():
    prior = 1.0 * (np.cos(2 * np.pi * np.arange(N) / N) > -0.5)
    model = rcep.CovarianceProblem([1, 0.3], prior, domain=rcep.Circulant(N)).primal()
    model.subject_to(model.spectrum >= 0.1)
    solution = model.solve()
    assert solution.spectrum.min() == pytest.approx(0.1, abs=1e-6)
    assert rcep.covariances(solution.spectrum, 1).values == pytest.approx([0.3, 1, 0.3])


def test_a_cap_that_pulls_the_cepstrum_off_is_reported():
    model = rcep.CepstralProblem([1, 0.5, 0.1], [0, 0.5, -0.1], domain=rcep.Circulant(N)).primal()
    model.subject_to(model.spectrum <= 2)
    solution = model.solve()
    miss = np.abs(rcep.cepstrum(solution.spectrum, 2).values[3:] - [0.5, -0.1]).max()
    assert miss > 0.05 and f"misses the cepstrum by {miss:.1e}" in str(solution.certificate)
