"""Imports point down the layers, and what is outside the library uses only its public names."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = [
    {"errors", "progress", "threads"},
    {"trig"},
    {"quadrature"},
    {"statement"},
    {"conic"},
    {"certificate", "backends", "modeling", "formulations", "solving", "public"},
    {"estimation", "factorization", "image", "datasets", "examples"},
    {"cli", "io", "plot", "__init__", "__main__"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}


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


@pytest.mark.parametrize("path", sources("rcep"), ids=str)
def test_imports_point_down(path):
    part = path.parts[1].removesuffix(".py")
    for module in imports(ROOT / path):
        if module[0] == "rcep":
            assert (
                LEVEL.get(module[1] if module[1:] else "__init__", len(LAYERS) - 1) <= LEVEL[part]
            ), module
        if module[0] == "cvxpy":
            assert part in ("modeling", "formulations", "statement", "conic", "backends", "public")
        if "newton" in path.parts:
            assert "conic" not in module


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
