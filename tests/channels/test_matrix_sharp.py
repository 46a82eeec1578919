"""Matrix spectra whose peaks no uniform grid resolves, against closed forms."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import integrate, linalg

import rcep
from rcep import CovarianceProblem, MatrixMoments, MatrixPoly

T = np.array([[1, 0], [0.5j, 1]])


def var(F):
    """The covariances of y(t) = F y(t-1) + e with unit noise."""
    zero = linalg.solve_discrete_lyapunov(F, np.eye(len(F)))
    zero = (zero + zero.conj().T) / 2
    return MatrixMoments([zero, F @ zero])


def rotation(radius, angle):
    cos, sin = radius * np.cos(angle), radius * np.sin(angle)
    return np.array([[cos, -sin, 0.2], [sin, cos, 0], [0, 0, 0.5]])


POLES = {
    "real": rotation(1 - 1e-4, 1.0),
    "complex": np.array([[(1 - 1e-4) * np.exp(2j), 0.3], [0, (1 - 1e-3) * np.exp(-1j)]]),
}


@pytest.mark.parametrize("solver", ["newton", "newton-cg"])
@pytest.mark.parametrize("name", POLES)
def test_a_var_with_poles_near_the_circle(name, solver):
    F, C = POLES[name], var(POLES[name])
    solution = CovarianceProblem(C).solve(solver)
    assert solution.status == "optimal" and "adaptive" in repr(solution)
    np.testing.assert_allclose(solution.Q[1], -F, atol=1e-6)
    far, size = solution.extend([0, 1, 7, 3000]), np.abs(C[0]).max()
    for k in (0, 1, 7, 3000):
        np.testing.assert_allclose(far[k], np.linalg.matrix_power(F, k) @ C[0], atol=1e-6 * size)
    for theta in (0.3, np.angle(np.linalg.eigvals(F)[0])):
        H = np.linalg.inv(np.eye(len(F)) - F * np.exp(-1j * theta))
        expected = H @ H.conj().T
        assert np.abs(solution.density(theta) - expected).max() < 1e-5 * np.abs(expected).max()


def lattice(gap, k):
    """The moment k of 1 / (4 + gap - 2 cos θ1 - 2 cos θ2). The inner integral has a formula."""

    def inner(theta):
        excess = gap + 4 * np.sin(theta / 2) ** 2
        root = np.sqrt(excess * (excess + 4))
        return np.cos(k[0] * theta) * (1 + (excess - root) / 2) ** abs(k[1]) / root

    breaks = np.geomspace(1e-6, 1, 7)
    return integrate.quad(inner, 0, np.pi, points=breaks, epsabs=1e-12, limit=200)[0] / np.pi


def test_a_field_with_a_peak_in_each_channel():
    """Two such fields, one of them moved in frequency, are mixed by T."""
    gaps, centres = np.array([1e-6, 1e-4]), np.array([[0, 0], [1.0, -2.0]])

    def moment(k):
        return T * [lattice(gap, k) for gap in gaps] * np.exp(1j * centres @ k) @ T.conj().T

    lags = [(0, 0), (1, 0), (0, 1)]
    solution = CovarianceProblem(MatrixMoments({k: moment(k) for k in lags})).solve()
    assert solution.status == "optimal" and "adaptive" in repr(solution)
    for k, expected in zip(lags, [4 + gaps, *-np.exp(1j * centres.T)], strict=True):
        np.testing.assert_allclose(T.conj().T @ solution.Q[k] @ T, np.diag(expected), atol=1e-5)
    np.testing.assert_allclose(solution.extend([(3, -2)])[3, -2], moment((3, -2)), atol=1e-5)
    own = 1 / (4 + gaps - 2 * np.cos([0.1, 0.2] - centres).sum(axis=1))
    np.testing.assert_allclose(solution.density((0.1, 0.2)), T * own @ T.conj().T, rtol=1e-4)


def test_a_peak_too_narrow_to_resolve_is_a_marked_line():
    """The first channel is 1 / (4 - 2 cos θ1 - 2 cos θ2), whose variance is only just infinite."""
    zero, step = T * [8, 1] @ T.conj().T, T * [7.75, 0] @ T.conj().T
    solution = CovarianceProblem(MatrixMoments({(0, 0): zero, (1, 0): step, (0, 1): step})).solve()
    assert solution.status == "optimal"
    assert solution.lines and all(line.unresolved for line in solution.lines)
    np.testing.assert_allclose(T.conj().T @ solution.Q[1, 0] @ T, np.diag([-1, 0]), atol=1e-4)
    diagonal = T * [8 - 1 / np.pi, 0] @ T.conj().T  # the resistance across a square is 2/π
    np.testing.assert_allclose(solution.extend([(1, 1)])[1, 1], diagonal, atol=1e-4)


@pytest.mark.parametrize("kind", ["prior", "matrix prior", "soft", "graph"])
def test_every_kind_of_problem_against_a_plain_sum(kind):
    options = {
        "prior": {"prior": rcep.TrigPoly([2, 0.7j])},
        "matrix prior": {
            "prior": MatrixPoly([np.eye(3), np.eye(3, k=1) / 3]),
            "divergence": rcep.ItakuraSaito(),
        },
        "soft": {"prior": 1, "match": rcep.Soft(0.01)},
        "graph": {"graph": [(0, 1), (1, 2)]},
    }[kind]
    C, size = var(rotation(1 - 4e-4, 1.0)), 2**17
    solution = CovarianceProblem(C, **options).solve()
    assert solution.status == "optimal" and "adaptive" in repr(solution)
    Q, P = solution.Q.on(size), solution.P.on(size)
    if kind == "matrix prior":
        spectrum = np.linalg.inv(np.linalg.inv(P) + Q)
    else:
        spectrum = P[:, None, None] * np.linalg.inv(Q)
    miss = np.fft.ifft(spectrum, axis=0)[:2] - C.values[1:]
    if kind == "soft":
        miss -= 0.01 * (solution.Q - MatrixPoly([np.eye(3)])).values[1:]
    if kind == "graph":
        miss *= solution.problem.graph
    units = np.sqrt(C[0].diagonal())
    assert np.abs(miss / np.outer(units, units)).max() < 1e-6


def test_a_sharp_solution_is_stored_and_drawn(tmp_path):
    solution = CovarianceProblem(var(POLES["complex"])).solve()
    rcep.save(solution, tmp_path / "sharp.json")
    assert (tmp_path / "sharp.json").stat().st_size < 50_000
    for copy in (rcep.load(tmp_path / "sharp.json"), pickle.loads(pickle.dumps(solution))):
        assert (copy.Q, copy.certificate, repr(copy)) == (
            solution.Q,
            solution.certificate,
            repr(solution),
        )
        assert copy.extend(5) == solution.extend(5)
        np.testing.assert_array_equal(copy.density(2.0), solution.density(2.0))
    plt.switch_backend("agg")
    drawn = rcep.plot.spectrum(solution)[0, 0].lines[0].get_ydata()
    plt.close("all")
    assert drawn.max() == pytest.approx(solution.density(2.0)[0, 0].real, rel=0.1)
