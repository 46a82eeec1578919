import numpy as np
import pytest

import rcep
from tests.planted import values

WAYS = [("newton", "dual"), ("clarabel", "dual"), ("clarabel", "primal")]
every_way = pytest.mark.parametrize("way", WAYS, ids="-".join)
WATSON = 0.505462019717


@every_way
@pytest.mark.parametrize("turn", [0, np.sqrt(2)])
@pytest.mark.parametrize("mass", [0.3, 0.9])
def test_a_line_on_the_zero_of_the_prior(way, turn, mass):
    phase = np.exp(1j * turn)
    P = rcep.TrigPoly([2, phase])
    solution = rcep.CovarianceProblem([1, -mass * phase], P).solve(*way)
    (line,) = solution.lines
    assert line.frequency == pytest.approx((np.pi + turn,), abs=1e-4)
    assert line.mass == pytest.approx(mass, abs=1e-4)
    assert solution.Q.values == pytest.approx(P.values / (1 - mass), abs=1e-4)
    assert solution.spectrum == pytest.approx(1 - mass, abs=1e-3)
    assert solution.rest[1] == pytest.approx(-mass * phase, abs=1e-4)
    assert solution.extend([5])[5] == pytest.approx(-mass * phase**5, abs=1e-4)
    assert "does not match the covariances at lag 0, 1" in solution.certificate.notes[0]


@every_way
def test_on_a_circulant_the_whole_sample_goes_to_the_line(way):
    problem = rcep.CovarianceProblem([1, -0.3], rcep.TrigPoly([2, 1]), domain=rcep.Circulant(64))
    solution = problem.solve(*way)
    assert solution.spectrum[32] == 0
    assert solution.lines[0].mass == pytest.approx(0.3 + 0.7 / 64, abs=1e-6)


@every_way
@pytest.mark.parametrize("domain", [rcep.Torus(), rcep.Torus(512)])
@pytest.mark.parametrize("regularization", [0, 1e-8])
def test_the_cepstral_example_on_the_boundary(way, domain, regularization):
    solution = rcep.CepstralProblem([2, 1], {1: -1}, regularization, domain=domain).solve(*way)
    for polynomial in (solution.P, solution.Q):
        assert polynomial.values == pytest.approx([-0.5, 1, -0.5], abs=1e-5)
    assert solution.spectrum == pytest.approx(1, abs=1e-3)
    for (line,) in (solution.lines, solution.slack):
        assert (line.frequency, line.mass) == ((0,), pytest.approx(1, abs=1e-4))
    assert "does not match the cepstrum at lag 1" in str(solution.certificate)


@every_way
@pytest.mark.parametrize("regularization", [0, 1e-8, 1e-4])
def test_the_cepstral_example_on_512_periodic_points(way, regularization):
    problem = rcep.CepstralProblem([2, 1], {1: -1}, regularization, domain=rcep.Circulant(512))
    solution = problem.solve(*way)
    assert solution.P[1] == pytest.approx(-0.5, abs=max(2 * regularization, 1e-6))
    assert solution.extend([1]).values == pytest.approx([1, 2, 1], abs=1e-5)


@every_way
def test_a_cepstrum_that_no_numerator_reaches_leaves_slack(way):
    # P/Q = 2 + 2 cos θ has the cepstrum 1 at lag 1, so asking for 1.5 leaves a slack of 0.5 at π.
    solution = rcep.CepstralProblem([2, 1], {1: 1.5}).solve(*way)
    assert solution.P.values == pytest.approx([0.5, 1, 0.5], abs=1e-6)
    (slack,) = solution.slack
    assert (*slack.frequency, slack.mass) == pytest.approx((np.pi, 0.5), abs=1e-3)
    assert solution.lines == ()


@every_way
def test_white_noise_from_any_equal_p_and_q(way):
    assert rcep.CepstralProblem([1, 0], {1: 0}).solve(*way).spectrum == pytest.approx(1, abs=1e-6)


@every_way
def test_zeros_along_a_line(way):
    root = 3**-0.5
    c = rcep.Moments({(0, 0): root + 1, (1, 0): 1, (0, 1): 2 * root - 1, (1, 1): 0, (-1, 1): 0})
    solution = rcep.CovarianceProblem(c, rcep.TrigPoly({(0, 0): 1, (1, 0): -0.5})).solve(*way)
    expected = np.outer([-0.5, 1, -0.5], [-0.5, 2, -0.5])
    assert solution.Q.values == pytest.approx(expected.ravel(), abs=1e-5)
    assert solution.rest.values == pytest.approx([0, 1, 0] * 3, abs=1e-5)
    assert 0 < len(solution.lines) < len(c.lags)
    assert all(line.frequency[0] == 0 and line.mass > 0 for line in solution.lines)


def watson(mass):
    side = WATSON - 1 / 3 + mass
    return {(0, 0, 0): WATSON + mass, (1, 0, 0): side, (0, 1, 0): side, (0, 0, 1): side}


def test_a_line_in_three_dimensions_under_a_flat_prior():
    solution = rcep.CovarianceProblem(watson(0.3)).solve()
    (line,) = solution.lines
    assert (line.frequency, line.mass) == ((0, 0, 0), pytest.approx(0.3, abs=2e-3))
    assert solution.status == "optimal" and not line.unresolved
    assert solution.Q.values == pytest.approx([-0.5] * 3 + [3] + [-0.5] * 3, abs=1e-5)


def test_a_fixed_grid_shows_that_line_roughly():
    with pytest.warns(rcep.AccuracyWarning, match="discretization error"):
        solution = rcep.CovarianceProblem(watson(0.3), domain=rcep.Torus(32)).solve("clarabel")
    (line,) = solution.lines
    assert (line.frequency, line.mass) == ((0, 0, 0), pytest.approx(0.3, abs=0.5 / 32))
    expected = [-0.5] * 3 + [3] + [-0.5] * 3
    assert solution.Q.values == pytest.approx(expected, abs=2 / (0.3 * 32**3))


def test_a_sharp_peak_extends_to_lag_500():
    solution = rcep.CovarianceProblem([1, 0.999]).solve()
    assert solution.extend(rcep.Lags.box(500)).values[500:] == pytest.approx(
        0.999 ** np.arange(501), abs=1e-5
    )
    assert 0 <= solution.certificate.discretization_error < 1e-6


def test_circulant_solutions_converge_to_the_continuous_one():
    exact = np.array([-0.9, 1.81, -0.9]) / 0.19
    errors = [
        np.abs(
            rcep.CovarianceProblem([1, 0.9], domain=rcep.Circulant(n)).solve().Q.values - exact
        ).max()
        for n in (16, 32, 64, 128, 256)
    ]
    assert np.all(np.diff(np.log(errors)) < -1) and errors[-1] < 1e-9


@pytest.mark.parametrize(
    "domain, reason", [(rcep.Torus(max_points=256), "max_points=256"), (rcep.Torus(256), "fixed")]
)
def test_a_grid_that_may_not_grow_says_so(domain, reason):
    with pytest.warns(rcep.AccuracyWarning, match=reason):
        solution = rcep.CovarianceProblem([1, 0.999], domain=domain).solve()
    assert (solution.status, solution.spectrum.shape) == ("inaccurate", (256,))
    assert (
        solution.certificate.covariance_residual
        < 1e-9
        < 1e-2
        < solution.certificate.discretization_error
    )


def test_only_the_axis_with_the_peak_is_refined():
    c = {(0, 0): 1, (1, 0): 0.99, (0, 1): 0.1, (1, 1): 0.099, (1, -1): 0.099}
    solution = rcep.CovarianceProblem(c).solve()
    assert solution.grid.shape[0] >= 2048 and solution.grid.shape[1] <= 64
    assert solution.extend([(30, 2)])[30, 2] == pytest.approx(0.99**30 * 0.01)


@every_way
def test_a_prior_that_is_zero_on_a_band(way):
    prior = 1.0 * (np.arange(64) < 20)
    solution = rcep.CovarianceProblem([1, 0.3, 0.1], prior).solve(*way)
    assert solution.extend(2).values[2:] == pytest.approx([1, 0.3, 0.1], abs=1e-6)
    assert not solution.spectrum[20:].any() and 0 < len(solution.lines) <= 4


def test_only_the_continuous_axis_is_refined():
    c = {(0, 0): 1, (1, 0): 0.3, (0, 1): 0.9}
    solution = rcep.CovarianceProblem(c, domain=rcep.Circulant(12, None)).solve()
    assert solution.grid.shape[0] == 12 and solution.grid.shape[1] > 64
    extension = solution.extend([(12, 0), (0, 1)])
    assert (extension[12, 0], extension[0, 1]) == pytest.approx((1, 0.9))


@pytest.mark.filterwarnings("ignore::rcep.AccuracyWarning")
@pytest.mark.parametrize("way", WAYS, ids="-".join)
def test_the_cones_close_the_gap_that_sampling_leaves(way):
    phase = np.exp(1j * np.sqrt(2))
    found = {}
    for cone in ("sampled", "tightened", "sos")[: 2 if way[0] == "newton" else 3]:
        problem = rcep.CepstralProblem([2, phase], {1: -phase}, domain=rcep.Torus(32), cone=cone)
        solution = found[cone] = problem.solve(*way)
        for name in "PQ":
            least = values(getattr(solution, name), (20011,)).min()
            bound = getattr(solution.certificate, f"lower_bound_{name}")
            assert least - max(0.05 * abs(least), 1e-7) <= bound <= least
    assert found.pop("sampled").certificate.lower_bound_Q < -1e-3
    for solution in found.values():
        assert solution.status == "optimal" and solution.certificate.lower_bound_Q > -1e-7
        assert solution.Q[1] == pytest.approx(-phase / 2, abs=1e-3)  # √tol: the objective is flat


@pytest.mark.parametrize("form", ["dual", "primal"])
def test_sums_of_squares_in_two_dimensions_agree_inside_the_cone(form):
    c = {(0, 0): 1, (1, 0): 0.3j, (0, 1): 0.2, (1, -1): 0.1}
    exact = rcep.CovarianceProblem(c).solve().Q
    solution = rcep.CovarianceProblem(c, cone="sos").solve(form=form)
    assert solution.solver == "clarabel"
    assert solution.Q.values == pytest.approx(exact.values, abs=1e-5)
    with pytest.raises(rcep.UnsupportedError, match="tightened"):
        solution.problem.solve("newton")
