import numpy as np
import pytest
from numpy.testing import assert_allclose

import rcep


def square(W):
    """Return W W* for the coefficients of W."""
    return rcep.MatrixPoly(
        [sum(W[j + k] @ W[j].conj().T for j in range(len(W) - k)) for k in range(len(W))]
    )


@pytest.mark.parametrize("pole", [0.5, 0.99, 0.999j])
@pytest.mark.parametrize("units", [[1, 1], [1e-6, 1e6]])
def test_a_planted_factor_comes_back(pole, units):
    first = np.array([[2, 0], [0.5, 1]])
    W = np.array([first, first @ [[-pole, 0.3], [0, 0.8]]])
    factor = rcep.factorize(square(np.diag(units) @ W))
    assert factor.exact and np.iscomplexobj(factor.coefficients) == np.iscomplexobj(pole)
    assert_allclose(np.linalg.inv(np.diag(units)) @ factor.coefficients, W, atol=1e-9)


def test_a_root_outside_is_reflected():
    factor = rcep.factorize(square(np.array([np.eye(2), np.diag([2, 0.5])])))
    assert_allclose(factor.coefficients, [np.diag([2, 1]), np.diag([1, 0.5])], atol=1e-12)


def test_with_a_zero_on_the_circle_the_error_is_reported(monkeypatch):
    monkeypatch.setattr("rcep.factorization.matrix_wilson._MAX_VALUES", 2**14)
    Q = square(np.array([np.eye(2), np.diag([1, 0.5])]))
    factor = rcep.factorize(Q)
    assert np.abs((square(factor.coefficients) - Q).values).max() <= 10 * factor.error < 1e-3


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([np.eye(2), np.full((2, 2), 0.3)], "negative eigenvalue near θ = 3"),
        ([np.diag([1, -1])], "not positive definite"),
        ({(0, 0): np.eye(2)}, "only in one dimension"),
    ],
)
def test_what_has_no_factor(values, message):
    with pytest.raises(rcep.InputError, match=message):
        rcep.factorize(rcep.MatrixPoly(values))
