"""Programs that were written for version 0.1.0, and the files that it wrote, keep working.

`released/` holds what that version had and wrote. Add to it for a new release, and never change it.
"""

import inspect
import json
import re
from functools import cache, reduce
from pathlib import Path

import numpy as np
import pytest
import typer
from numpy.testing import assert_allclose
from PIL import Image

import rcep
from benchmarks.results import Store
from rcep.cli import app

FOLDER = Path(__file__).with_name("released")
NAMES = json.loads((FOLDER / "names.json").read_text())
OPERATORS = re.compile(
    r"__(r?(add|sub|mul|truediv|matmul)|neg|call|getitem|len|iter|contains|bool)__"
)


def lookup(name):
    return reduce(getattr, name.split(".")[1:], rcep)


@cache
def instances():
    """Return an object of each public class, as a user would get it."""
    seen = {}

    class Spy:
        name = "spy"

        def solve(self, task):
            seen.update(Task=task, Answer=rcep.Answer(rcep.TrigPoly([1])))
            return seen["Answer"]

    rcep.CovarianceProblem([1, 0]).solve(Spy())
    problem = rcep.CovarianceProblem([1, -0.3], rcep.TrigPoly([2, 1]))
    solution, model = problem.solve(), rcep.Model(rcep.Circulant(8))
    Q, density = model.polynomial([1]), model.density()
    with pytest.raises(rcep.InfeasibleError) as raised:
        rcep.CovarianceProblem([1, 2]).solve()
    things = [
        *(problem, problem.c, problem.c.lags, rcep.CepstralProblem([1, 0.5], [0, 0.5])),
        *(solution, solution.Q, solution.grid, solution.certificate, solution.lines[0]),
        *(rcep.Torus(), rcep.Circulant(8), rcep.Soft(1), rcep.Hard(1), rcep.Alpha(3)),
        *(rcep.KullbackLeibler(), rcep.ItakuraSaito(), rcep.Shannon(), rcep.Hellinger()),
        *(rcep.feasibility([1, 2]), rcep.compare(problem, ["newton"]), raised.value, model),
        rcep.fit(rcep.datasets.sunspots()[1], 2),
        rcep.factorize(rcep.TrigPoly([2, 0.5])),
        rcep.image.compress(rcep.image.shepp_logan(16), 3),
    ]
    seen.update(Polynomial=Q, Function=density, Field=Q + density, Iteration=solution.history[0])
    seen.update(Sequence=rcep.moments(density, [1]))
    return seen | {type(thing).__name__: thing for thing in things}


def arguments(function):
    """Describe each argument as ``name`` or ``name=default``, with ``*`` before the keywords."""
    described = []
    for argument in inspect.signature(function).parameters.values():
        stars = {argument.VAR_POSITIONAL: "*", argument.VAR_KEYWORD: "**"}.get(argument.kind, "")
        if argument.kind is argument.KEYWORD_ONLY and "*" not in described:
            described.append("*")
        default = "" if argument.default is argument.empty else f"={argument.default!r}"
        if not argument.name.startswith("_"):
            described.append(stars + argument.name + default)
    return described


def broken(old, new):
    """Return the arguments through which a call to `old` would fail or change under `new`."""

    def split(described):
        end = next((i for i, text in enumerate(described) if text[0] == "*"), len(described))
        return described[:end], [text for text in described[end:] if text != "*"]

    def kept(before, after):
        return after == before or ("=" not in before and after.partition("=")[0] == before)

    (ordered, named), (now_ordered, now_named) = split(old), split(new)
    now = now_ordered + now_named
    lost = [
        a for a, b in zip(ordered, now_ordered + [""] * len(old), strict=False) if not kept(a, b)
    ]
    lost += [a for a in named if not any(kept(a, b) for b in now)]
    return lost + [b for b in now if "=" not in b and b[0] != "*" and b not in old]


def flags():
    """Return the flags of each command, and its positional arguments by their position."""
    root = typer.main.get_command(app)
    found = {}
    for name, command in {"": root, **root.commands}.items():
        options = [p for p in command.params if p.param_type_name == "option"]
        found[name] = [
            *(f"argument {n + 1}" for n in range(len(command.params) - len(options))),
            *(
                f + ("" if p.is_flag else " VALUE")
                for p in options
                for f in p.opts + p.secondary_opts
            ),
        ]
    return found


def test_every_name_is_still_exported():
    for module, names in NAMES["exports"].items():
        assert set(names) <= set(lookup(module).__all__)
        assert all(hasattr(lookup(module), name) for name in names)


def test_every_function_and_class_takes_its_arguments():
    lost = {n: broken(old, arguments(lookup(n))) for n, old in NAMES["calls"].items()}
    assert not {name: which for name, which in lost.items() if which}


@pytest.mark.parametrize("name", NAMES["members"])
def test_an_object_has_its_attributes_and_methods(name):
    thing = instances()[name]
    for member, old in NAMES["members"][name].items():
        assert member in dir(thing)
        if old is not None and not OPERATORS.fullmatch(member):
            assert not broken(old, arguments(getattr(thing, member))), member


def test_every_error_is_still_caught_by_its_bases():
    for name, bases in NAMES["errors"].items():
        assert set(bases) <= {base.__name__ for base in lookup(name).__mro__}


def test_every_command_has_its_flags():
    now = flags()
    for command, old in NAMES["commands"].items():
        assert set(old) <= set(now[command]), command


@pytest.mark.parametrize(
    ("new", "lost"),
    [
        (lambda a, b=1, *, c=2: 0, []),
        (lambda a=0, b=1, d=3, *, e=4, c=2: 0, []),
        (lambda a, d=3, b=1, *, c=2: 0, ["b=1"]),
        (lambda a, b=2, *, c=2: 0, ["b=1"]),
        (lambda a, *, b=1, c=2: 0, ["b=1"]),
        (lambda x, b=1, *, c=2: 0, ["a", "x"]),
        (lambda a, b=1: 0, ["c=2"]),
        (lambda a, b=1, *, c=2, d: 0, ["d"]),
    ],
)
def test_arguments_may_be_added_but_not_changed(new, lost):
    assert broken(["a", "b=1", "*", "c=2"], arguments(new)) == lost


def test_a_stored_covariance_problem_opens():
    problem = rcep.load(FOLDER / "covariance.json")
    assert (problem.c[1, 0], problem.c[0, 1], problem.prior[1, 1]) == (0.3, 0.2j, 0.1)
    assert (problem.divergence.nu, problem.match.weights) == (3, 0.1)
    assert isinstance(problem.match, rcep.Soft)
    solution = problem.solve()
    assert solution.status == "optimal" and solution.grid == rcep.Grid((8, 6), (True, True))


def test_a_stored_cepstral_problem_opens():
    problem = rcep.load(FOLDER / "cepstral.json")
    assert (problem.c[2], problem.gamma[1], problem.regularization) == (0.1, 0.6, 0.01)
    assert problem.numerator_lags == rcep.Lags.box(1) and problem.cone == "tightened"
    assert problem.solve().status == "optimal"


def test_a_stored_solution_opens_with_its_line():
    solution = rcep.load(FOLDER / "solution.json")
    (line,) = solution.lines
    assert solution.status == "optimal" and solution.certificate.error < 1e-6
    assert_allclose([line.mass, *line.frequency], [0.3, np.pi], atol=1e-5)
    assert_allclose(solution.spectrum, 0.7, atol=1e-5)
    assert_allclose(solution.extend([5])[5], -0.3, atol=1e-5)


def test_a_stored_solution_of_a_changed_model_opens():
    solution = rcep.load(FOLDER / "model_solution.json")
    assert solution.problem is None and solution.spectrum.max() == pytest.approx(2.1)
    assert_allclose(np.fft.ifft(solution.spectrum)[:3], [1, 0.5, -0.1], atol=1e-6)


def test_a_stored_fit_opens():
    fitted, written = rcep.load(FOLDER / "fit.json"), json.loads((FOLDER / "fit.json").read_text())
    assert (fitted.method, fitted.order, fitted.numerator_order) == ("cepstral", (2,), (1,))
    for name in ("numerator", "denominator", "variance"):
        assert_allclose(getattr(fitted, name), written[name], rtol=1e-5)
    assert fitted.simulate(5000, rng=0).mean() == pytest.approx(written["mean"], rel=0.1)


def test_a_stored_image_opens():
    packed = rcep.image.Packed.from_bytes((FOLDER / "image.rcep").read_bytes())
    with Image.open(FOLDER / "image.png") as decoded:
        assert_allclose(255 * packed.decode(), decoded, atol=0.500001)


def test_stored_benchmark_results_open(tmp_path):
    path = tmp_path / "results.jsonl"
    path.write_bytes((FOLDER / "results.jsonl").read_bytes())
    records = Store(tmp_path).load().values()
    assert [(r.solver, r.iterations) for r in records] == [("auto", 7), ("levinson", 1)]
