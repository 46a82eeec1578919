"""The dual as one writes it by hand in CVXPY.

It has a dense real Fourier basis on the whole grid, and no folding. A *plain* contender takes the
data in their own units, and a *careful* one first normalises them to c_0 = 1.
"""

import time
import warnings

import cvxpy as cp
import numpy as np

import rcep
from solvers._channels import Channels
from solvers._functions import Functions
from solvers._terms import (
    Coordinates,
    has_channels,
    has_functions,
    is_logarithmic,
    is_real,
    nu_of,
    power,
    prior_values,
    require,
)

TIMERS = {"CLARABEL": "time_limit", "SCS": "time_limit_secs"}


def basis(coordinates, grid):
    """Return the matrix from coordinates to values on the grid."""
    phases = np.column_stack([angles.ravel() for angles in grid.theta]) @ coordinates.half.T
    waves = [np.cos] if coordinates.real else [np.cos, np.sin]
    return np.column_stack([np.ones(grid.size), *(2 * wave(phases) for wave in waves)])


def penalty(problem, coordinates, q):
    """Return the term of an approximate match."""
    weight = problem.match.weights
    require(isinstance(weight, np.ndarray) and weight.ndim == 0, "it takes one weight for all lags")
    unit = 1.0 if problem.gamma is None else power(problem)
    centre = np.eye(coordinates.size)[0] * problem.divergence.neutral / unit
    offset = cp.multiply(np.sqrt(weight * coordinates.multiplicity), q - centre)
    if isinstance(problem.match, rcep.Hard):
        return cp.norm(offset)
    return unit * cp.sum_squares(offset) / 2


def quotient(P, Q, nu, constraints):
    """Return P log(P/Q), or for ν > 1 a bound on P^ν / ((ν - 1) Q^(ν - 1)) with its constraint."""
    if nu == 1:
        return cp.rel_entr(P, Q)
    bound = cp.Variable(Q.size)
    constraints.append(cp.PowCone3D(bound, Q, P, 1 / nu))
    return bound / (nu - 1)


def dual(task, normalised):
    """Return the CVXPY problem, and the coordinates and the expression of Q and of any P."""
    problem, grid, real = task.problem, task.grid, is_real(task.problem)
    of_q = Functions(task) if has_functions(problem) else Coordinates(problem.c.lags, real)
    prior = prior_values(task) if problem.gamma is None else np.ones(1)
    level = unit = 1.0  # of the objective and of Q
    if normalised and is_logarithmic(problem) and nu_of(problem) == 1:
        level, unit = prior.mean(), prior.mean() / power(problem)
    q = cp.Variable(of_q.size)
    Q = (of_q.matrix if has_functions(problem) else basis(of_q, grid)) @ q
    objective = (unit / level * of_q.pairing(problem.c)) @ q
    constraints, unknowns = [], [(of_q, unit * q)]
    if problem.gamma is None:
        objective += cp.sum(problem.divergence.conjugate(Q, prior / level)) / grid.size
    else:
        of_p = Coordinates(problem.gamma.lags, real)
        p = cp.Variable(of_p.size)
        P = basis(of_p, grid) @ p
        objective += cp.sum(quotient(P, Q, problem.nu, constraints)) / grid.size
        objective -= of_p.pairing(problem.gamma)[1:] @ p[1:]
        if problem.regularization:
            barrier = quotient(np.ones(grid.size), P, problem.nu, constraints)
            objective += problem.regularization * cp.sum(barrier) / grid.size
        constraints.append(p[0] == 1)
        unknowns.append((of_p, p))
    if problem.match is not None:
        objective += penalty(problem, of_q, unit * q) / level
    return cp.Problem(cp.Minimize(objective), constraints), unknowns


def matrix_dual(task, normalised):
    """The same for several channels. With two, a second-order cone bounds the determinant."""
    of_q = Channels(task, normalised)
    q, m = cp.Variable(of_q.size), task.problem.c.channels
    B = np.stack([of_q.values(x) for x in np.eye(of_q.size)], axis=-1)
    constraints = []
    if m == 2:
        root, off = cp.Variable(len(B)), 2 * B[:, 0, 1]
        sides = [part @ q for part in ((B[:, 0, 0] - B[:, 1, 1]).real, off.real, off.imag)]
        trace = (B[:, 0, 0] + B[:, 1, 1]).real @ q
        constraints.append(cp.SOC(trace, cp.vstack([*sides, 2 * root])))
        logarithms = 2 * cp.log(root)
    else:  # X + iY has the root of the determinant of [X, -Y; Y, X]
        blocks = np.concatenate([np.hstack([B.real, B.imag]), np.hstack([-B.imag, B.real])], axis=2)
        matrices = (cp.reshape(b.reshape(-1, q.size) @ q, (2 * m, 2 * m), "C") for b in blocks)
        logarithms = cp.hstack([cp.log_det(matrix) for matrix in matrices]) / 2
    objective = of_q.linear @ q - of_q.prior @ logarithms / len(B)
    return cp.Problem(cp.Minimize(objective), constraints), [(of_q, q)]


def tolerances(solver, tol):
    """Return the settings with which rcep itself asks this solver for an accuracy of `tol`.

    They are tighter than `tol`. An interior-point method bounds the duality gap, and the error in
    the covariances can be the square root of that.
    """
    gap = min(max(tol**2, min(tol / 100, 1e-12), 1e-14), 1e-9)
    if solver == "SCS":
        return dict.fromkeys(("eps_abs", "eps_rel"), max(tol / 100, 1e-14))
    if solver == "ECOS":
        return dict.fromkeys(("abstol", "reltol", "feastol"), max(gap, 1e-10))
    names = ("tol_gap_abs", "tol_gap_rel", "tol_feas")
    fallback = {f"reduced_{name}": max(tol / 10, gap) for name in names}
    return dict.fromkeys(names, gap) | fallback | {"accept_unknown": True}


class Plain:
    """The hand-written dual with one of CVXPY's solvers.

    It is asked for the task's accuracy, unless it is to run at its `defaults`.
    """

    def __init__(self, name, solver, *, normalised=False, defaults=False):
        self.name, self.solver, self.normalised, self.defaults = name, solver, normalised, defaults

    def settings(self, task):
        settings = {} if self.defaults else tolerances(self.solver, task.tol)
        if task.time_limit and self.solver in TIMERS:
            settings[TIMERS[self.solver]] = task.time_limit
        return settings | task.options

    def solve(self, task):
        require(task.problem.cone == "sampled", "it has only the sampled cone")
        began = time.perf_counter()
        program, unknowns = (matrix_dual if has_channels(task.problem) else dual)(
            task, self.normalised
        )
        if self.solver == "ECOS":
            require(cp.log_det not in program.atoms(), "ECOS has no semidefinite cone")
            require(nu_of(task.problem) == 1, "ECOS has no power cone")
        built = time.perf_counter() - began
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # the status says the same
                program.solve(solver=self.solver, **self.settings(task))
        except cp.SolverError as error:
            raise rcep.SolverError(f"{self.name} failed.") from error
        if any(x.value is None or not np.isfinite(x.value).all() for _, x in unknowns):
            raise rcep.SolverError(f"{self.name} gives no answer: it says {program.status}.")
        return rcep.Answer(
            *(coordinates.polynomial(x.value) for coordinates, x in unknowns),
            status=program.status,
            iterations=int(program.solver_stats.num_iters or 0),
            build_time=built + program.compilation_time,
        )
