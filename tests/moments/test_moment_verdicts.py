"""Witnesses, wrong answers and bad input."""

import numpy as np
import pytest

import rcep
from rcep import MomentProblem, Region

HALF, UNIT = Region((-np.pi / 2, np.pi / 2)), Region((0, 1))


def cosine(theta):
    return np.column_stack([np.ones_like(theta), np.cos(theta)])


def quadratic(x):
    return x[:, None] ** np.arange(3)


INFEASIBLE = {
    "band": (cosine, [1, -0.01], HALF, None, "no measure"),
    "variance": (quadratic, [1, 0.3, 0.0899], UNIT, None, "no measure"),
    "point": (quadratic, [1, 0.3, 0.09], UNIT, None, "only lines"),
    "power": (cosine, [-1, 0.5], HALF, None, "no measure"),
    "torus": (cosine, [1, 1.001], rcep.Torus(), None, "no measure"),
    "ball": (cosine, [1, -0.3], HALF, rcep.Hard(0.2**2), "no measure"),
    "no constant": (lambda x: np.exp(np.outer(x, [1, 2])), [1, 3], UNIT, None, "no measure"),
}


@pytest.mark.parametrize("name", INFEASIBLE)
def test_a_witness_is_nonnegative_and_refutes(name, way):
    functions, c, domain, match, kind = INFEASIBLE[name]
    with pytest.raises(rcep.InfeasibleError) as caught:
        MomentProblem(functions, c, domain=domain, match=match).solve(*way)
    q, x = (
        caught.value.witness.coefficients,
        np.linspace(*getattr(domain, "bounds", [(-4, 4)])[0], 100_001),
    )
    assert caught.value.kind == kind
    assert (functions(x) @ q).min() >= -1e-14 and (functions(x) @ q).max() > 0.5
    assert q @ c + (0.2 * np.linalg.norm(q) if match else 0) < (
        1e-9 if kind == "only lines" else -1e-5
    )


def test_a_circulant_grid_has_a_cone_of_its_own():
    with pytest.raises(rcep.InfeasibleError, match=r"Circulant\(5\)"):
        MomentProblem(cosine, [1, -0.9], domain=rcep.Circulant(5)).solve()


def test_moments_just_inside_the_cone_are_solved():
    solution = MomentProblem(quadratic, [1, 0.3, 0.090001], domain=UNIT).solve()
    assert -solution.Q[1] / solution.Q[2] / 2 == pytest.approx(0.3, abs=1e-5)


class Spoiled:
    """Newton's answer, with a change of its coordinates."""

    name, any_rule = "spoiled", True

    def __init__(self, problem, change):
        self.x = problem.solve().Q.coordinates + change

    def solve(self, task):
        return rcep.Answer(task.discretization.bases[0].polynomial(self.x))


@pytest.mark.parametrize("change", [[1e-4, 0], [0, -1e-4], [-3, 0], [0, 30], [np.nan, 0]])
@pytest.mark.parametrize("domain", [HALF, rcep.Torus(), rcep.Circulant(8)], ids=str)
def test_the_certificate_rejects_a_wrong_answer(domain, change):
    problem = MomentProblem(cosine, [1, 0.5], domain=domain)
    assert problem.solve(Spoiled(problem, 0)).status == "optimal"
    with pytest.warns(rcep.AccuracyWarning):
        assert problem.solve(Spoiled(problem, change)).status == "inaccurate"


def test_a_contradiction_too_small_to_refuse_is_not_called_optimal():
    problem = MomentProblem(lambda t: cosine(t)[:, [0, 1, 1]], [1, 0.5, 0.5 + 1e-7])
    assert problem.solve().status == "optimal"
    with pytest.warns(rcep.AccuracyWarning, match="as it was given"):
        problem.solve(tol=1e-9)


def test_a_fixed_grid_that_misses_a_jump_is_not_called_optimal():
    problem = MomentProblem(
        lambda t: np.column_stack([t**0, t > 1]), [1, 0.6], domain=rcep.Torus(64)
    )
    with pytest.warns(rcep.AccuracyWarning, match="discretization"):
        problem.solve()


def test_limits_end_a_solve():
    problem = MomentProblem(cosine, [1, 0.05], domain=HALF)
    for limit in ({"max_iter": 1}, {"time_limit": 1e-9}):
        with pytest.warns(rcep.AccuracyWarning):
            assert problem.solve("newton", **limit).status == "inaccurate"


def given(functions, c=(1, 0.5), *arguments, **options):
    return lambda: MomentProblem(functions, c, *arguments, **options)


REFUSED = {
    "contradict a linear dependence.*column 1, 2": given(
        lambda t: cosine(t)[:, [0, 1, 1]], [1, 0.3, 0.4]
    ),
    "contradict a linear dependence.*column 1,": given(cosine, [1, 0.5j]),
    "more than the ball": given(lambda t: cosine(t)[:, [0, 0]], [1, 2], match=rcep.Hard(0.1)),
    "NaN or infinity in column 1": given(lambda t: np.column_stack([t**0, np.log(t)])),
    r"shape \(2, 4\) for 4 points": given(lambda t: cosine(t).T),
    r"shape \(4,\) for 4 points": given(np.cos),
    r"\(5, 3\) is needed": given(cosine, [1, 0.5, 0.2]),
    "no array of numbers": given(lambda t: [1, np.cos(t)]),
    "all the points at once": given(lambda t: np.exp(1j * t * np.arange(3)), [1, 0.5, 0.2]),
    "one callable": given([np.cos, np.sin]),
    "No combination .* is positive": given(lambda t: np.column_stack([np.cos(t), np.sin(t)])),
    "No combination .* on the whole": given(lambda t: 1 + np.cos(t - 1), [1]),
    "No combination": given(lambda x: quadratic(x)[:, 1:], domain=UNIT),
    "must be finite": given(cosine, [1, np.nan]),
    "flat list": given(cosine, np.eye(2)),
    "prior is negative": given(cosine, [1, 0.5], lambda t: (t - 1) ** 2 - 1e-6),
    "prior has zeros": given(cosine, [1, 0.5], lambda t: (t - 1) ** 2, divergence=rcep.Shannon()),
    r"prior\(theta\) returned NaN": given(cosine, [1, 0.5], np.sqrt),
    r"prior\(theta\) returned shape": given(cosine, [1, 0.5], cosine),
    "give it as a function": given(cosine, [1, 0.5], np.ones(8), domain=HALF),
    "third argument is the prior": given(cosine, [1, 0.5], HALF),
    "do not match the 2 functions": given(cosine, match=rcep.Soft([1, 2, 3])),
    "match must be": given(cosine, match=0.1),
    "dimensions differ": given(cosine, domain=HALF, dim=2),
    "too rough": given(
        lambda t: np.column_stack([t**0, np.random.default_rng(0).random(len(t))]),
        domain=Region((0, 1), max_points=2**14),
    ),
    "passes the limit": given(cosine, domain=rcep.Circulant(2**26)),
    r"one \(low, high\) for each axis": lambda: Region(0, 1),
    "leave no room": lambda: Region((1, 0)),
    "bounds of a Region must be finite": lambda: Region((0, np.inf)),
    "MomentProblem alone": lambda: rcep.CovarianceProblem([1, 0.5], domain=HALF),
    "cannot be opened": lambda: MomentProblem(cosine, [1, 0.5], domain=HALF).primal(),
    "derivative takes": lambda: rcep.derivative(MomentProblem(cosine, [1, 0.5]).solve(), c=[0, 1]),
}


@pytest.mark.parametrize("message", REFUSED)
def test_bad_input_is_named(message):
    with pytest.raises(rcep.InputError, match=message):
        REFUSED[message]()


def test_save_refuses_a_function(tmp_path):
    problem = MomentProblem(cosine, [1, 0.5])
    for item in (problem, problem.solve()):
        with pytest.raises(rcep.InputError, match="function of your own"):
            rcep.save(item, tmp_path / "item.json")
    assert not list(tmp_path.iterdir())
