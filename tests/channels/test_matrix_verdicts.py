"""What is said of wrong answers, infeasible data and bad arguments with several channels."""

import pickle

import numpy as np
import pytest

import rcep
from rcep import CovarianceProblem, MatrixMoments, MatrixPoly

EYE = np.eye(2)
C = MatrixMoments([[[2, 1], [1, 2]], [[0.5, 0.3], [0, 0.5]]], names=["x", "y"])


class Says:
    name = "says"

    def __init__(self, Q):
        self.Q = Q

    def solve(self, task):
        return rcep.Answer(self.Q)


def verdict(problem, Q):
    with pytest.warns(rcep.AccuracyWarning):
        return problem.solve(Says(Q)).certificate


def test_the_certificate_rejects_wrong_answers(plant):
    Q = plant.polynomial(3, (2,))
    problem = CovarianceProblem(plant.covariances(Q))
    assert problem.solve(Says(Q)).status == "optimal"
    transposed = MatrixPoly(Q.values.swapaxes(1, 2), Q.lags)
    for wrong in (Q * (1 + 1e-5), transposed, -Q, Q * 0, Q + MatrixPoly([np.diag([0, 0, 1e-3])])):
        assert verdict(problem, wrong).failures
    assert verdict(problem.replace(graph=[(0, 1)]), Q).failures
    assert verdict(problem.replace(match=rcep.Soft(1e-3)), Q).failures
    with pytest.raises(rcep.InputError, match="MatrixPoly of 3 channels"):
        problem.solve(Says(rcep.TrigPoly([1])))


def test_the_decrement_sees_an_error_where_the_spectrum_is_low():
    """A peak holds all but 1e-5 of the power, so the residual misses 1% in the rest."""
    values = np.array([1e-5, 2, 2, 2, 2, 2, 2, 2])
    wrong = rcep.covariances(values * [1, *[1.01] * 7], [1, 2, 3]).values
    right = rcep.covariances(values, [1, 2, 3])
    shift = 1e-5 - right.values.sum()
    Q, wrong = right.values + shift / 7, wrong + (1e-5 - wrong.sum()) / 7
    Q, wrong = (MatrixPoly(V[:, None, None] * EYE, right.lags) for V in (Q, wrong))
    moments = np.fft.ifft(np.linalg.inv(Q.on(8)), axis=0)[:4].real
    certificate = verdict(
        CovarianceProblem(MatrixMoments(moments), domain=rcep.Circulant(8)), wrong
    )
    assert certificate.covariance_residual < 1e-6
    assert certificate.decrement == pytest.approx(0.01, rel=0.1)


def test_a_negative_eigenvalue_between_the_samples_is_found():
    Q = MatrixPoly([np.diag([0.99, 1]), np.diag([-0.5 * np.exp(1j * np.pi / 8), 0])])
    moments = np.fft.ifft(np.linalg.inv(Q.on(8)), axis=0)[:2]
    problem = CovarianceProblem(MatrixMoments(moments), domain=rcep.Torus(8))
    assert verdict(problem, Q).lower_bound_Q < 0


def assert_proves(witness, C, shape):
    assert np.linalg.eigvalsh(witness.on(shape)).min() >= -1e-12
    assert np.vdot(witness.values, C.values).real < 0


def test_channels_that_are_feasible_alone_but_not_together():
    data = MatrixMoments([EYE, np.full((2, 2), 0.6)])
    with pytest.raises(rcep.InfeasibleError, match=r"-0\.2") as caught:
        CovarianceProblem(data).solve()
    assert_proves(caught.value.witness, data, 512)
    assert np.vdot(caught.value.witness.values, data.values) == pytest.approx(-0.2)
    assert CovarianceProblem(data, graph=[]).solve().status == "optimal"
    assert CovarianceProblem(data, match=rcep.Soft(0.1)).solve().status == "optimal"


@pytest.mark.parametrize("lags", [[0, 2], [(0, 0), (1, 0), (0, 1)], [(0, 0), (1, 1), (1, -1)]])
def test_feasibility_flips_at_the_edge_of_the_cone(lags):
    """One line of rank one, with a little white noise added or taken away."""
    lags, u = rcep.Lags(lags), np.array([1, 0.5j])
    waves = np.exp(1j * lags.array @ [0.7, 2.1][: lags.dim])
    line = waves[:, None, None] * np.outer(u, u.conj())
    line[len(lags) // 2] += np.diag([0, 1])
    white = ~lags.array.any(axis=1)[:, None, None] * EYE
    assert rcep.feasibility(MatrixMoments(line + 1e-3 * white, lags))
    found = rcep.feasibility(outside := MatrixMoments(line - 1e-3 * white, lags))
    assert found.kind == "no measure"
    assert_proves(found.witness, outside, (256,) * lags.dim)


def test_a_cycle_that_no_edge_refutes():
    zero = np.eye(4) + 0.9 * (np.eye(4, k=1) + np.eye(4, k=-1) - np.eye(4, k=3) - np.eye(4, k=-3))
    data = MatrixMoments([zero, 0 * zero])
    with pytest.raises(rcep.InfeasibleError) as caught:
        CovarianceProblem(data, graph=zero != 0).solve()
    assert_proves(caught.value.witness, data, 256)
    assert not caught.value.witness.values[:, zero == 0].any()


def test_a_coarse_grid_and_lines_alone():
    coarse = MatrixMoments([EYE, np.diag([-0.9, 0])])
    assert rcep.feasibility(coarse, rcep.Circulant(5)).kind == "coarse grid"
    with pytest.raises(rcep.InfeasibleError, match="Only a sum of lines"):
        CovarianceProblem(MatrixMoments([EYE, [[0, 1], [0, 0]]])).solve()


REFUSED = {
    "Shannon": lambda: CovarianceProblem(C, divergence=rcep.Shannon()),
    "hard match": lambda: CovarianceProblem(C, match=rcep.Hard(1)),
    "matrix of weights": lambda: CovarianceProblem(C, match=rcep.Soft(np.eye(3))),
    "sos cone": lambda: CovarianceProblem(C, cone="sos"),
    "no cepstrum": lambda: rcep.CepstralProblem(C, [0, 0.1]),
    "ItakuraSaito": lambda: CovarianceProblem(C, MatrixPoly([EYE])),
    "positive definite": lambda: CovarianceProblem(
        C, MatrixPoly([EYE, 0.5001 * np.exp(0.05j) * EYE]), divergence=rcep.ItakuraSaito()
    ),
    "has 3 channels": lambda: CovarianceProblem(
        C, MatrixPoly([np.eye(3)]), divergence=rcep.ItakuraSaito()
    ),
    "no channel 'z'": lambda: CovarianceProblem(C, graph=[("x", "z")]),
    "no directions": lambda: CovarianceProblem(C, graph=np.tri(2, dtype=bool)),
    "is no edge": lambda: CovarianceProblem(C, graph=[0, 1]),
    "need several channels": lambda: CovarianceProblem([1, 0.5], graph=[]),
    "'a' and 'b' are collinear": lambda: CovarianceProblem(
        MatrixMoments([np.ones((2, 2))], names=["a", "b"])
    ),
    "variance of channel 1": lambda: CovarianceProblem(MatrixMoments([np.diag([1, 0])]), graph=[]),
    "limit of 200,000": lambda: CovarianceProblem(MatrixMoments([np.eye(300)] * 2)),
    "matrix entries": lambda: CovarianceProblem(C, domain=rcep.Circulant(2**23)),
    "several channels": lambda: rcep.derivative(CovarianceProblem(C).solve(), c=C),
}


@pytest.mark.parametrize("words", REFUSED)
def test_refusals_name_the_cause(words):
    with pytest.raises(rcep.InputError, match=words):
        REFUSED[words]()


STORED = {
    "graph": CovarianceProblem(C, graph=[], match=rcep.Soft(0.1)),
    "line": CovarianceProblem(MatrixMoments([EYE, np.diag([-0.3, 0.4])]), rcep.TrigPoly([2, 1])),
    "prior": CovarianceProblem(C, MatrixPoly([EYE, 0.3j * EYE]), divergence=rcep.ItakuraSaito()),
    "values": CovarianceProblem(
        C, MatrixPoly([EYE, [[0, 0.3j], [0, 0]]]).on(16), divergence=rcep.ItakuraSaito()
    ),
}


@pytest.mark.parametrize("name", STORED)
def test_solutions_come_back_from_json_and_pickle(name, tmp_path):
    solution = STORED[name].solve(tol=1e-4)
    rcep.save(solution, tmp_path / "solution.json")
    for copy in (rcep.load(tmp_path / "solution.json"), pickle.loads(pickle.dumps(solution))):
        assert (copy.P, copy.Q, copy.lines) == (solution.P, solution.Q, solution.lines)
        assert copy.certificate == solution.certificate
        assert copy.problem.c.names == solution.problem.c.names
        np.testing.assert_array_equal(copy.spectrum, solution.spectrum)
        assert copy.problem.solve(tol=1e-4).Q == solution.Q
