"""The small conic program that a step of proximal Newton solves."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from rcep.conic.cleaning import Cleaner
from rcep.conic.engines import Engine, Run
from rcep.conic.scaling import Blocks, scale
from rcep.conic.sizes import Sizes, estimated, observed
from rcep.conic.standard import ConicForm, scaled_rows
from rcep.errors import SolverError
from rcep.formulations.change import Change
from rcep.trig.arrays import Array

_SUPERNODES_PAY = 150  # shared unknowns
_RESCALE = 30.0  # the factor by which a size may drift
_FAR = 1e-3  # the residual above which a rough answer will do


class Subproblem:
    """A change's program, with a quadratic in its shared unknowns v that is new at every step.

    Parameters
    ----------
    size : float
        That of the whole objective.
    tol : float
        What the certificate will ask of the whole answer.

    Attributes
    ----------
    x, y : ndarray
        The last solution and its multipliers.
    """

    def __init__(self, change: Change, size: float, tol: float) -> None:
        self.change, self.size = change, size
        self.x, self.y = np.zeros(len(change.program.c)), np.zeros(len(change.program.b))
        self._engine = Engine("clarabel", supernodal=change.shared >= _SUPERNODES_PAY)
        # The engine asks for about the square. Asked for too much, Clarabel can spoil an answer.
        self._tolerances = (1e-6 if tol < 1e-8 else 1e-5, 1e-5, 1e-5, 1e-4)
        self._program: _Quadratic | None = None

    def solve(self, centre: Array, root: Array, slope: Array, sizes: Array, error: float) -> Array:
        """Add ½‖u‖² - slope·v to the program, where v = centre + root u, and return u.

        `sizes` says roughly how large v is, and `error` how far Newton's method has yet to go.
        """
        if not len(self.x):
            return np.zeros(0)
        if self._program is None or not _alike(self._program.sizes, sizes):
            self._program = _Quadratic(self.change, self._estimate(sizes), self.size)
        found: list[tuple[Run, Array]] = []
        for attempt, tol in enumerate(self._tolerances):
            engine = replace(self._engine, attempt=attempt)
            run, u = self._program.run(engine, 1e-4 if error > _FAR else tol, centre, root, slope)
            if run.status.startswith("optimal") and np.isfinite(run.x).all():
                found.append((run, u))
                if run.status == "optimal":
                    break
                if attempt:
                    learnt = observed(self.change.program, run.x, run.y, self._estimate(sizes))
                    learnt.unknowns[: len(sizes)] = sizes
                    self._program = _Quadratic(self.change, learnt, self.size)
        if not found:
            raise SolverError(f"The program of a proximal step is {run.status}.")
        run, u = found[-1 if found[-1][0].status == "optimal" else 0]
        self.x, self.y = run.x, run.y
        return u

    def _estimate(self, sizes: Array) -> Sizes:
        """Give v a cost of the objective's size, so that the other costs are held against it."""
        program, count, unknown = self.change.program, len(sizes), np.full(len(self.x), np.nan)
        known, costs = unknown.copy(), program.c.copy()
        known[:count], costs[:count] = sizes, self.size / sizes / max(count, 1)
        return estimated(replace(program, c=costs), unknown, known, ())

    def cleaned(self, x: Array, y: Array, goal: float) -> Iterator[tuple[Array, Array]]:
        """Yield an answer with exact zeros in place of noise, and then with fewer zeros."""
        program, count = self.change.program, self.change.shared
        if self._program is not None and len(program.b):
            own = replace(program, A=program.A[:, count:], c=program.c[count:])
            for error in (goal / 100, goal):
                cleaner = Cleaner(program, self._program.scaled, error)
                clean = cleaner.solution(program, x)
                yield clean, cleaner.multipliers(own, y)
            yield clean, y
        yield x, y


class _Quadratic:
    """The subproblem in one scaling. Its unknowns are x and then u, and v's equations are first."""

    def __init__(self, change: Change, sizes: Sizes, size: float) -> None:
        program, count = change.program, change.shared
        self.change, self.size, self.sizes = change, size, sizes.unknowns[:count]
        scaled = self.scaled = replace(scale(program, sizes, Blocks()), factor=1 / size)
        self.cones = replace(program.cones, zero=program.cones.zero + count)
        self.columns, self.rows = scaled.columns.T.tocsr(), scaled.rows.T.tocsr()
        ties, width = scaled_rows(scaled.columns[:count], 1 / self.sizes), len(program.c)
        full = sparse.csr_array(np.ones((count, count)))
        self.A = sparse.block_array([[ties, full], [scaled.form.A, None]], format="csr")
        self.A.sort_indices()
        self.of_u = np.flatnonzero(self.A.indices >= width)

    def run(
        self, engine: Engine, tol: float, centre: Array, root: Array, slope: Array
    ) -> tuple[Run, Array]:
        """Return the solver's answer in the program's own units, and u."""
        scaled, count, costs = self.scaled, self.change.shared, self.change.program.c.copy()
        root, width = root / self.sizes[:, None], len(costs)
        lengths = np.linalg.norm(root, axis=0)
        unit = 1 / np.maximum(lengths, self.size**-0.5)
        self.A.data[self.of_u] = -(root * unit).ravel()
        costs[:count] -= slope
        b = np.append((centre - scaled.centre[:count]) / self.sizes, scaled.form.b)
        c = np.append(self.columns @ costs / self.size, np.zeros(count))
        starts = np.maximum(np.arange(len(c) + 1) - width, 0)
        quadratic = sparse.csc_array(
            (unit**2 / self.size, width + np.arange(count), starts), shape=(len(c),) * 2
        )
        run = engine.run_quadratic(ConicForm(self.A, b, c, self.cones), quadratic, tol)
        x, y = scaled.solution(run.x[:width]), self.rows @ run.y[count:] * self.size
        # Along a short column the solver's error would drown u, but the multipliers settle it.
        implied = (slope - self.change.slopes(y)) * self.sizes @ root
        u = np.where(lengths < self.size**-0.5, implied, run.x[width:] * unit)
        return replace(run, x=x, y=y), u


def _alike(first: Array, second: Array) -> bool:
    return bool(np.all((first < _RESCALE * second) & (second < _RESCALE * first)))
