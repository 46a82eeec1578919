"""A `cvxpy.Problem` as a standard form, and an answer's way back to its variables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.concatenate import Concatenate
from scipy import sparse

from rcep.conic.cones import Cones, Indices, Vector
from rcep.conic.engines import COMPILER_OPTIONS
from rcep.conic.standard import ConicForm, rotated
from rcep.conic.trees import nodes
from rcep.errors import InputError, UnsupportedError


class Compiled:
    """A problem with the values that its Parameters have now.

    CVXPY keeps the compilation in the problem, so that making this again is quick.

    Attributes
    ----------
    form : ConicForm
    sense : int
        1 if the problem minimises and -1 if it maximises. Its objective is this times the form's.
    """

    def __init__(self, problem: cp.Problem, options: Mapping[str, object] | None = None) -> None:
        self.problem, self.sense = problem, 1 if isinstance(problem.objective, cp.Minimize) else -1
        if problem.is_mixed_integer():
            raise UnsupportedError("A conic program has no integers: keep to continuous variables.")
        for parameter in problem.parameters():
            if parameter.value is None:
                raise InputError(f"The parameter {parameter.name()} has no value: set it.")
        _keep_real_parts(problem)
        settings = {k: v for k, v in (options or {}).items() if k in COMPILER_OPTIONS}
        if problem.parameters() and not settings.get("enforce_dpp") and not problem.is_dpp():
            settings["ignore_dpp"] = True
        if _needs_scipy_backend(problem):
            settings.setdefault("canon_backend", "SCIPY")  # as CVXPY would, with a warning
        data, self._chain, self._inverse = problem.get_problem_data(
            cp.CLARABEL, solver_opts={"use_quad_obj": False}, **settings
        )
        dims, A, b, c = data["dims"], sparse.csr_array(data["A"]), data["b"], data["c"]
        power = [(alpha, 1 - alpha) for alpha in dims.p3d] + [tuple(alpha) for alpha in dims.pnd]
        cones = Cones(
            dims.zero, dims.nonneg, tuple(dims.soc), tuple(dims.psd), dims.exp, tuple(power)
        )
        bounded = np.isfinite(b)
        bounded[cones.zero : cones.linear] |= b[cones.zero : cones.linear] > 0
        if not (bounded.all() and np.isfinite(A.data).all() and np.isfinite(c).all()):
            raise InputError("A constant of the model is NaN or infinite: leave that term out.")
        A = rotated(A, cones)
        A.eliminate_zeros()
        A.sort_indices()
        self.form = ConicForm(A, cones.rotate(b), c, cones, float(self._inverse[-1]["offset"]))
        self._numbers = self._inverted(np.arange(1.0, len(c) + 1), np.zeros(len(b))).primal_vars
        declared = tuple(_columns_in(self._numbers[v.id], len(c)) for v in problem.variables())
        self.form = replace(self.form, variables=declared)

    def columns(self, variables: list[cp.Variable]) -> list[Indices]:
        """Return the columns of the entries of real variables that have no attributes."""
        return [np.ravel(self._numbers.get(v.id, [])).astype(np.intp) - 1 for v in variables]

    def unpack(self, x: Vector, y: Vector | None) -> None:
        """Give the problem's variables and constraints the values of an answer to the form."""
        found = self._inverted(
            x, np.zeros(len(self.form.b)) if y is None else _hermitian(self.form, y)
        )
        for variable in self.problem.variables():
            variable.save_value(found.primal_vars[variable.id])
        for constraint in self.problem.constraints:
            if y is not None and constraint.id in found.dual_vars:
                constraint.save_dual_value(found.dual_vars[constraint.id])

    def _inverted(self, x: Vector, y: Vector) -> Any:
        z = self.form.cones.rotate(y)
        answer = SimpleNamespace(status="Solved", x=x, z=z, obj_val=0, solve_time=0, iterations=0)
        with np.errstate(all="ignore"):
            return self._chain.invert(answer, self._inverse)


def _needs_scipy_backend(problem: cp.Problem) -> bool:
    """Whether the problem has an atom or a third axis that CVXPY's compiler in C++ cannot take."""
    parts = (arg for whole in (problem.objective, *problem.constraints) for arg in whole.args)
    return any(
        node.ndim > 2 or isinstance(node, cp.broadcast_to | Concatenate)
        for part in parts
        for node in nodes(part)
    )


def _columns_in(numbers: Vector | sparse.sparray, count: int) -> Indices:
    """Return the columns of a variable, from its value when each column holds its number."""
    numbers = np.ravel(numbers.data if sparse.issparse(numbers) else numbers)
    numbers = np.unique(np.abs([numbers.real, numbers.imag]))
    return numbers[(numbers % 1 == 0) & (numbers > 0) & (numbers <= count)].astype(np.intp) - 1


def problem_of(objective: cp.Minimize | cp.Maximize, rows: list[cp.Constraint]) -> cp.Problem:
    """Return the problem. CVXPY can compile cp.real only if something in it is complex."""
    problem = cp.Problem(objective, rows)
    if {cp.real, cp.imag, cp.conj}.isdisjoint(problem.atoms()):
        return problem
    return cp.Problem(type(objective)(objective.expr + cp.real(cp.Constant(1j))), rows)


def _hermitian(form: ConicForm, y: Vector) -> Vector:
    """Give the multiplier of a complex matrix the blocks [[R, -I], [I, R]] that the matrix has.

    Many real matrices serve as that multiplier, but CVXPY reads it as if it had these blocks.
    Its mean with its image under the symmetry has them, and is a multiplier too.
    """
    stacks = [rows for rows in form.cones.matrices if rows.shape[1] % 2 == 0]
    if stacks:
        y, probe = y.copy(), form.b - form.A @ np.random.default_rng(0).normal(size=len(form.c))
    for rows in stacks:
        half = rows.shape[1] // 2
        image, signs = (
            np.roll(rows, half, (1, 2)),
            np.kron([[1, -1], [-1, 1]], np.ones((half, half))),
        )
        alike = np.isclose(probe[rows], signs * probe[image], 1e-12, 0).all(axis=(1, 2))
        y[rows[alike]] = (y[rows[alike]] + signs * y[image[alike]]) / 2
    return y


def _keep_real_parts(problem: cp.Problem) -> None:
    """CVXPY takes a complex constant whose real part is below 1e-5 for an imaginary one."""
    for constant in problem.constants():
        if constant.is_complex() and constant.is_imag() and abs(constant.value.real).max() > 0:
            vars(constant)["_imag"] = False  # it has no public way to say otherwise
