"""Imports point down the layers, and what is outside the library uses only its public names."""

import ast
import graphlib
import subprocess
import sys
from collections import Counter
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
ROOMS = [
    *("errors", "progress", "threads"),
    *("trig", "quadrature", "statement", "certificate"),
    *("conic", "modeling", "formulations", "backends", "solving", "public"),
    *("datasets", "factorization", "estimation", "image"),
    *("plot", "io", "cli", "__init__", "__main__"),
]
WITH_CVXPY = {"conic", "modeling", "formulations", "backends"}
CVXPY_ON_DEMAND = {"statement", "solving", "public"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def sources(*folders):
    return [
        p.relative_to(ROOT) for folder in folders for p in sorted((ROOT / folder).rglob("*.py"))
    ]


MODULES = {".".join(p.with_suffix("").parts).removesuffix(".__init__"): p for p in sources("rcep")}


def edges(text):
    """Yield each module of ours that a text imports, or "cvxpy", and whether it is deferred."""
    tree = ast.parse(text)
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for name in (prefix + alias.name for alias in node.names):
                if name.split(".")[0] == "cvxpy":
                    yield "cvxpy", node not in tree.body
                elif name.split(".")[0] == "rcep":
                    yield (
                        name if name in MODULES else name.rpartition(".")[0],
                        node not in tree.body,
                    )


GRAPH = {name: set(edges((ROOT / path).read_text("utf-8"))) for name, path in MODULES.items()}


@cache
def needs_cvxpy(name):
    return name == "cvxpy" or any(needs_cvxpy(to) for to, deferred in GRAPH[name] if not deferred)


def room(name):
    return MODULES[name].parts[1].removesuffix(".py")


@pytest.mark.parametrize("name", MODULES)
def test_imports_point_down_and_wait_only_for_cvxpy(name):
    for target, deferred in GRAPH[name]:
        assert not deferred or needs_cvxpy(target), f"{target} is imported late for no reason"
        if target == "cvxpy":
            assert room(name) in WITH_CVXPY | CVXPY_ON_DEMAND
        else:
            assert ROOMS.index(room(target)) <= ROOMS.index(room(name)), target
    if room(name) == "conic":  # it knows nothing of spectra
        ours = {room(target) for target, _ in GRAPH[name] if target != "cvxpy"}
        assert ours <= {"conic", "errors", "threads"}
    if ".newton." in name:
        assert not needs_cvxpy(name)


def test_there_is_no_circle_of_imports():
    graph = {name: {target for target, _ in found} for name, found in GRAPH.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES) + 1


def test_hidden_imports_are_seen():
    text = "if TYPE_CHECKING:\n  from rcep.errors import Error\ndef f():\n  from rcep import plot\n"
    assert set(edges(text)) == {("rcep.errors", True), ("rcep.plot", True)}


def test_no_two_files_have_one_name():
    names = Counter(path.name for path in MODULES.values() if path.name != "__init__.py")
    assert max(names.values()) == 1, names.most_common(3)


def test_newton_and_the_command_do_without_cvxpy(tmp_path):
    script = f"""
import contextlib, sys
import numpy as np, rcep, rcep.cli
rcep.CepstralProblem([1, 0.5], [0, 0.4], 0.01).solve()
rcep.CovarianceProblem([1, 0.9999j], rcep.TrigPoly([1, 0.2]), divergence=rcep.Hellinger()).solve()
np.savetxt({str(tmp_path / "y.csv")!r}, rcep.datasets.sunspots()[1])
for sys.argv[1:] in (["--help"], ["fit", {str(tmp_path / "y.csv")!r}, "--order", "2"]):
    with contextlib.suppress(SystemExit):
        rcep.cli.main()
print("cvxpy" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert "denominator" in done.stdout and done.stdout.split()[-1] == "False", done.stderr


@pytest.mark.parametrize("path", sources("problems", "solvers", "benchmarks"), ids=str)
def test_scripts_use_the_public_api(path):
    import rcep

    inside = [module for module in imports(ROOT / path) if module[0] == "rcep" and module[1:]]
    assert all(module[1] in rcep.__all__ for module in inside), inside
    nodes = ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8")))
    private = {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and not node.attr.endswith("__")
        and getattr(node.value, "id", None) != "self"
    }
    assert private <= {"_exit", "_asdict", "_replace"}
