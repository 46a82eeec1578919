import cvxpy as cp
import numpy as np
import pytest

import rcep
from tests.planted import positive_polynomial, relative_error, values, waves

LAGS, SHAPE = rcep.Lags.box(1, 2), (10, 12)
RNG = np.random.default_rng(0)
P_TRUE, Q_TRUE = positive_polynomial(LAGS, RNG), positive_polynomial(LAGS, RNG)
SPECTRUM = values(P_TRUE, SHAPE) / values(Q_TRUE, SHAPE)
C, GAMMA = rcep.covariances(SPECTRUM, LAGS), rcep.cepstrum(SPECTRUM, LAGS)
scales = pytest.mark.parametrize("scale", [1, 1e-9, 1e9])


@pytest.fixture
def model():
    return rcep.Model(rcep.Circulant(*SHAPE))


@scales
def test_the_cepstral_dual(model, scale):
    P, Q = model.polynomial(LAGS), model.polynomial(LAGS)
    model.minimize(rcep.inner(scale * C, Q) - rcep.inner(GAMMA, P) + rcep.relative_entropy(P, Q))
    model.subject_to(P[0, 0] == 1)
    solution = model.solve()
    assert relative_error(solution.spectrum, scale * SPECTRUM) < 1e-5
    assert solution.P.values == pytest.approx(P_TRUE.values, abs=1e-4)
    assert (P, Q, Q.value) == (model.P, model.Q, solution.Q)


@scales
@pytest.mark.parametrize("weight", [1, 1e7])
def test_the_covariance_dual(model, scale, weight):
    Q = model.polynomial(LAGS)
    model.minimize(rcep.inner(scale * C, Q) - rcep.integral(weight * P_TRUE * rcep.log(Q)))
    model.subject_to(Q >= 0)
    solution = model.solve()
    assert relative_error(solution.spectrum, scale * SPECTRUM) < 1e-5
    assert solution.Q.values * scale / weight == pytest.approx(Q_TRUE.values, abs=1e-5)


@scales
def test_the_same_in_plain_cvxpy_atoms(model, scale):
    Q = model.polynomial(LAGS)
    entropy = cp.sum(cp.multiply(values(P_TRUE, SHAPE), cp.log(Q.values))) / SPECTRUM.size
    model.minimize(rcep.inner(scale * C, Q) - entropy)
    assert relative_error(model.solve().spectrum, scale * SPECTRUM) < 1e-5


@scales
def test_the_covariance_primal_and_its_multiplier(model, scale):
    spectrum = model.density()
    model.minimize(rcep.relative_entropy(P_TRUE, spectrum))
    model.subject_to(rcep.moments(spectrum, LAGS) == scale * C)
    solution = model.solve()
    assert relative_error(solution.spectrum, scale * SPECTRUM) < 1e-5
    assert solution.Q.values * scale == pytest.approx(Q_TRUE.values, abs=1e-5)
    prior = values(P_TRUE, SHAPE)
    assert solution.value == pytest.approx(
        np.mean(prior * np.log(prior / scale / SPECTRUM)), abs=1e-6
    )


@scales
def test_the_cepstral_primal(model, scale):
    spectrum, v = model.density(), model.function()
    model.maximize(rcep.integral(v))
    model.subject_to(v <= rcep.log(spectrum), rcep.moments(spectrum, LAGS) == scale * C)
    model.subject_to(rcep.moments(v, LAGS).without_mean() == GAMMA)
    assert relative_error(model.solve().spectrum, scale * SPECTRUM) < 1e-4


@scales
def test_a_linear_program_has_a_closed_form(scale):
    model = rcep.Model(rcep.Circulant(16))  # the least c_2 for c_0 = 1, c_1 = cos(π/4) is 0
    spectrum = model.density()
    found = rcep.moments(spectrum, [1, 2])
    model.minimize(cp.real(found[2]))
    model.subject_to(found[0] == scale, found[1] == scale * 0.5**0.5)
    solution = model.solve()
    assert solution.value / scale == pytest.approx(0, abs=1e-7)
    assert solution.spectrum / scale == pytest.approx(8 * np.isin(np.arange(16), [2, 14]), abs=1e-5)


@pytest.mark.parametrize("symmetry", ["none", "real", "even"])
@pytest.mark.parametrize("shape, skew", [((40, 31), False), ((33, 38), True), ((13, 12, 14), True)])
def test_large_grids_go_through_sparse_stages(symmetry, shape, skew):
    lags, domain = rcep.Lags.box(*(3, 2, 1)[: len(shape)]), rcep.Circulant(*shape, skew=skew)
    true = positive_polynomial(lags, np.random.default_rng(1), real=symmetry != "none")
    if symmetry == "even":
        true = rcep.TrigPoly([true[tuple(np.abs(k))] for k in lags], lags)
    grid = rcep.Grid(shape, domain.skew)
    c = rcep.Moments(waves(lags, grid) @ (1 / values(true, grid)).ravel() / grid.size, lags)
    for form in ("dual", "primal"):
        model = getattr(rcep.CovarianceProblem(c, domain=domain), form)(symmetry)
        assert model.solve().Q.values == pytest.approx(true.values, abs=1e-5)


@pytest.mark.parametrize(
    "cone, least", [("sampled", -1 / np.cos(np.pi / 5)), ("tightened", -1), ("sos", -1)]
)
def test_the_cones_of_a_model(cone, least):
    model = rcep.Model(rcep.Torus(5), cone=cone)
    Q = model.polynomial([1])
    model.minimize(-2 * cp.real(Q[1]))
    model.subject_to(Q >= 0, Q[0] == 1)
    solution = model.solve()
    assert solution.value == pytest.approx(least, abs=1e-6)
    assert solution.certificate.lower_bound_Q == pytest.approx(1 + least, rel=0.02, abs=1e-6)


def test_which_polynomial_is_q_and_what_the_spectrum_is(model):
    P, Q = model.polynomial(LAGS), model.polynomial(LAGS)
    entropy = rcep.integral(P.apply(cp.rel_entr, Q))
    model.minimize(rcep.inner(C, Q) - 2 * rcep.inner(GAMMA, P) + 2 * entropy)
    model.subject_to(P[0, 0] == 1)
    solution = model.solve()
    assert solution.Q.values == pytest.approx(2 * Q_TRUE.values, abs=1e-4)
    assert relative_error(solution.spectrum, SPECTRUM) < 1e-4


def test_moments_may_be_a_parameter(model):
    spectrum, c = model.density(), cp.Parameter(len(LAGS), complex=True)
    model.minimize(rcep.relative_entropy(P_TRUE, spectrum))
    model.subject_to(rcep.moments(spectrum, LAGS) - c == 0)
    for scale in (1, 3):
        c.value = scale * C.values
        assert relative_error(model.solve().spectrum, scale * SPECTRUM) < 1e-5


def test_a_grid_too_coarse_for_the_torus_is_reported():
    model = rcep.Model(rcep.Torus(32))
    Q = model.polynomial([1])
    model.minimize(rcep.inner([1, 0.95], Q) + rcep.relative_entropy(1, Q))
    with pytest.warns(rcep.AccuracyWarning, match="finer"):
        model.solve()


def test_values_at_points_between_the_samples():
    model = rcep.Model(rcep.Torus(16))
    Q = model.polynomial([1])
    model.subject_to(Q([0.1, 2.0, 4.0]) == [1, 2, 5])
    assert model.solve().Q([0.1, 2.0, 4.0]) == pytest.approx([1, 2, 5])


@pytest.mark.parametrize(
    "slip, message",
    [
        (
            lambda m, P, Q, S: m.minimize(-rcep.integral(P * rcep.log(Q))),
            r"log\(Q\).*relative_entropy",
        ),
        (
            lambda m, P, Q, S: m.minimize(-cp.sum(cp.multiply(P.values, cp.log(Q.values)))),
            r"P.*log\(Q\).*relative_entropy",
        ),
        (lambda m, P, Q, S: m.subject_to(rcep.moments(rcep.log(S), LAGS) == GAMMA), "hypograph"),
        (lambda m, P, Q, S: m.subject_to(cp.log(S.values) == 1), r"log\(S\) == 1.*hypograph"),
        (
            lambda m, P, Q, S: m.subject_to(
                waves(LAGS, SHAPE).real @ cp.vec(cp.log(S.values), "C") == 0
            ),
            "hypograph",
        ),
        (lambda m, P, Q, S: m.subject_to(P / Q <= 4), "P / Q.*P <= 4"),
        (
            lambda m, P, Q, S: m.minimize(rcep.inner(C, Q) + rcep.integral(rcep.log(Q))),
            r"log\(Q\).* is not convex",
        ),
        (lambda m, P, Q, S: m.subject_to(rcep.log(S) <= 1), "bounded above"),
        (lambda m, P, Q, S: m.minimize(Q), "rcep.integral"),
        (lambda m, P, Q, S: m.subject_to(True), "constraints such as"),
        (lambda m, P, Q, S: rcep.inner(rcep.Moments({(0, 0): 1}), Q), "same lags"),
        (lambda m, P, Q, S: Q * np.ones(3), "shape"),
        (
            lambda m, P, Q, S: Q + rcep.Model(rcep.Circulant(*SHAPE)).density(),
            "two different models",
        ),
        (lambda m, P, Q, S: m.polynomial(rcep.Lags.box(5, 1)), "N > 2n"),
        (lambda m, P, Q, S: cp.log(S), r"\.values"),
        (lambda m, P, Q, S: S < 1, "strict"),
        (lambda m, P, Q, S: rcep.moments(S, LAGS) <= C, "no order"),
        (lambda m, P, Q, S: (m.subject_to(S.values <= np.nan), m.solve()), "NaN"),
        (lambda m, P, Q, S: m.solve(), "none of its unknowns"),
    ],
)
def test_a_slip_is_named_with_its_cure(model, slip, message):
    with pytest.raises(rcep.InputError, match=message):
        slip(model, model.polynomial(LAGS, "P"), model.polynomial(LAGS, "Q"), model.density("S"))


def test_data_must_have_the_declared_symmetry():
    Q = rcep.Model(rcep.Circulant(*SHAPE), symmetry="real").polynomial(LAGS)
    for slip in (lambda: rcep.inner(C, Q), lambda: SPECTRUM * Q, lambda: P_TRUE * Q):
        with pytest.raises(rcep.InputError, match="symmetry='none'"):
            slip()
