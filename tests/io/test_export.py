"""Exported files, read by a reader that knows only the format, and solved by plain CVXPY."""

import cvxpy as cp
import numpy as np
import pytest

import rcep
from problems.suite import instances
from tests.cbf_reader import optimal_value, program, sections

SUITE = instances()
RING = rcep.Circulant(16)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "program.cbf"


def kinds(path):
    found = sections(path)
    return {name for name, _ in found.get("CON", ())} | ({"PSDCON"} & set(found))


def test_the_reader_follows_the_specification(path):
    """Maximise 5 + x₂ + x₃ with 2 ≥ exp(x₂), x₀ = 2, x₁ = 1 and [4, x₃; x₃, 1] ⪰ 0."""
    path.write_text(
        "VER\n3\nOBJSENSE\nMAX\nVAR\n4 2\nEXP 3\nF 1\nPSDCON\n1\n2\nCON\n2 1\nL= 2\n"
        "OBJACOORD\n2\n2 1\n3 1\nOBJBCOORD\n5\nACOORD\n2\n0 0 1\n1 1 1\nBCOORD\n2\n0 -2\n1 -1\n"
        "HCOORD\n1\n0 3 1 0 1\nDCOORD\n2\n0 0 0 4\n0 1 1 1\n"
    )
    assert optimal_value(path) == pytest.approx(5 + np.log(2) + 2)


@pytest.mark.parametrize("scaled", [True, False])
@pytest.mark.parametrize("unit", [1, 50])
def test_maximum_entropy_has_its_closed_form(path, unit, scaled):
    problem, entropy = rcep.CovarianceProblem([unit, unit / 2]), np.log(0.75 * unit)
    rcep.export(problem, path, scaled=scaled)
    assert sections(path)["OBJSENSE"] == "MIN"
    assert optimal_value(path) == pytest.approx(1 + entropy, abs=1e-7)
    rcep.export(problem, path, form="primal", scaled=scaled)
    assert sections(path)["OBJSENSE"] == "MAX"
    assert optimal_value(path) == pytest.approx(entropy, abs=1e-7)


PROBLEMS = ["soft", "hard", "shannon", "itakura-saito", "phantom-8", "line-off-grid", "zero-of-p"]
PROBLEMS += ["var1", "channels-ring", "filter-bank", "interval", "cube-nu-3"]


@pytest.mark.parametrize("scaled", [True, False])
@pytest.mark.parametrize("form", ["dual", "primal"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_value_is_the_solutions(path, name, form, scaled):
    problem = SUITE[name].build().problem
    rcep.export(problem, path, form=form, scaled=scaled)
    assert optimal_value(path) == pytest.approx(problem.solve(form=form).value, abs=1e-6)


@pytest.mark.parametrize("name", ["paper-times-1e-8", "paper-times-1e8", "pole-0.999"])
def test_scaling_lets_a_plain_solver_through(path, name):
    problem = SUITE[name].build().problem
    rcep.export(problem, path)
    assert optimal_value(path) == pytest.approx(problem.solve().value, abs=1e-6)


def test_a_sharp_problem_is_written_on_its_adaptive_rule(path):
    problem = SUITE["neighbours-0.9"].build().problem
    rcep.export(problem, path)
    assert optimal_value(path) == pytest.approx(problem.solve().value, abs=1e-6)


@pytest.mark.parametrize(
    ("options", "cone"),
    [
        ({"cone": "sos"}, "PSDCON"),
        ({"cone": "tightened"}, "EXP"),
        ({"match": rcep.Hard(0.01)}, "QR"),
    ],
)
def test_other_cones(path, options, cone):
    problem = rcep.CovarianceProblem([1, 0.5j, -0.1], **options)
    rcep.export(problem, path)
    assert cone in kinds(path)
    assert optimal_value(path) == pytest.approx(problem.solve().value, abs=1e-6)


def test_a_problem_is_folded_and_its_open_model_is_not(path):
    problem = rcep.CovarianceProblem([1, 0.5], domain=RING)
    for item, count in [(problem, 9), (problem.dual(), 16)]:
        rcep.export(item, path)
        assert sections(path)["CON"].count(("EXP", 3)) == count
        assert optimal_value(path) == pytest.approx(problem.solve().value, abs=1e-7)


@pytest.mark.parametrize("scaled", [True, False])
def test_a_model_with_every_cone_and_a_constant(path, scaled):
    """The parts are separate, so the optimum is the sum of theirs."""
    model, weight = rcep.Model(RING), cp.Parameter(nonneg=True, value=3.0)
    spectrum, t, u, x = model.density(), cp.Variable(), cp.Variable(), cp.Variable(2)
    X, Y = cp.Variable((3, 3), symmetric=True), cp.Variable((2, 2), symmetric=True)
    M, N = np.array([[2, -1, 0.5], [-1, 3, 0.2], [0.5, 0.2, 1]]), np.array([[0, 1], [1, 0]])
    matrices = cp.trace(M @ X) + cp.trace(N @ Y)
    model.maximize(7 + weight * rcep.integral(rcep.log(spectrum)) + t + u + cp.sum(x) + matrices)
    model.subject_to(rcep.integral(spectrum) == 2, cp.norm(x) <= 2, x <= np.inf)
    model.subject_to(X >> 0, Y >> 0, cp.trace(X) == 1, cp.trace(Y) == 1)
    model.subject_to(cp.PowCone3D(16, 1, t, 0.25))
    model.subject_to(cp.PowConeND(cp.hstack([32, 1, 9]), u, np.array([0.2, 0.3, 0.5])))
    rcep.export(model, path, scaled=scaled)
    assert kinds(path) >= {"L=", "QR", "EXP", "@0:POW", "@1:POW", "PSDCON"}
    expected = 7 + 3 * np.log(2) + 2 + 6 + 8**0.5 + np.linalg.eigvalsh(M)[-1] + 1
    assert optimal_value(path) == pytest.approx(expected, abs=1e-6)


def test_a_model_on_the_torus_is_written_on_the_grid_that_it_needs(path):
    c, model = rcep.Moments([1, 0.95]), rcep.Model()
    Q = model.polynomial(c.lags)
    model.minimize(rcep.inner(c, Q) - rcep.integral(rcep.log(Q)))
    rcep.export(model, path)
    assert optimal_value(path) == pytest.approx(1 + np.log(1 - 0.95**2), abs=1e-6)


@pytest.mark.parametrize("name", ["cap-1d", "band-power"])
def test_a_changed_model(path, name):
    model = SUITE[name].build().stated()
    rcep.export(model, path)
    assert optimal_value(path) == pytest.approx(model.solve().value, abs=1e-6)


@pytest.mark.parametrize(("form", "status"), [("dual", cp.UNBOUNDED), ("primal", cp.INFEASIBLE)])
def test_infeasible_data_are_written(path, form, status):
    rcep.export(rcep.CovarianceProblem([1, 1.1]), path, form=form)
    read = program(path)
    read.solve(cp.CLARABEL)
    assert read.status == status


def test_a_rule_that_is_too_coarse_is_reported(path):
    problem = rcep.CovarianceProblem([1, 0.99], domain=rcep.Torus(max_points=128))
    with pytest.warns(rcep.AccuracyWarning, match="too coarse"):
        rcep.export(problem, path)


def test_a_compressed_file_is_the_same(path):
    problem, packed = rcep.CovarianceProblem([1, 0.5]), path.with_suffix(".cbf.gz")
    rcep.export(problem, path)
    rcep.export(problem, str(packed))
    assert sections(packed) == sections(path) and packed.stat().st_size < path.stat().st_size


def test_bad_input_leaves_the_old_file(path):
    problem = rcep.CovarianceProblem([1, 0.5], domain=RING)
    path.write_text("old")
    for item, where, options, message in [
        (problem, path.with_suffix(".json"), {}, "must end in .cbf"),
        (problem, path.parent / "absent" / "x.cbf", {}, "does not exist"),
        (problem, path, {"form": "both"}, "'primal' or 'dual'"),
        (problem.dual(), path, {"form": "primal"}, "as it was written"),
        (rcep.Model(RING), path, {}, "none of its unknowns"),
        (problem.solve(), path, {}, "not a Solution"),
        (problem, path, {"max_memory": 1e-9}, "max_memory"),
    ]:
        with pytest.raises((rcep.InputError, rcep.UnsupportedError), match=message):
            rcep.export(item, where, **options)
    assert list(path.parent.iterdir()) == [path] and path.read_text() == "old"
