"""A strict reader of the Conic Benchmark Format, from its specification. It uses nothing of rcep.

A file states: optimise cᵀx + c₀ with x and A x + b in products of cones, and each matrix
D + Σ x_j H_j positive semidefinite. Only the lower triangle of a matrix is given.
"""

import gzip
import re
import warnings
from collections import defaultdict
from pathlib import Path

import cvxpy as cp
import numpy as np
from scipy import sparse

INDICES = {"OBJACOORD": 1, "ACOORD": 2, "BCOORD": 1, "HCOORD": 4, "DCOORD": 3}
ORDER = ["VER", "POWCONES", "OBJSENSE", "VAR", "PSDCON", "CON"]  # and the data after these


def sections(path):
    content = Path(path).read_bytes()
    text = (gzip.decompress(content) if str(path).endswith(".gz") else content).decode("ascii")
    assert all(len(line) <= 509 for line in text.splitlines())
    lines = (line.split() for line in text.splitlines() if line and not line.startswith("#"))
    found = {}
    for (keyword,) in lines:
        assert keyword not in found
        header = next(lines)
        if keyword in ("VER", "OBJSENSE", "OBJBCOORD"):
            (found[keyword],) = header
        elif keyword == "POWCONES":
            found[keyword] = [
                [float(*next(lines)) for _ in range(int(*next(lines)))]
                for _ in range(int(header[0]))
            ]
            assert sum(map(len, found[keyword])) == int(header[1])
        elif keyword in ("VAR", "CON"):
            cones = [next(lines) for _ in range(int(header[1]))]
            found[keyword] = [(name, int(length)) for name, length in cones]
            assert sum(length for _, length in found[keyword]) == int(header[0])
        elif keyword == "PSDCON":
            found[keyword] = [int(*next(lines)) for _ in range(int(*header))]
        else:
            entries = [next(lines) for _ in range(int(*header))]
            found[keyword] = {tuple(map(int, where)): float(value) for *where, value in entries}
            assert len(found[keyword]) == len(entries), "a place is given twice"
            assert {len(where) for where in found[keyword]} == {INDICES[keyword]}
            assert np.isfinite(list(found[keyword].values())).all()
    places = [ORDER.index(key) if key in ORDER else len(ORDER) for key in found]
    assert places == sorted(places) and found["VER"] in ("1", "2", "3")
    return found


def array(entries, *shape):
    where = np.array(list(entries), int).reshape(-1, len(shape)).T
    return sparse.coo_array((list(entries.values()), tuple(where)), shape, float)


def membership(vector, cones, exponents):
    """Yield the constraints. The cones of one kind and length are the columns of a matrix."""
    starts, first = defaultdict(list), 0
    for name, length in cones:
        starts[name, length].append(first)
        first += length
    for (name, length), firsts in starts.items():
        rows = np.add.outer(np.arange(length), firsts)
        g = cp.reshape(vector[rows.ravel()], rows.shape, order="C")
        if name in ("L=", "L+", "L-"):
            yield {"L=": g == 0, "L+": g >= 0, "L-": g <= 0}[name]
        elif name == "Q":  # g₀ ≥ ‖g₁, ...‖
            yield cp.SOC(g[0], g[1:])
        elif name == "QR":  # 2 g₀ g₁ ≥ ‖g₂, ...‖²
            assert length >= 3
            yield cp.SOC(g[0] + g[1], cp.vstack([g[:1] - g[1:2], 2**0.5 * g[2:]]))
        elif name == "EXP":  # g₀ ≥ g₁ exp(g₂ / g₁)
            assert length == 3
            yield cp.ExpCone(g[2], g[1], g[0])
        elif name != "F":  # ∏ gᵢ^(αᵢ / Σα) ≥ |the last|
            alpha = np.array(exponents[int(re.fullmatch(r"@(\d+):POW", name)[1])])
            assert length == len(alpha) + 1
            if length == 3:
                yield cp.PowCone3D(g[0], g[1], g[2], alpha[0] / alpha.sum())
            else:
                shares = np.tile(alpha[:, None] / alpha.sum(), len(firsts))
                yield cp.PowConeND(g[:-1], g[-1], shares)


def program(path):
    found = defaultdict(dict, sections(path))
    n, m = (sum(length for _, length in found[key]) for key in ("VAR", "CON"))
    x = cp.Variable(n)
    constraints = list(membership(x, found["VAR"], found["POWCONES"]))
    if m:
        g = array(found["ACOORD"], m, n).tocsr() @ x + array(found["BCOORD"], m).toarray()
        constraints += membership(g, found["CON"], found["POWCONES"])
    sides, terms = found["PSDCON"], defaultdict(dict)
    constants = {(k, n, i, j): value for (k, i, j), value in found["DCOORD"].items()}
    for (k, column, i, j), value in (found["HCOORD"] | constants).items():
        assert sides[k] > i >= j
        terms[k][i * sides[k] + j, column] = terms[k][j * sides[k] + i, column] = value
    for k, side in enumerate(sides):
        H = array(terms[k], side**2, n + 1).tocsc()
        entries = H[:, :n] @ x + H[:, [n]].toarray().ravel()
        constraints.append(cp.reshape(entries, (side, side), order="C") >> 0)
    objective = array(found["OBJACOORD"], n).toarray() @ x + float(found["OBJBCOORD"] or 0)
    aim = {"MIN": cp.Minimize, "MAX": cp.Maximize}[found["OBJSENSE"]]
    return cp.Problem(aim(objective), constraints)


def optimal_value(path):
    """Solve the file with Clarabel."""
    problem = program(path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the tests judge the value themselves
        return problem.solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
