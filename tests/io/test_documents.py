import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rcep
from rcep.public.problems import arguments_of

SAMPLES = Path(__file__).parent / "samples"
C = rcep.Moments({(0, 0): 1 / 3, (1, 0): 0.1j, (2, -1): 0.05 - 0.02j})
GAMMA = rcep.Moments({(0, 1): 0.1 + 0.2j})
PROBLEMS = [
    rcep.CovarianceProblem([1, 0.5]),
    rcep.CovarianceProblem([1, -0.3], rcep.TrigPoly([2, 1]), cone="tightened"),
    rcep.CovarianceProblem(C, 1 + np.arange(56).reshape(7, 8) / 7, domain=rcep.Circulant(7, 8)),
    rcep.CovarianceProblem(C, domain=rcep.Circulant(8, None, skew=True, max_points=4096)),
    rcep.CovarianceProblem([1, 0.5], domain=rcep.Torus(128), divergence=rcep.Alpha(4 / 3)),
    rcep.CovarianceProblem([1, 0.5], divergence=rcep.Hellinger()),
    rcep.CovarianceProblem([1, 0.5], divergence=rcep.Shannon(), match=rcep.Soft(0.1)),
    rcep.CovarianceProblem([1, 0.5], divergence=rcep.ItakuraSaito(), match=rcep.Soft([0.1, 0.2])),
    rcep.CovarianceProblem([1, 0.5], match=rcep.Hard(0.01 * np.eye(3))),
    rcep.CepstralProblem([2, 1], [0, -1]),
    rcep.CepstralProblem(C, GAMMA, 1e-2, numerator_lags=GAMMA.lags),
]


def assert_same(first, second):
    assert type(first) is type(second)
    if isinstance(first, np.ndarray):
        assert_array_equal(first, second, strict=True)
    elif isinstance(first, rcep.Soft | rcep.Hard):
        assert_same(first.weights, second.weights)
    elif isinstance(first, rcep.CovarianceProblem | rcep.CepstralProblem):
        for name in arguments_of(first):
            assert_same(getattr(first, name), getattr(second, name))
    else:
        assert first == second


@pytest.fixture
def again(tmp_path):
    def again(item):
        rcep.save(item, tmp_path / "item.json")
        json.loads((tmp_path / "item.json").read_text(), parse_constant=pytest.fail)
        return rcep.load(tmp_path / "item.json")

    return again


@pytest.mark.parametrize("problem", PROBLEMS)
def test_nothing_is_lost(problem, again):
    assert_same(again(problem), problem)
    solution = problem.solve()
    loaded = again(solution)
    for entry in dataclasses.fields(solution):
        value = getattr(solution, entry.name)
        assert_same(
            getattr(loaded, entry.name), value.item() if isinstance(value, np.generic) else value
        )
    assert_array_equal(loaded.spectrum, solution.spectrum)
    assert loaded.extend(problem.c.lags) == solution.extend(problem.c.lags)


def test_a_failed_solution_of_a_model_without_polynomials(again):
    certificate = rcep.Certificate(1e-6, gap=np.inf, min_Q=np.nan, failures=("θ",))
    changes = {"P": None, "Q": None, "problem": None, "certificate": certificate}
    loaded = again(dataclasses.replace(PROBLEMS[0].solve(), **changes))
    assert (loaded.P, loaded.Q, loaded.problem, loaded.status) == (None, None, None, "inaccurate")
    assert loaded.certificate.gap == np.inf and np.isnan(loaded.certificate.min_Q)


@pytest.mark.parametrize("method", ["maxent", "cepstral"])
@pytest.mark.parametrize("shape", [(200,), (20, 20), (6, 6, 6)])
@pytest.mark.filterwarnings("ignore:.*fitted as a periodic one")
def test_a_fit(shape, method, again):
    noise = np.random.default_rng(0).standard_normal((2, *shape))
    fitted = rcep.fit(noise[0] + 1j * noise[1], 1, method)
    assert_allclose(again(fitted).simulate(4, 0), fitted.simulate(4, 0), atol=1e-6)


def test_the_files_of_version_1_are_still_read():
    for solution in (
        rcep.load(SAMPLES / "problem-v1.json").solve(),
        rcep.load(SAMPLES / "solution-v1.json"),
    ):
        (line,) = solution.lines
        assert (*line.frequency, line.mass) == pytest.approx((np.pi, 0.3))
        assert_allclose(solution.spectrum, 0.7, rtol=1e-4)
    assert rcep.load(SAMPLES / "fit-v1.json").variance == pytest.approx(16.80802273**2)


def test_the_solutions_of_version_2_are_still_read():
    matrices = rcep.load(SAMPLES / "matrix-solution-v2.json")
    assert matrices.problem.c.names == ("a", "b")
    assert_allclose(matrices.density(0), [[13, 15], [15, 25]], rtol=1e-9)
    sharp = rcep.load(SAMPLES / "sharp-solution-v2.json")
    assert "adaptive" in repr(sharp)
    assert sharp.extend([50_000])[50_000] == pytest.approx(0.99999**50_000, abs=1e-5)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_a_windows_editor(tmp_path, encoding):
    text = (SAMPLES / "problem-v1.json").read_text().replace("\n", "\r\n")
    (tmp_path / "p.json").write_bytes(text.encode(encoding))
    assert rcep.load(tmp_path / "p.json").c[1] == -0.3


def test_whole_numbers_may_have_a_point(tmp_path):
    text = (SAMPLES / "problem-v1.json").read_text().replace("1,", "1.0,").replace("1]", "1.0]")
    (tmp_path / "p.json").write_text(text)
    assert rcep.load(tmp_path / "p.json").prior == rcep.TrigPoly([2, 1])


def test_a_divergence_of_the_user_is_refused_and_the_old_file_stays(tmp_path):
    class Mine(rcep.Shannon):
        pass

    (tmp_path / "p.json").write_text("old")
    with pytest.raises(rcep.InputError, match="Mine is a class of your own"):
        rcep.save(rcep.CovarianceProblem([1, 0.5], divergence=Mine()), tmp_path / "p.json")
    assert (tmp_path / "p.json").read_text() == "old"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 3', "upgrade"),
        ('"version": 1,', "", '"version": 2'),
        ('"rcep"', '"other"', "no file of rcep"),
        ('"covariance"', '"cepstrum"', "'covariance' or 'cepstral'"),
        ('"prior"', '"priors"', "'priors' is unknown"),
        ('"prior"', '"c"', "given twice"),
        ('"c": [1, -0.3],', "", "'c' is missing"),
        ("[1, -0.3]", "[1, -0.3,]", "line 5"),
        ("[1, -0.3]", "[1, NaN]", "In 'c'.*finite"),
        ("[2, 1]", "[2]", "In 'prior'.*one for each"),
        ("[0, 1]", "[1, 1]", "given twice"),
        ("[0, 1]", "[0, 0.5]", "whole number"),
    ],
)
def test_a_faulty_file_names_its_fault(tmp_path, old, new, message):
    (tmp_path / "p.json").write_text((SAMPLES / "problem-v1.json").read_text().replace(old, new))
    with pytest.raises(rcep.InputError, match=message):
        rcep.load(tmp_path / "p.json")


def test_a_fit_whose_problem_was_changed(tmp_path):
    text = (SAMPLES / "fit-v1.json").read_text().replace("kullback-leibler", "shannon")
    (tmp_path / "f.json").write_text(text)
    with pytest.raises(rcep.InputError, match="a file of its own"):
        rcep.load(tmp_path / "f.json")


def test_a_solution_whose_parts_disagree(tmp_path):
    document = json.loads((SAMPLES / "solution-v1.json").read_text())
    for change in ({"density": [1, 2]}, {"symmetry": "odd"}, {"continuous": []}, {"solver": 1}):
        (tmp_path / "s.json").write_text(json.dumps(document | change))
        with pytest.raises(rcep.InputError, match=r"do not fit|Expected text"):
            rcep.load(tmp_path / "s.json")


def test_an_open_file_is_not_a_path(tmp_path):
    with open(tmp_path / "a.json", "w+") as file:
        with pytest.raises(rcep.InputError, match="name of a file"):
            rcep.save(rcep.CovarianceProblem([1, 0.5]), file)
        with pytest.raises(rcep.InputError, match="name of a file"):
            rcep.load(file)
