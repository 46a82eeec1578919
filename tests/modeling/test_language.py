import pickle
import warnings

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import rcep
from rcep import integral, log, moments
from tests.planted import positive_polynomial, values

RNG = np.random.default_rng(0)


def pinned(model, lags, real=False):
    """Return an unknown polynomial, and the one that a constraint makes it."""
    Q, true = model.polynomial(lags), positive_polynomial(lags, RNG, real=real)
    model.subject_to(Q.sequence == true)
    return Q, true


@pytest.mark.parametrize("symmetry", ["none", "real"])
def test_sums_and_products_of_polynomials_have_coefficients(symmetry):
    model, real, shape = (
        rcep.Model(rcep.Circulant(9, 8), symmetry=symmetry),
        symmetry == "real",
        (9, 8),
    )
    (P, p), (Q, q) = (pinned(model, rcep.Lags.box(*n), real) for n in ((1, 2), (2, 0)))
    w, t, a = (
        positive_polynomial(rcep.Lags.box(1, 1), RNG, real=real),
        cp.Variable(),
        cp.Parameter(value=3),
    )
    model.subject_to(t == 0.5)
    field = 1 - w * (P - 2 * Q) / 4 + t - a * Q
    assert field.value is None
    model.solve()
    expected = (
        1.5
        - values(w, shape) * (values(p, shape) - 2 * values(q, shape)) / 4
        - 3 * values(q, shape)
    )
    assert_allclose(field.value, expected, atol=1e-8)
    assert_allclose(
        values(rcep.TrigPoly(field.coefficients.value, field.lags), shape), expected, atol=1e-8
    )
    assert field.sequence[0, 0].value == pytest.approx(expected.mean())
    for other in (log(P), np.ones(shape) * P, P + model.density()):
        with pytest.raises(rcep.InputError, match=r"rcep\.moments"):
            other.coefficients  # noqa: B018


def test_indexing_a_multiple_still_gives_a_value_and_warns():
    model = rcep.Model(rcep.Circulant(8))
    Q, q = pinned(model, rcep.Lags.box(1))
    model.solve()
    with pytest.warns(UserWarning, match=r"\.values\[j\].*\.coefficients"):
        assert (1 * Q)[1].value == pytest.approx(values(q, (8,))[1])
    with warnings.catch_warnings(action="error"):
        assert Q[1].value == pytest.approx(q[1]) == (1 * Q).sequence[1].value
        assert log(Q)[1].value == pytest.approx(np.log(values(q, (8,))[1]))


def test_a_cvxpy_scalar_stands_on_either_side():
    model, t, a = rcep.Model(rcep.Circulant(8)), cp.Variable(), cp.Parameter(nonneg=True, value=2)
    f, g = model.density(), model.function()
    model.minimize(t)
    model.subject_to(t >= f, a <= f, t == g, a * moments(f, [1]) == [6, 0])
    model.solve()
    for field, expected in [(t + f, 6), (a - f, -1), (a * f, 6), (a / f, 2 / 3), (g, 3)]:
        assert_allclose(field.value, np.full(8, expected), rtol=1e-6)
    assert isinstance(t + 1 >= a, cp.Constraint)


@pytest.mark.parametrize("symmetry", ["none", "real"])
def test_a_difference_is_periodic(symmetry):
    model = rcep.Model(rcep.Circulant(7, 6), symmetry=symmetry)
    Q, q = pinned(model, rcep.Lags.box(2, 1), symmetry == "real")
    model.solve()
    true = values(q, (7, 6))
    for axis in (0, 1):
        step = np.roll(true, -1, axis) - true
        assert_allclose((Q + rcep.diff(Q, axis)).value, true + step, atol=1e-8)
        assert integral(abs(rcep.diff(Q, axis))).value == pytest.approx(abs(step).mean())
    with pytest.raises(rcep.InputError, match="0 to 1"):
        rcep.diff(Q, 2)


def test_a_band_has_the_right_weight_at_its_edges():
    model = rcep.Model(rcep.Torus(64))
    band, wave = model.band(-0.33, 1.21), rcep.TrigPoly([0, 0.5])
    assert integral(band).value == pytest.approx(1.54 / 2 / np.pi)
    assert 2 * np.pi * integral(band * wave).value == pytest.approx(
        np.sin(1.21) + np.sin(0.33), abs=2e-3
    )
    assert integral(model.band(-0.33, 1.21, mirror=True)).value == pytest.approx(1.21 / np.pi)
    assert integral(model.band(3, 3.5, mirror=True)).value == pytest.approx((3.5 - np.pi) / np.pi)
    box = rcep.Model(rcep.Circulant(9, 12, skew=True), symmetry="real").band
    assert integral(box((-1, -0.5), (2, 1), mirror=True)).value == pytest.approx(7 / 4 / np.pi**2)
    for edges, message in [
        (((0, 0), (1, 1)), "symmetry"),
        ((0, 1), "2 angle"),
        (((1, 0), (0, 1)), "low"),
    ]:
        with pytest.raises(rcep.InputError, match=message):
            box(*edges)


@pytest.mark.parametrize("p", [1, 2, 3, "inf"])
def test_norms_of_moments(p):
    model = rcep.Model(rcep.Circulant(8))
    Q, q = pinned(model, rcep.Lags.box(2))
    miss = moments(Q, 2) - rcep.Moments([1, 2j, 3])
    model.solve()
    expected = q.values - [3, -2j, 1, 2j, 3]
    assert_allclose(miss.value.values, expected, atol=1e-8)
    assert miss.norm(p).value == pytest.approx(np.linalg.norm(expected, float(p)))


def test_a_model_displays_as_its_formula():
    model = rcep.CovarianceProblem([1, 0.5]).dual()
    model.penalize(0.1 * cp.norm1(model.Q.coefficients))
    text = model._repr_latex_()
    assert r"\langle c, q \rangle - \int P \, \log Q + 0.1 \, \left\|q\right\|_1" in text
    model = rcep.Model()
    f = model.density(r"a}$<b>\x")
    model.maximize(integral(log(f)))
    model.subject_to(moments(f, [1]) == [1, 0.5], f <= 1e-9)
    text = model._repr_latex_()
    assert r"= c" in text and r"\le 10^{-9}" in text and "<" not in text and text.count("$") == 4


def test_a_model_with_a_lambda_pickles():
    model = rcep.CovarianceProblem([1, 0.5], domain=rcep.Circulant(16)).primal()
    model.subject_to(model.spectrum.apply(lambda x: x**2) <= 6.25)
    assert pickle.loads(pickle.dumps(model)).solve().spectrum.max() == pytest.approx(2.5)
