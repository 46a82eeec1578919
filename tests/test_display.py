"""What a notebook shows."""

import re

import numpy as np
import pytest
from latex2mathml.converter import convert

import rcep
from rcep.trig.display import number_text


def waves(theta):
    return np.column_stack([theta**0, np.cos(theta), np.sin(theta), np.exp(2j * theta)])


EYE, TENTH = np.eye(2), np.float64(0.1)
PROBLEMS = {  # each with what its solution shows, and what the formulas of its primal and dual do
    "a coefficient of zero": (
        rcep.CovarianceProblem([1, 0.5, 0.25]),
        "TrigPoly({0: 1.66667, 1: -0.666667, 2: 0})",
        r"\int e^{i(k,\theta)} \Phi = c",
    ),
    "complex": (
        rcep.CovarianceProblem([1, 0.5j, -0.25], None, match=rcep.Soft(TENTH + 0.2)),
        "j, 2: ",
        r"\langle c, q \rangle",
    ),
    "a power of a ratio": (
        rcep.CovarianceProblem([1, 0.5], divergence=rcep.Alpha(np.float64(4) / 3)),
        "optimal",
        r"\left(\frac{\Phi}{P}\right)^{0.25}",
    ),
    "generalized cepstrum": (
        rcep.CepstralProblem([1, 0.3], [0, 0.3], TENTH * TENTH, nu=2),
        "optimal",
        r"P \le {s}^{0.5} {Q}^{0.5}",
    ),
    "channels": (
        rcep.CovarianceProblem(rcep.MatrixMoments([EYE, -0.3 * EYE]), rcep.TrigPoly([2, 1])),
        "Line(frequency=(3.141593,), mass=[[0.3, 0], [0, 0.3]])",
        r"\log\det \Phi",
    ),
    "functions": (
        rcep.MomentProblem(waves, [1, 0.3, 0, 0.09]),
        "Combination([1.1978, -0.659341, 0, 0])",
        r"\int u_j \Phi = c",
    ),
}
NOISE = re.compile(r"np\.\w+\(|\d{9}|\de-1[3-9]|-0[],]|\b0j|0x[0-9a-f]{6}")


def shown(thing):
    """Return both displays, without the certificate's error, which is meant to be tiny."""
    return re.sub(r"error \S+", "", f"{thing!r} {thing._repr_html_()}")


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_problem_its_solution_and_its_models_show_no_noise(name):
    problem, answer, term = PROBLEMS[name]
    solution = problem.solve()
    assert not NOISE.search(shown(problem) + shown(solution))
    assert answer in shown(solution) and "np." not in shown(solution.certificate)
    formulas = [model._repr_latex_().strip("$") for model in (problem.primal(), problem.dual())]
    assert term in "".join(formulas) and "}{1}" not in "".join(formulas)
    assert not any(re.search(r"\\[A-Za-z]", convert(formula)) for formula in formulas)


def test_what_is_small_only_by_its_units_is_shown():
    C = rcep.MatrixMoments([[[1e20, 0.5], [0.5, 1e-20]]])
    assert repr(C) == "MatrixMoments({0: [[1e+20, 0.5], [0.5, 1e-20]]})"
    problem = rcep.MomentProblem(lambda t: waves(t)[:, :2].real * [1, 1e20], [1, 0.5e20])
    assert repr(problem.solve().Q) == "Combination([1.66667, -1.33333e-20])"


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ([-0.0, 1e-17 - 2j, 3 + 1e-17j, 1 + 2j, 1e-17], "[0, -2j, 3, 1+2j, 0]"),
        ([[np.nan, -np.inf]], "[[nan, -inf]]"),
        (np.arange(999), "[0, 1, 2, ..., 996, 997, 998]"),
    ],
)
def test_numbers_as_text(values, text):
    assert number_text(values, 1) == text
