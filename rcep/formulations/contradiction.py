"""Proofs that no spectrum satisfies a changed problem."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from rcep.conic.engines import Engine
from rcep.conic.passes import NoOptimum, Passes
from rcep.conic.standard import ConicForm
from rcep.errors import SolverError
from rcep.formulations.change import Change, PrimalChange
from rcep.statement.discretization import Discretization
from rcep.trig.arrays import Array

_MARGIN = 1e-12  # of the sizes of the terms, for their rounding errors


def is_contradictory(discrete: Discretization, change: Change, ray: Array | None) -> bool:
    """Whether the change contradicts itself, or the data.

    Parameters
    ----------
    ray : ndarray or None
        The last iterate of a solve that diverged. For a primal it begins with the coordinates of
        Q, and ends with the multipliers μ of the integrals.
    """
    program = change.program
    if isinstance(change, PrimalChange):
        if (change.lower > change.upper * (1 + _MARGIN)).any():
            return True
        if ray is not None:
            q, mu = ray[: len(discrete.c)], ray[len(ray) - change.shared :]
            least = _least(discrete, change, q.copy(), mu)
            if not mu.any() and least > 0:
                return True
            if mu.any() and np.isfinite(least):
                row = np.append(-mu, np.zeros(len(program.c) - change.shared))
                program = _with_inequality(program, row, -least)
    if len(program.b) and len(program.c):
        with suppress(SolverError):
            try:
                Passes(replace(program, c=0 * program.c), Engine("clarabel"), 1e-6).solve()
            except NoOptimum as proof:
                return proof.status == "infeasible"
    return False


def _least(discrete: Discretization, change: PrimalChange, q: Array, mu: Array) -> float:
    """Return a lower bound on Σ μ ∫ G Φ over all Φ that have the covariances and keep the bounds.

    That sum is ∫ V Φ - ⟨c, q⟩, and the bounds limit ∫ V Φ if V ≥ 0 wherever Φ has no cap.
    """
    basis, penalty, capped = discrete.bases[0], discrete.penalty, np.isfinite(change.upper)
    soft = penalty is not None and not penalty.hard  # it allows any covariances
    q *= not soft
    V = basis.synthesize(q, discrete.rule) + (mu @ change.functions).reshape(capped.shape)
    lift = -min(V[~capped].min(initial=0), (basis.at(discrete.points) @ q).min(initial=0))
    if lift and soft:
        return -np.inf
    V, q[0] = V + lift, q[0] + lift
    terms = V * np.where((V < 0) & capped, change.upper, change.lower)
    paid = discrete.c @ q + (penalty.norm(q) if penalty else 0)
    size = discrete.rule.mean(np.abs(terms)) + discrete.c[0] * np.abs(q).sum()
    return float(discrete.rule.mean(terms) - paid - _MARGIN * size)


def _with_inequality(program: ConicForm, row: Array, bound: float) -> ConicForm:
    at, A, size = program.cones.linear, program.A, np.abs(row).max()
    return replace(
        program,
        A=sparse.vstack([A[:at], sparse.csr_array(row[None] / size), A[at:]], format="csr"),
        b=np.insert(program.b, at, bound / size),
        cones=replace(program.cones, nonnegative=program.cones.nonnegative + 1),
    )
