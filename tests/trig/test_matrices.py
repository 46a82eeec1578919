import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rcep
from rcep.trig.matrices import MatrixMoments, MatrixPoly, check_independent, matrix_grid_moments

EYE, F = np.eye(2), np.array([[0.5, 0.3j], [0, 0.8]])


def test_every_spelling_gives_the_same_moments():
    C = MatrixMoments({0: EYE, 1: F})
    assert_array_equal(C[-1], F.conj().T)
    assert C == MatrixMoments([EYE, F]) == MatrixMoments({0: EYE, -1: F.conj().T})
    assert C == MatrixMoments(C.values, C.lags) == pickle.loads(pickle.dumps(C))
    assert hash(C) == hash(MatrixMoments(C)) and C.channels == 2 and not C[1].flags.writeable


def test_arithmetic_keeps_the_names():
    C = MatrixMoments([EYE, F], names=["u", "v"])
    assert_allclose((3 * C - C / 2)[1], 2.5 * F)
    assert (-C + C).names == ("u", "v")
    Q = MatrixPoly([EYE, F]) + MatrixPoly({2: F})
    assert_array_equal([Q[1], Q[2], Q[3]], [F, F, 0 * F])
    with pytest.raises(rcep.InputError, match="2 channels and the other 1"):
        C + MatrixMoments([[[1]], [[0]]])


@pytest.mark.parametrize("skew", [(False, False), (True, False)])
def test_values_are_the_sum_and_have_the_coefficients_as_moments(skew):
    Q, grid = MatrixPoly({(0, 0): EYE, (1, -2): F}), rcep.Grid((4, 5), skew)
    term = F * np.exp(-1j * (grid.theta[0] - 2 * grid.theta[1]))[..., None, None]
    expected = EYE + term + term.conj().swapaxes(-1, -2)
    assert_allclose(Q.on(grid), expected, atol=1e-14)
    assert_allclose(Q(*grid.theta), expected, atol=1e-14)
    assert_allclose(matrix_grid_moments(grid, Q.lags.array, expected), Q.values, atol=1e-14)


def test_the_repr_builds_the_same_object():
    C = MatrixMoments([EYE, F], names=["u", "v"])
    assert eval(repr(C)) == C


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1, 0.5], "square matrices"),
        (EYE, "square matrices"),
        ({0: EYE, 1: np.eye(3)}, "rectangular"),
        ({0: F}, "lag 0 must equal"),
        ({0: EYE, 1: F, -1: F}, "not conjugate transposes"),
        ({0: [[1e-12, 0, 0], [1e-13, 1e-12, 0], [0, 0, 1e12]]}, "lag 0 must equal"),
        ({0: EYE * np.nan}, "finite"),
    ],
)
def test_bad_values(values, message):
    with pytest.raises(rcep.InputError, match=message):
        MatrixMoments(values)


def test_dependent_channels_are_named_whatever_their_units():
    T = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 2]]) * [[1e-6], [1], [1e6], [1]]
    check_independent(MatrixMoments([T[:3] @ T[:3].T]))
    with pytest.raises(rcep.InputError, match="channels 'a', 'c' and 'd' are collinear"):
        check_independent(MatrixMoments([T @ T.T], names=list("abcd")))
    with pytest.raises(rcep.InputError, match="variance of channel 1"):
        check_independent(MatrixMoments([np.diag([1, 0])]))
